package ingest

import (
	"context"
	"errors"
	"iter"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// It takes confirmingRows late rows to show that a date far before the history is right.
const confirmingRows = 3

// A History is what is still kept of a graph's past.
type History struct {
	// Windows visits its closed windows in order.
	Windows func(Emit) error
	// Late visits the rows that TakeLate gave.
	Late func(func(*rows.Batch) error) error
}

// Successor returns a graph without rows, with this one's name and its settings after a change, which may give
// it another window or zone. Its error is a Refusal.
func (g *Graph) Successor(change schemas.Settings) (*Graph, error) {
	next, err := New(g.name, g.state.Settings.With(change))
	if err == nil && next.rules.Width.Steps() != g.rules.Width.Steps() {
		return nil, Refusal{errors.New("a rebuild cannot turn dates into steps, or steps into dates; " +
			"write --window like the present one, " + g.state.Settings.Window)}
	}
	if err == nil {
		next.inherit(g)
	}
	return next, err
}

// Rebuild fills a Successor from the history of the old graph, its late rows and its open windows.
// Every window that it emits is marked as backfill. With keepOpen, the window of the latest row stays open even if
// the old graph had closed it. It does not change the old graph.
func (g *Graph) Rebuild(ctx context.Context, old *Graph, history History, keepOpen bool, emit Emit) (err error) {
	spool, err := rows.NewSpool()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, spool.Close()) }()
	late, err := sortLate(ctx, spool.Series(""), history)
	if err != nil {
		return err
	}
	defer late.stop()

	r := rebuild{change: g.begin(emit), late: late, watermark: old.state.Series.High, lateFrom: math.MinInt64}
	r.historyBefore = math.MaxInt64
	if old.state.LastLive != 0 {
		r.watermark -= g.rules.Lateness
	}
	if err := history.Windows(r.replay); err != nil {
		return err
	}
	if err := r.placeLate(math.MaxInt64); err != nil {
		return err
	}
	return r.takeOver(old, keepOpen)
}

// A rebuild is the one change that fills a graph.
type rebuild struct {
	*change
	late *lateRows
	// watermark is the time whose window must stay open for live rows.
	watermark int64
	// start is that of the history's first window, once hasBegun.
	start    int64
	hasBegun bool
	// Late rows before lateFrom are left out.
	lateFrom int64
}

// beginAt chooses the late rows to leave out: those of windows that the history has lost, which would stand alone,
// and one or two whose dates are far before all others.
func (r *rebuild) beginAt(first schemas.Header) {
	r.start, r.hasBegun = first.Start.Value, true
	farBefore := r.start - min(first.End.Value-r.start, rows.MaxTime/window.MaxEmptyRun)*window.MaxEmptyRun
	switch {
	case first.Sequence > 1:
		r.lateFrom = r.start
	case len(r.late.earliest) < confirmingRows || r.late.earliest[confirmingRows-1] >= farBefore:
		r.lateFrom = farBefore
	}
}

func (r *rebuild) replay(header schemas.Header, snapshot schemas.Snapshot) error {
	if !r.hasBegun {
		r.beginAt(header)
	}
	if err := r.placeLate(header.Start.Value); err != nil {
		return err
	}
	if err := r.state.Series.CloseBefore(min(header.Start.Value, r.watermark), r.output()); err != nil {
		return err
	}
	var batch rows.Batch
	for _, t := range snapshot.Transfers(nil, func(_, _ string) bool { return true }) {
		batch.Append(rows.Fields{
			Source: []byte(t.Source), Target: []byte(t.Target), Unit: []byte(t.Unit), ID: []byte(t.ID),
			Time: t.Time.Value, Weight: t.Amount(),
		})
	}
	r.state.Series.Place(&batch, batch.Rows)
	r.describeVertices(header, snapshot)
	return nil
}

