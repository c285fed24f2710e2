package bus

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
)

const (
	// A duty whose requests have failed for stallAfter is stalled.
	stallAfter = 5 * time.Second
	// So is one that has work in hand and has got nowhere for stuckAfter, though nothing has failed.
	stuckAfter = time.Minute
)

// A Duty is a stage, or other work that a service does all the time.
type Duty struct {
	Name string
	// Optional is set if the process is ready even while the duty is stalled.
	Optional bool
}

type dutyKey struct{}

// WithDuty returns a context whose failing requests count as a stall of the duty.
func (b *Bus) WithDuty(ctx context.Context, duty Duty) context.Context {
	b.Metrics.Stalled.WithLabelValues(duty.Name)
	return context.WithValue(ctx, dutyKey{}, duty)
}

func dutyOf(ctx context.Context) Duty {
	duty, _ := ctx.Value(dutyKey{}).(Duty)
	return duty
}

// A Stall says why a duty makes no progress.
type Stall struct {
	Duty     string    `json:"duty"`
	Reason   string    `json:"reason"`
	Since    time.Time `json:"since"`
	Optional bool      `json:"optional,omitempty"`
}

func (s Stall) String() string { return s.Duty + " is stalled: " + s.Reason }

// An Alarm is one cause for which a duty may stall. Once it has been raised for its grace period, it shows in
// status, the log, the metrics and /readyz. It is safe for concurrent use.
type Alarm struct {
	health *health
	duty   Duty
	grace  time.Duration
}

// NewAlarm returns an alarm that is not raised.
func (b *Bus) NewAlarm(duty Duty, grace time.Duration) *Alarm {
	b.Metrics.Stalled.WithLabelValues(duty.Name)
	return &Alarm{health: &b.health, duty: duty, grace: grace}
}

// Raise raises the alarm, or changes the reason of one that is raised.
// Anyone who can reach /readyz may read the reason.
func (a *Alarm) Raise(reason string) {
	h := a.health
	h.mutex.Lock()
	defer h.mutex.Unlock()
	stall, raised := h.raised[a]
	if !raised {
		stall = Stall{Duty: a.duty.Name, Since: time.Now(), Optional: a.duty.Optional}
	}
	stall.Reason = reason
	if h.raised == nil {
		h.raised = map[*Alarm]Stall{}
	}
	h.raised[a] = stall
}

// Set raises the alarm for a reason, or with "" clears it.
func (a *Alarm) Set(reason string) {
	if reason == "" {
		a.Clear()
	} else {
		a.Raise(reason)
	}
}

// Clear lowers the alarm.
func (a *Alarm) Clear() {
	a.health.mutex.Lock()
	defer a.health.mutex.Unlock()
	delete(a.health.raised, a)
}

// OptionalReporter returns a function that says what stalls an optional duty, or with "" that nothing does.
func (b *Bus) OptionalReporter() func(duty, problem string) {
	var alarms sync.Map
	return func(duty, problem string) {
		alarm, _ := alarms.LoadOrStore(duty, b.NewAlarm(Duty{Name: duty, Optional: true}, 0))
		alarm.(*Alarm).Set(problem)
	}
}

// health holds a process's raised alarms.
type health struct {
	mutex  sync.Mutex
	raised map[*Alarm]Stall
	// logged is when each stalled duty was last in the log. Only the heartbeat uses it.
	logged map[string]time.Time
}

// Stalls returns one stall for each duty of this process that has any, in the order of their names.
// The alarm with the shortest grace period stands for the duty, since it is the most specific.
func (b *Bus) Stalls() []Stall {
	h := &b.health
	h.mutex.Lock()
	defer h.mutex.Unlock()
	chosen := map[string]*Alarm{}
	for alarm, stall := range h.raised {
		other := chosen[stall.Duty]
		outranks := other == nil || alarm.grace < other.grace ||
			alarm.grace == other.grace && stall.Since.Before(h.raised[other].Since)
		if outranks && time.Since(stall.Since) >= alarm.grace {
			chosen[stall.Duty] = alarm
		}
	}
	var stalls []Stall
	for _, duty := range slices.Sorted(maps.Keys(chosen)) {
		stalls = append(stalls, h.raised[chosen[duty]])
	}
	return stalls
}

// announceStalls brings the log and the metrics up to date, and returns the stalls.
func (b *Bus) announceStalls() []Stall {
	stalls := b.Stalls()
	logged := map[string]time.Time{}
	for _, stall := range stalls {
		logged[stall.Duty] = b.health.logged[stall.Duty]
		if time.Since(logged[stall.Duty]) >= warnEvery {
			b.Log.Warn().Msg(stall.String())
			logged[stall.Duty] = time.Now()
		}
		b.Metrics.Stalled.WithLabelValues(stall.Duty).Set(1)
	}
	for duty := range b.health.logged {
		if _, stalled := logged[duty]; !stalled {
			b.Log.Info().Msgf("%s is no longer stalled", duty)
			b.Metrics.Stalled.WithLabelValues(duty).Set(0)
		}
	}
	b.health.logged = logged
	return stalls
}

// Await is Poll for a command that waits for the service. It keeps saying what it waits for, and what is stalled.
func (b *Bus) Await(ctx context.Context, what string, done func() (bool, error)) error {
	const remindEvery = 15 * time.Second
	nextReminder := time.Now().Add(remindEvery)
	return Poll(ctx, func() (bool, error) {
		if time.Now().Before(nextReminder) {
			return done()
		}
		nextReminder = time.Now().Add(remindEvery)
		reason := "graphsaw status shows what is running"
		processes, err := b.Processes(ctx)
		for _, process := range processes {
			if len(process.Stalls) > 0 {
				reason = display.Safe(process.Stalls[0].String())
			}
		}
		if err != nil {
			return false, err
		}
		b.Log.Warn().Msgf("still waiting for %s; everything sent is stored, and %s", what, reason)
		return done()
	})
}

// Ready says why this process cannot do its share of the work in some roles, or returns nil.
func (b *Bus) Ready(roles []string) error {
	var reasons []error
	for _, stall := range b.Stalls() {
		if !stall.Optional {
			reasons = append(reasons, errors.New(stall.String()))
		}
	}
	if len(reasons) > 0 {
		return errors.Join(reasons...)
	}
	if !b.conn.IsConnected() || !b.roster.isFresh() {
		return errors.New("JetStream does not answer")
	}
	for _, role := range roles {
		if role != Store && !b.roster.isLoaded(role) { // A store answers while it catches up.
			return errors.New("the " + role + " role is starting, or has failed; see the log")
		}
	}
	return nil
}
