package ingest

import (
	"math"
	"time"

	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// AddBatch takes rows from a command, and skips those that it has taken before. It changes the batch.
func (g *Graph) AddBatch(source rows.Source, batch *rows.Batch, at Arrival, emit Emit) ([]schemas.Rejection, error) {
	g.addSentAccounts(&batch.Accounts)
	if len(batch.Rows) == 0 {
		return nil, nil
	}
	fresh := g.withoutKnown(source, batch)
	change := g.beginFor(source, at, emit)
	add := g.state.Series.AddBackfill
	if source.Live {
		add = g.state.Series.AddLive
	}
	repeatsBefore := g.state.Series.Repeats()
	err := add(batch, fresh, at.Time.UnixMilli(), change.output())
	refused := change.refused.countFrom(batch)
	if refused < len(fresh) {
		g.state.Overlap.Latest.add(fresh, g.state.Series.High)
	}
	repeats := g.state.Series.Repeats() - repeatsBefore
	added := max(int64(len(fresh)-refused)-repeats, 0)
	switch {
	case added == 0 && change.hadLate && source.Live:
		g.state.Losses.LateRun.extend(at)
	case added == 0:
	case source.Live || len(g.state.Provisional.Forms) > 0: // A backfill that ends inside a silence does not end it.
		g.heard(at)
	default:
		g.state.LastLive = 0 // Silence after a backfill is no news.
		g.state.Losses.LateRun = lateRun{}
	}
	g.state.Tally.Repeats += repeats
	g.state.Tally.Added += added
	g.state.Tally.Skipped += int64(len(batch.Rows) - len(fresh))
	g.state.Tally.Refused += int64(refused)
	return change.end(err)
}

// EndSource closes the windows up to that of a source's latest row. A lone row that is further ahead than is usual
// for the graph stays held, unless its date is trusted.
func (g *Graph) EndSource(source rows.Source, end rows.End, at Arrival, emit Emit) ([]schemas.Rejection, error) {
	series := g.state.Series
	change := g.beginFor(source, at, emit)
	if end.TrustDates {
		series.ConfirmThrough(end.Latest, change.output())
	}
	series.ConfirmUsual(change.output())
	switch {
	case end.KeepOpen && source.Live:
		return change.end(nil)
	case end.KeepOpen:
		return change.end(series.CloseBefore(min(end.Latest, series.High), change.output()))
	case source.Live:
		g.state.LastLive = 0
	}
	change.cut = true
	return change.end(series.CloseThrough(end.Latest, change.output()))
}

// beginFor starts a change by a command. A file is history, and so is a stream while its rows are old.
func (g *Graph) beginFor(source rows.Source, at Arrival, emit Emit) *change {
	change := g.begin(emit)
	change.live = source.Live
	switch {
	case source.Notify:
	case !source.Live:
		change.historyBefore = math.MaxInt64
	case !g.rules.Width.Steps():
		usualDelay := max((24*time.Hour).Milliseconds(), 2*g.rules.Width.Size()) + g.rules.Lateness
		change.historyBefore = at.Time.UnixMilli() - usualDelay
	}
	return change
}
