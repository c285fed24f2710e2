package ingest

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/feed"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

var errNoRows = errors.New(
	`it has no rows; send JSON such as {"src": "a", "dst": "b", "time": "2024-01-31T12:00:00Z"}, or CSV with a header`,
)

var batches = sync.Pool{New: func() any { return new(rows.Batch) }}

// release keeps a batch's memory for the next message, unless it is large.
func release(batch *rows.Batch) {
	if !batch.Full() {
		batch.Reset()
		batches.Put(batch)
	}
}

func collect(batch *rows.Batch) func(*read.Row) error {
	return func(row *read.Row) error {
		batch.AddIn(row.Unit, row.Source, row.Target, row.Time, row.Weight)
		return nil
	}
}

func (g *graphState) heard(m bus.Message) { g.LastLive, g.Arrival = m.Sequence, m.Stored.UnixMilli() }

// edges takes a producer's rows. The bad ones are rejected, and the rest are used.
func (s *stage) edges(ctx context.Context, m bus.Message, name string) ([]schemas.Rejection, error) {
	g, err := s.find(ctx, name, schemas.Settings{})
	if err != nil {
		return nil, err
	}
	var rejected rejectedLines
	batch := batches.Get().(*rows.Batch)
	defer release(batch)
	options := feed.ReadAs(g.rules.Width, read.Options{})
	if err := read.Message(
		ctx,
		m.Data,
		options,
		read.Sink{Start: feed.NeedTimes, Use: collect(batch), Reject: func(bad read.BadRow) error {
			rejected.add(bad.Reason, []byte(bad.Original))
			return nil
		}},
	); err != nil {
		return nil, refuse(err)
	}
	switch {
	case len(batch.Rows) == 0 && len(rejected.all) == 0:
		return nil, refuse(errNoRows)
	case len(batch.Rows) == 0 && len(rejected.all) == 1:
		return nil, refuse(errors.New(rejected.all[0].reason))
	case len(batch.Rows) == 0:
		return rejected.rejections(), nil
	}
	if err := s.admit(ctx, g); err != nil {
		return nil, err
	}
	var refused refusedRows
	if err := g.Series.AddLive(batch, batch.Rows, m.Stored.UnixMilli(), s.output(ctx, m, g, &refused)); err != nil {
		return nil, err
	}
	// Input that is all refused must not start the idle timeout of a graph that has only been backfilled.
	if len(refused) < len(batch.Rows) || g.LastLive != 0 {
		g.heard(m)
	}
	if len(refused) > 0 { // Reading again is cheaper than keeping every row's text for the few that are refused.
		err = read.Message(
			ctx,
			m.Data,
			options,
			read.Sink{Use: refused.originals(), Reject: func(read.BadRow) error { return nil }},
		)
	}
	return refused.appendTo(&rejected, g.rules.Width), err
}

// snapshot takes a producer's whole graph, or none of it.
func (s *stage) snapshot(ctx context.Context, m bus.Message, name string) error {
	g, err := s.find(ctx, name, schemas.Settings{})
	if err != nil {
		return err
	}
	var batch rows.Batch
	whole, err := read.SnapshotMessage(ctx, m.Data, feed.ReadAs(g.rules.Width, read.Options{}), collect(&batch))
	if err != nil {
		return refuse(err)
	}
	if g.Series.TooFarAhead(whole.Time, m.Stored.UnixMilli()) {
		return refuse(window.ErrAhead)
	}
	if err := s.admit(ctx, g); err != nil {
		return err
	}
	reason, err := g.Series.AddSnapshot(whole.Time, &batch, func(describe func(string, map[string]float64)) {
		for _, vertex := range whole.Vertices {
			describe(vertex.ID, vertex.Attributes)
		}
	}, s.output(ctx, m, g, &refusedRows{}))
	if errors.Is(reason, window.ErrLate) {
		reason = fmt.Errorf(
			"its window has already closed, and the graph takes one snapshot for each --window %s; for snapshots that come more often, "+
				"or are numbered 1, 2, 3, make a graph with graphsaw settings --graph NAME --window WIDTH",
			g.Settings.Window,
		)
	}
	if reason != nil {
		return refuse(reason)
	}
	g.heard(m)
	return err
}
