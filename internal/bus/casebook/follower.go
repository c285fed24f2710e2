package casebook

import (
	"context"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/schemas"
)

// A Follower gives the case alerts, or all the states of cases, that are stored after it was made.
type Follower struct {
	bus       *bus.Bus
	allStates bool
	after     uint64
	// known has the stream sequence up to which each graph's have been read already.
	known map[string]uint64
}

// NewFollower notes where the streams stand.
func NewFollower(ctx context.Context, b *bus.Bus, allStates bool) (f *Follower, err error) {
	f = &Follower{bus: b, allStates: allStates, known: map[string]uint64{}}
	if allStates {
		f.after, err = b.LastStatesPlace(ctx)
	} else {
		f.after, err = b.LastCasePlace(ctx)
	}
	return f, err
}

// Skip leaves out what an index has read.
func (f *Follower) Skip(index Index) {
	f.known[index.Graph] = index.lastAlert
	if f.allStates {
		f.known[index.Graph] = index.lastStates
	}
}

// Follow visits the cases of a graph, or with * of all, until ctx ends.
func (f *Follower) Follow(ctx context.Context, graph string, visit func(schemas.Case) error) error {
	query := bus.Query{Graph: graph, After: f.after, Follow: true}
	isKnown := func(m bus.Message) bool { return m.Sequence <= f.known[f.bus.GraphOf(m)] }
	if !f.allStates {
		return f.bus.Cases(ctx, query, func(m bus.Message) error {
			alert, err := decodeAlert(m)
			if err != nil || isKnown(m) {
				return err
			}
			return visit(alert)
		})
	}
	return f.bus.States(ctx, query, func(m bus.Message) error {
		states, err := DecodeStates(m, f.bus.GraphOf(m))
		for i := 0; err == nil && !isKnown(m) && i < len(states); i++ {
			err = visit(states[i])
		}
		return err
	})
}
