// Package casebook has the form that cases take in the streams.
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
}

// NewFollower notes where the streams stand.
func NewFollower(ctx context.Context, b *bus.Bus, allStates bool) (Follower, error) {
	topic := bus.TopicCaseAlerts
	if allStates {
		topic = bus.TopicStates
	}
	after, err := b.End(ctx, topic)
	return Follower{b, allStates, after}, err
}

// Follow visits the cases of a graph, or with * of all, until ctx ends. They have no Flows.
func (f Follower) Follow(ctx context.Context, graph string, visit func(schemas.Case) error) error {
	query := bus.Query{Graph: graph, After: f.after, Follow: true}
	if !f.allStates {
		return f.bus.Cases(ctx, query, func(m bus.Message) error {
			alert, err := DecodeAlert(m)
			if err != nil {
				return err
			}
			return visit(alert)
		})
	}
	return f.bus.States(ctx, query, func(m bus.Message) error {
		states, err := DecodeStates(m, f.bus.GraphOf(m))
		for i := 0; err == nil && i < len(states); i++ {
			states[i].Flows = nil
			err = visit(states[i])
		}
		return err
	})
}
