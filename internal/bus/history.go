package bus

import (
	"context"
	"encoding/json"
	"errors"
	"strconv"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/graphsaw/graphsaw/schemas"
)

// A Query chooses stored messages.
type Query struct {
	// Graph may be the wildcard *.
	Graph string
	// Follow goes on with new messages until the context ends.
	Follow bool
	// Brief leaves out the messages' bodies.
	Brief bool
	// After is a stream sequence to start after.
	After uint64
}

// Scores visits scores in the order in which they were stored.
func (b *Bus) Scores(ctx context.Context, q Query, visit func(Message) error) error {
	return b.numbered(ctx, b.scores, b.Prefix.Scores(q.Graph), q, visit)
}

// numbered passes over whatever a trainer did not write.
func (b *Bus) numbered(
	ctx context.Context,
	stream jetstream.Stream,
	filter string,
	q Query,
	visit func(Message) error,
) error {
	return (&cursor{bus: b, stream: stream, filter: filter, headersOnly: q.Brief, position: q.After}).each(
		ctx,
		q.Follow,
		func(m Message) error {
			if m.number() == 0 {
				return nil
			}
			return visit(m)
		},
	)
}

// Alerts visits alerts in the order in which they were stored.
func (b *Bus) Alerts(ctx context.Context, q Query, visit func(Message) error) error {
	return b.numbered(ctx, b.alerts, b.Prefix.Alerts(q.Graph, "*"), q, visit)
}

// Rejections visits rejections in the order in which they were stored.
func (b *Bus) Rejections(ctx context.Context, q Query, visit func(schemas.Rejection) error) error {
	return (&cursor{bus: b, stream: b.rejected, filter: b.Prefix.Rejected(q.Graph)}).each(
		ctx,
		q.Follow,
		func(m Message) error {
			var r schemas.Rejection
			if err := errors.Join(json.Unmarshal(m.Data, &r), schemas.CheckVersion(m.Subject, r.Version)); err != nil {
				return err
			}
			return visit(r)
		},
	)
}

// Rows visits a graph's stored features in the order of their windows, up to the last that is scored.
func (b *Bus) Rows(ctx context.Context, q Query, visit func(Row) error) error {
	graph := q.Graph
	scored, err := b.Scored(ctx, graph)
	if err != nil {
		return err
	}
	// Trimming goes by the order of storing, so it may have left holes among the oldest windows.
	state, err := b.askState(ctx, b.features, b.featureSubject(graph, "*"))
	if err != nil {
		return err
	}
	order := Reorder{Done: scored}
	for order.Done > 0 && state.Subjects[b.featureSubject(graph, strconv.FormatInt(order.Done, 10))] > 0 {
		order.Done--
	}
	return (&cursor{bus: b, stream: b.features, filter: b.featureSubject(graph, "*"), headersOnly: q.Brief}).each(
		ctx,
		false,
		func(m Message) error {
			e, err := m.Envelope()
			if errors.Is(err, ErrNewer) {
				return err
			} else if err != nil || e.Sequence > scored {
				return nil
			}
			return order.Add(m, e, visit)
		},
	)
}

// FindScore returns the first of a graph's stored scores whose window is the given one or later, or the zero Message.
func (b *Bus) FindScore(ctx context.Context, graph string, sequence int64) (Message, error) {
	found, err := b.last(ctx, b.scores, b.Prefix.Scores(graph))
	if err != nil || found.number() < sequence {
		return Message{}, err
	}
	for low, high := uint64(1), found.Sequence; low < high && found.number() != sequence; {
		middle := low + (high-low)/2
		m, err := b.firstFrom(ctx, b.scores, b.Prefix.Scores(graph), middle)
		switch {
		case err != nil || m.Sequence == 0:
			return Message{}, err
		case m.number() < sequence:
			low = m.Sequence + 1
		default:
			found, high = m, middle
		}
	}
	return found, nil
}

// LastScorePlace returns the stream sequence of the latest score of any graph.
func (b *Bus) LastScorePlace(ctx context.Context) (uint64, error) {
	state, err := b.askState(ctx, b.scores, "")
	return state.LastSeq, err
}

// FeaturesOf returns a window's stored features.
func (b *Bus) FeaturesOf(ctx context.Context, graph string, sequence int64) (schemas.Features, error) {
	m, err := b.last(ctx, b.features, b.featureSubject(graph, strconv.FormatInt(sequence, 10)))
	if err != nil {
		return schemas.Features{}, err
	}
	return schemas.DecodeFeatures(m.Data)
}
