package ingest

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"math"

	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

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
	return next, err
}

// Rebuild fills a Successor from the history of the old graph, its late rows and its open windows.
// Every window that it emits is marked as backfill. It does not change the old graph.
func (g *Graph) Rebuild(ctx context.Context, old *Graph, history History, emit Emit) (err error) {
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

	r := rebuild{change: g.begin(emit), late: late, watermark: old.state.Series.High}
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
	return r.takeOver(old)
}

// A rebuild is the one change that fills a graph.
type rebuild struct {
	*change
	late *lateRows
	// watermark is the time whose window must stay open for live rows.
	watermark int64
	// from is the start of the history if earlier windows are gone. Late rows before it would stand alone.
	from          int64
	begun, hasGap bool
}

func (r *rebuild) replay(header schemas.Header, snapshot schemas.Snapshot) error {
	if !r.begun {
		r.begun = true
		r.hasGap = header.Sequence > 1
		r.from = header.Start.Value
	}
	if err := r.placeLate(header.Start.Value); err != nil {
		return err
	}
	if err := r.state.Series.CloseBefore(min(header.Start.Value, r.watermark), r.output()); err != nil {
		return err
	}
	var batch rows.Batch
	for _, t := range snapshot.Transfers(nil, func(_, _ string) bool { return true }) {
		batch.AddIn([]byte(t.Unit), []byte(t.Source), []byte(t.Target), t.Time.Value, t.Weight)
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
		if r.hasGap && row.Time < r.from {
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
func (r *rebuild) takeOver(old *Graph) error {
	was := old.state.Series
	r.state.Series.Inherit(was)
	r.state.Tally = old.state.Tally
	r.state.LastLive = old.state.LastLive
	r.state.Arrival = old.state.Arrival
	r.state.Losses.Rejected = old.state.Losses.Rejected - old.state.Losses.Late
	r.state.Shown.NotifiedThrough = old.state.Shown.NotifiedThrough
	for _, form := range old.state.Shown.Marks {
		r.state.Shown.NotifiedThrough = new(max(form.End, *cmp.Or(r.state.Shown.NotifiedThrough, &form.End)))
	}
	switch {
	case !was.HasHigh:
		return nil
	case was.IsClosed(old.rules.Width.Index(was.High)):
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
}

func (l *lateRows) advance() { l.row, l.ok = l.next() }

var errStopped = errors.New("no more rows are wanted")

func sortLate(ctx context.Context, sorted *rows.Series, history History) (*lateRows, error) {
	err := history.Late(func(batch *rows.Batch) error {
		for _, row := range batch.Rows {
			if err := sorted.AddFrom(batch, row); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	late := new(lateRows)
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
