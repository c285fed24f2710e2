// Package links finds the flows that chance would seldom put together: money passed on, the siblings of a fan,
// and loops. A link's weight is a log likelihood ratio, in nats: how likely its flows are in a scheme, against how
// often its account makes such flows anyway. docs/method.md has the reasons for the constants.
package links

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/graphsaw/graphsaw/trainer/internal/flows"
)

// A Kind says why flows are linked.
type Kind uint8

// The kinds of link.
const (
	// PassedOn joins receipts to the payments that pass them on.
	PassedOn Kind = iota
	// Sibling joins two receipts, or two payments.
	Sibling
	// Loop joins the flows of a cycle, or of two routes between the same accounts.
	Loop
	Kinds
)

// A Link joins some flows, of which the last is in the window that made the link.
type Link struct {
	Kind Kind
	// At is the place of the account at which they meet.
	At int32
	// Weight counts from the level of chance.
	Weight float32
	// IsCycle is set on a loop whose flows follow each other in time.
	IsCycle bool
	// IsSurge is set on siblings that stand out only by their number.
	IsSurge bool
	Flows   []flows.Flow
	// share is the part of the weight that is left once lawful batches are allowed for.
	share float32
}

// A Linker is what is known of how common links are in one graph. The zero value is ready, and its exported
// fields are its stored form.
type Linker struct {
	Levels [Loop]level
	Loops  loopCounts
	// NewFlows counts those of the last window.
	NewFlows int
	// Days counts those over which the levels have counted flows.
	Days float64
}

// Add gives the index its next window, and returns the window's links, the most surprising first.
// They do not depend on the number of workers. isService may be nil, and says where money ends.
func (l *Linker) Add(
	ctx context.Context, index *flows.Index, window *flows.Window, workers int, isService func(place int32) bool,
) ([]Link, *flows.Arrivals, error) {
	var mutex sync.Mutex
	var seekers []*seeker
	arrivals, err := index.Add(ctx, window, workers, func() func(int32) {
		mutex.Lock()
		defer mutex.Unlock()
		s := &seeker{
			index:     index,
			clock:     &index.Clock,
			start:     window.Start,
			isService: isService,
			usualRate: l.usualRate(index),
		}
		seekers = append(seekers, s)
		return s.linkAt
	})
	if err != nil {
		return nil, nil, err
	}
	var found []Link
	var payments [][]candidate
	var newFlows int
	for _, s := range seekers {
		found = append(found, s.found...)
		payments = append(payments, s.payments...)
		newFlows += s.newFlows
	}
	l.NewFlows = newFlows / 2
	fading := math.Exp(-index.Clock.Days(window.End-window.Start) / memoryDays)
	l.Days = l.Days*fading + min(
		index.Clock.Days(window.End-window.Start),
		memoryDays,
	)*float64(
		flows.Direction(newFlows > 0),
	)
	found = l.aboveChance(index, found, float64(newFlows)/2, fading)
	loops, err := l.Loops.find(ctx, index, payments, workers, fading, isService)
	found = append(found, loops...)
	slices.SortFunc(found, compareLinks)
	return found, arrivals, err
}

func compareLinks(a, b Link) int {
	if a.IsSurge != b.IsSurge {
		return flows.Direction(a.IsSurge) - flows.Direction(b.IsSurge)
	}
	if a.Weight != b.Weight {
		return cmp.Compare(b.Weight, a.Weight)
	}
	x, y := &a.Flows[len(a.Flows)-1], &b.Flows[len(b.Flows)-1]
	return cmp.Or(
		cmp.Compare(x.First, y.First), cmp.Compare(a.At, b.At), cmp.Compare(a.Kind, b.Kind),
		cmp.Compare(x.Partner, y.Partner), cmp.Compare(x.Unit, y.Unit), cmp.Compare(x.Amount, y.Amount),
		flows.Direction(x.IsSent)-flows.Direction(y.IsSent), flows.Direction(a.IsCycle)-flows.Direction(b.IsCycle),
	)
}

// usualRate returns the mean account's new flows a day, in one direction.
func (l *Linker) usualRate(index *flows.Index) float32 {
	rate := l.Levels[PassedOn].Flows / max(l.Days, 1) / float64(max(index.Accounts(), 1))
	return max(float32(rate), priorFlowsEach/priorDays)
}
