package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/base/money"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

var (
	errNoRows = errors.New(`it has no rows; send JSON such as {"src": "a", "dst": "b", "time": "2024-01-31T12:00:00Z"}, ` +
		"or CSV with a header")
	errNoTimes = errors.New("the rows have no time; live rows need src, dst and time")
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
		batch.Append(row.Fields())
		return nil
	}
}

// produced is what the producers' messages have had. Its exported fields are part of the checkpoint format.
type produced struct {
	// NotTransfers counts the rows that moved nothing, and UnknownAmounts those whose amount was empty.
	NotTransfers, UnknownAmounts int64
	HadAmounts                   bool
}

func (p *produced) add(batch *rows.Batch, asides int64) {
	p.NotTransfers += asides
	for _, row := range batch.Rows {
		if money.IsUnknown(row.Weight) {
			p.UnknownAmounts++
		} else if row.Weight != 1 {
			p.HadAmounts = true
		}
	}
}

// readOptions has the kind of time and the zone that the graph's windows need.
func (g *Graph) readOptions() read.Options {
	options := read.Options{Clock: read.Calendar, Zone: g.rules.Width.Zone(), HadAmounts: g.state.Produced.HadAmounts}
	if g.rules.Width.Steps() {
		options.Clock = read.Steps
	} else if g.state.Series.HasHigh {
		options.Previous = g.state.Series.High
	}
	return options
}

func needTimes(_ string, _ read.Clock, timed bool) error {
	if !timed {
		return errNoTimes
	}
	return nil
}

// heard takes note of live input that has added to a window. Other input ends no silence.
func (g *Graph) heard(at Arrival) {
	g.state.LastLive, g.state.Arrival = at.Number, at.Time.UnixMilli()
	g.state.Losses.LateRun = lateRun{}
	g.state.Provisional.resume()
}

// HasRows reports whether the graph has been given any usable input.
func (g *Graph) HasRows() bool {
	return g.state.LastLive != 0 || g.state.Series.HasHigh || len(g.state.Series.Ahead) > 0
}

// AddMessage takes a producer's rows, in any format that a file may have. It uses the good ones by the
// watermark, and returns the rest. A message that cannot be read at all is a Refusal.
func (g *Graph) AddMessage(ctx context.Context, data []byte, at Arrival, emit Emit) ([]schemas.Rejection, error) {
	var rejected rejectedLines
	batch := batches.Get().(*rows.Batch)
	defer release(batch)
	options := g.readOptions()
	var asides int64
	err := read.Message(ctx, data, options, read.Sink{
		Start: needTimes, Use: collect(batch), Reject: rejected.addBad,
		Aside: func(_ string, count int64) { asides += count },
	})
	if err != nil {
		g.state.Losses.Rejected++
		return nil, cmp.Or(ctx.Err(), Refuse(err))
	}
	g.state.Losses.Rejected += rejected.rows
	g.state.Produced.add(batch, asides)
	if len(batch.Rows) == 0 && asides > 0 && rejected.rows == 0 {
		return nil, nil
	}
	if len(batch.Rows) == 0 {
		return rejected.withoutGoodRows()
	}
	g.addSentAccounts(&batch.Accounts)
	change := g.begin(emit)
	change.live = true
	repeatsBefore := g.state.Series.Repeats()
	if err := g.state.Series.AddLive(batch, batch.Rows, at.Time.UnixMilli(), change.output()); err != nil {
		return nil, err
	}
	refused := change.refused
	if unused := int64(
		refused.countFrom(batch),
	) + g.state.Series.Repeats() - repeatsBefore; unused < int64(
		len(batch.Rows),
	) {
		g.heard(at)
	} else if change.hadLate {
		g.state.Losses.LateRun.extend(at)
	}
	if len(refused) > 0 { // Reading again is cheaper than keeping every row's text for the few that are refused.
		skip := func(read.BadRow) error { return nil }
		err = read.Message(ctx, data, options, read.Sink{Use: refused.originals(), Reject: skip})
	}
	return refused.appendTo(&rejected, g.rules.Width), err
}

// AddSnapshotMessage takes a producer's whole window, or refuses all of it.
func (g *Graph) AddSnapshotMessage(ctx context.Context, data []byte, at Arrival, emit Emit) error {
	var batch rows.Batch
	whole, err := read.SnapshotMessage(ctx, data, g.readOptions(), collect(&batch))
	if err == nil && g.state.Series.TooFarAhead(whole.Time, at.Time.UnixMilli()) {
		err = window.ErrAhead
	}
	if err != nil {
		g.state.Losses.Rejected += int64(max(len(batch.Rows), 1))
		return cmp.Or(ctx.Err(), Refuse(err))
	}
	g.addSentAccounts(&batch.Accounts)
	if err := g.AddSnapshot(whole, &batch, emit); err != nil {
		return err
	}
	g.heard(at)
	return nil
}

// AddSnapshot takes a whole window and closes it, or refuses all of it.
func (g *Graph) AddSnapshot(whole read.Snapshot, edges *rows.Batch, emit Emit) error {
	listVertices := func(describe func(string, map[string]float64)) {
		for _, vertex := range whole.Vertices {
			describe(vertex.ID, vertex.Attributes)
		}
	}
	reason, err := g.state.Series.AddSnapshot(whole.Time, edges, listVertices, g.begin(emit).output())
	if reason == nil {
		return err
	}
	g.state.Losses.Rejected += int64(max(len(edges.Rows), 1))
	if errors.Is(reason, window.ErrLate) {
		reason = fmt.Errorf("its window has already closed, and the graph takes one snapshot for each --window %s; "+
			"for snapshots that come more often, or are numbered 1, 2, 3, "+
			"make a graph with graphsaw settings --graph NAME --window WIDTH", g.state.Settings.Window)
	}
	return Refusal{reason}
}
