package bus

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/graphsaw/graphsaw/schemas"
)

// A Query chooses stored messages. They come in the order in which they were stored, and are of every epoch.
type Query struct {
	// Graph may be the wildcard *.
	Graph string
	// Follow goes on with new messages until the context ends.
	Follow bool
	// Brief allows the messages' bodies to be left out.
	Brief bool
	// After is a stream sequence to start after.
	After uint64
}

// Scores visits scores.
func (b *Bus) Scores(ctx context.Context, q Query, visit func(Message) error) error {
	return b.query(ctx, b.scores, b.Prefix.Scores(q.Graph), q, visit)
}

// Alerts visits alerts.
func (b *Bus) Alerts(ctx context.Context, q Query, visit func(Message) error) error {
	return b.query(ctx, b.alerts, b.Prefix.Alerts(q.Graph, "*"), q, visit)
}

// Cases visits what PublishCase stored.
func (b *Bus) Cases(ctx context.Context, q Query, visit func(Message) error) error {
	return b.query(ctx, b.cases, b.Prefix.Cases(q.Graph, "*"), q, visit)
}

// States visits the last record of each key that PublishState stored under a kind.
func (b *Bus) States(ctx context.Context, q Query, kind string, visit func(Message) error) error {
	return b.query(ctx, b.states, b.stateSubject(q.Graph, kind, "*"), q, visit)
}

// LastState returns the record that PublishState stored last under a key, or the zero Message.
func (b *Bus) LastState(ctx context.Context, graph, kind, key string) (Message, error) {
	return b.last(ctx, b.states, b.stateSubject(graph, kind, key))
}

// query passes over whatever no stage wrote.
func (b *Bus) query(ctx context.Context, s stream, filter string, q Query, visit func(Message) error) error {
	messages := b.newCursor(ctx, s, filter, q.After)
	messages.headersOnly = q.Brief
	return messages.each(ctx, q.Follow, func(m Message) error {
		if m.Number() == 0 {
			return nil
		}
		return visit(m)
	})
}

// Rejections visits rejections.
func (b *Bus) Rejections(ctx context.Context, q Query, visit func(schemas.Rejection) error) error {
	return b.newCursor(ctx, b.rejected, b.Prefix.Rejected(q.Graph), q.After).each(ctx, q.Follow, func(m Message) error {
		var r schemas.Rejection
		if err := errors.Join(json.Unmarshal(m.Data, &r), schemas.CheckVersion(m.Subject, r.Version)); err != nil {
			return err
		}
		return visit(r)
	})
}

// LastScorePlace returns the stream sequence of the latest score of any graph.
func (b *Bus) LastScorePlace(ctx context.Context) (uint64, error) {
	state, err := b.state(ctx, b.scores, "")
	return state.LastSeq, err
}

// LastStatePlace returns the stream sequence of the latest state record of any graph.
func (b *Bus) LastStatePlace(ctx context.Context) (uint64, error) {
	state, err := b.state(ctx, b.states, "")
	return state.LastSeq, err
}
