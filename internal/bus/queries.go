package bus

import (
	"context"
	"encoding/json"
	"errors"
	"strings"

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

// StatesAt returns the message that States gave at a sequence, or a later one if that is gone.
func (b *Bus) StatesAt(ctx context.Context, graph string, sequence uint64) (Message, error) {
	return b.first(ctx, b.states, b.stateSubject(b.PartitionOf(graph), graph), sequence)
}

// CaseAt returns the message that Cases gave at a sequence, or a later one if that is gone.
func (b *Bus) CaseAt(ctx context.Context, graph string, sequence uint64) (Message, error) {
	return b.first(ctx, b.cases, b.Prefix.Cases(graph, "*"), sequence)
}

// query passes over whatever no stage wrote, and over the epochs that had ended when it began.
func (b *Bus) query(ctx context.Context, s stream, filter string, q Query, visit func(Message) error) error {
	ended, err := b.endedEpochs(ctx)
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

// GraphOf returns the graph of a score, an alert, a case or some states.
func (b *Bus) GraphOf(m Message) string {
	tokens := strings.Split(m.Subject, ".")
	if tokens[1] == "store" {
		return tokens[len(tokens)-1]
	}
	return tokens[2]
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

// LastCasePlace returns the stream sequence of the latest case alert of any graph.
func (b *Bus) LastCasePlace(ctx context.Context) (uint64, error) {
	state, err := b.state(ctx, b.cases, "")
	return state.LastSeq, err
}

// LastStatesPlace returns the stream sequence of the latest states of any graph's cases.
func (b *Bus) LastStatesPlace(ctx context.Context) (uint64, error) {
	state, err := b.state(ctx, b.states, "")
	return state.LastSeq, err
}
