package webhook

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/graphsaw/graphsaw/internal/review"
)

// A resolved alert is repeated for resolvedFor, and no longer, since it shows in its group's notifications meanwhile.
const resolvedFor = 5 * time.Minute

// A firingSet holds the alerts of one stream that an Alertmanager should have. It is safe for concurrent use.
type firingSet struct {
	isSettled Judge

	mutex  sync.Mutex
	alerts map[alertKey]firingAlert
	// resolvedSince is used by due alone.
	resolvedSince map[alertKey]time.Time
}

// An alertKey has the labels that tell one alert from another.
type alertKey struct {
	finding
	severity string
}

// A finding is a window or a case.
type finding struct{ graph, id string }

type firingAlert struct {
	postableAlert
	alertKey
	// These are as in its latest message.
	subject review.Subject
	epoch   int64
	stored  time.Time
}

func newFiringSet(isSettled Judge) *firingSet {
	return &firingSet{isSettled: isSettled, alerts: map[alertKey]firingAlert{}}
}

// add makes an event fire from a time on, and returns its alert. An earlier message never replaces a later one.
func (f *firingSet) add(e event, start time.Time) firingAlert {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	key := alertKey{finding{e.Graph, e.ID}, e.Severity}
	known := f.alerts[key]
	if e.Timestamp.After(known.stored) || e.Timestamp.Equal(known.stored) && start.After(known.StartsAt) {
		f.alerts[key] = firingAlert{e.postableAlert(start), key, e.subject, e.epoch, e.Timestamp}
	}
	return f.alerts[key]
}

// fire adds an event that is being delivered, and returns the body of its request.
func (f *firingSet) fire(ctx context.Context, e event, now time.Time) []postableAlert {
	alert := f.add(e, now)
	if f.isSettled(ctx, alert.graph, alert.epoch, alert.subject) {
		return []postableAlert{alert.resolved(now)}
	}
	return []postableAlert{alert.postableAlert}
}

// due returns the alerts that fire or have lately been resolved. It must not be called concurrently with itself.
func (f *firingSet) due(ctx context.Context, now time.Time) (due []postableAlert) {
	// A later alert takes the place of one with another severity, and of the cases that it absorbed.
	isReplaced := map[finding]bool{}
	resolvedSince := map[alertKey]time.Time{}
	for _, alert := range f.latestFirst(now) {
		if isReplaced[alert.finding] || f.isSettled(ctx, alert.graph, alert.epoch, alert.subject) {
			since, wasResolved := f.resolvedSince[alert.alertKey]
			if !wasResolved {
				since = now
			}
			resolvedSince[alert.alertKey] = since
			if now.Sub(since) < resolvedFor {
				due = append(due, alert.resolved(now))
			}
		} else {
			due = append(due, alert.postableAlert)
		}
		isReplaced[alert.finding] = true
		for _, id := range alert.subject.Merged {
			isReplaced[finding{alert.graph, id}] = true
		}
	}
	f.resolvedSince = resolvedSince
	return due
}

// latestFirst drops the alerts whose time is over, and returns the others.
func (f *firingSet) latestFirst(now time.Time) []firingAlert {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	maps.DeleteFunc(f.alerts, func(_ alertKey, alert firingAlert) bool { return alert.EndsAt.Before(now) })
	return slices.SortedFunc(maps.Values(f.alerts), func(a, b firingAlert) int { return b.stored.Compare(a.stored) })
}