// describeVertices restores what a whole snapshot had besides its edges: lone accounts, and attributes.
func (r *rebuild) describeVertices(header schemas.Header, snapshot schemas.Snapshot) {
	hasEdge := make([]bool, len(snapshot.IDs))
	for _, edge := range snapshot.Edges {
		hasEdge[edge.Source] = true
		hasEdge[edge.Target] = true
	}
	time := header.Start.Value
	if header.Rows > 0 {
		time = header.LastRow
	}
	attributes := map[string]float64{}
	for v, id := range snapshot.IDs {
		for name, values := range snapshot.Details.Attributes {
			if name != "recency" && name != "usual" {
				attributes[name] = values[v]
			}
		}
		if len(attributes) > 0 || !hasEdge[v] {
			r.state.Series.Describe(time, id, attributes)
		}
	}
}

// placeLate takes in the late rows before a time. A command's rows may have been sent twice, or may equal
// rows that a producer sent in time, so they go by the rule for overlaps.
func (r *rebuild) placeLate(before int64) error {
	for ; r.late.ok && r.late.row.Time < before; r.late.advance() {
		row := r.late.row
		if row.Time < r.lateFrom {
			r.state.Losses.Rejected++
			continue
		}
		if row.Copy > 0 {
			if copies, _ := r.state.Series.Copies(row.Time, row.hash); copies >= int(row.Copy) {
				continue
			}
		}
		r.state.Series.Place(row.batch, []rows.Row{row.Row})
	}
	return r.late.err
}

// takeOver leaves the graph where the old one stood: with its open rows, and closed as far as it was.
func (r *rebuild) takeOver(old *Graph, keepOpen bool) error {
	was := old.state.Series
	r.state.Series.Inherit(was)
	r.state.Tally = old.state.Tally
	r.state.LastLive = old.state.LastLive
	r.state.Arrival = old.state.Arrival
	r.state.Losses.Rejected += old.state.Losses.Rejected - old.state.Losses.Late
	r.state.Overlap = old.state.Overlap
	r.state.Overlap.Openings = slices.Clone(old.state.Overlap.Openings)
	// Rows that version 1 took before the history begins are not in the new graph.
	r.state.Overlap.Version1.IsIncomplete = false
	if r.hasBegun {
		r.state.Overlap.Version1.From = max(r.state.Overlap.Version1.From, r.start)
	}
	if old.state.Provisional.HasNotified {
		r.state.Provisional.notifiedThrough(old.state.Provisional.NotifiedThrough)
	}
	if was.Started {
		r.state.Provisional.notifiedThrough(old.rules.Width.Start(was.Next))
	}
	for _, form := range old.state.Provisional.Forms {
		r.state.Provisional.notifiedThrough(form.End)
	}
	switch {
	case !was.HasHigh:
		return nil
	case !keepOpen && was.IsClosed(old.rules.Width.Index(was.High)):
		r.cut = old.state.LastLive == 0
		return r.state.Series.CloseThrough(was.High, r.output())
	}
	return r.state.Series.CloseBefore(r.watermark, r.output())
}

type lateRow struct {
	rows.Row
	batch *rows.Batch
	hash  uint64
}

// lateRows gives rows one at a time, by time. row is the next while ok.
type lateRows struct {
	row  lateRow
	ok   bool
	err  error
	next func() (lateRow, bool)
	stop func()
	// earliest has the times of the first confirmingRows.
	earliest []int64
}

func (l *lateRows) advance() { l.row, l.ok = l.next() }

var errStopped = errors.New("no more rows are wanted")

func sortLate(ctx context.Context, sorted *rows.Series, history History) (*lateRows, error) {
	late := new(lateRows)
	err := history.Late(func(batch *rows.Batch) error {
		for _, row := range batch.Rows {
			if err := sorted.AddFrom(batch, row); err != nil {
				return err
			}
			late.earliest = append(late.earliest, row.Time)
		}
		slices.Sort(late.earliest)
		late.earliest = late.earliest[:min(len(late.earliest), confirmingRows)]
		return nil
	})
	if err != nil {
		return nil, err
	}
	late.next, late.stop = iter.Pull(func(yield func(lateRow) bool) {
		late.err = sorted.Each(ctx, func(batch *rows.Batch) error {
			for i, hash := range batch.Hashes() {
				if !yield(lateRow{batch.Rows[i], batch, hash}) {
					return errStopped
				}
			}
			return nil
		})
	})
	late.advance()
	return late, nil
}
