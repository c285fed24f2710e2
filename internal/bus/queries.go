package bus

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/graphsaw/graphsaw/schemas"
)

// A Query chooses stored messages. They come in the order in which they were stored.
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

// States visits what PublishStates stored.
func (b *Bus) States(ctx context.Context, q Query, visit func(Message) error) error {
	filter := b.subject("store", "states", "*", q.Graph)
	return b.query(ctx, b.states, filter, q, visit)
}

// query passes over whatever no stage wrote, and over the epochs that had ended when it began.
func (b *Bus) query(ctx context.Context, s stream, filter string, q Query, visit func(Message) error) error {
	ended, err := b.Retiring(ctx)
	if err != nil {
		return err
	}
	keepsEndedEpochs := s == b.alerts || s == b.cases
	lookedUp := map[string]bool{}
	messages := b.newCursor(ctx, s, filter, q.After)
	messages.headersOnly = q.Brief
	return messages.each(ctx, q.Follow, func(m Message) error {
		if m.Number() == 0 {
			return nil
		}
		graph := b.GraphOf(m)
		if keepsEndedEpochs && !lookedUp[graph] {
			epoch, err := b.Epoch(ctx, graph)
			if err != nil {
				return err
			}
			ended[graph] = max(ended[graph], epoch)
			lookedUp[graph] = true
		}
		if m.Epoch() < ended[graph] {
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
