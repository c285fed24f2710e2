package ingest

import (
	"math"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// A change is one input's effect on a graph. It numbers the windows that close, and collects the refused rows.
type change struct {
	*Graph
	emit Emit
	// The windows that end before historyBefore are history, of which nobody is notified.
	historyBefore int64
	// cut is set if the end of a source closes the windows, and live if the rows go by the lateness.
	cut, live bool
	refused   refusedRows
	// hadLate is set once a row has been refused as late.
	hadLate bool
}

func (g *Graph) begin(emit Emit) *change {
	return &change{Graph: g, emit: emit, historyBefore: math.MinInt64}
}

func (c *change) output() window.Output { return window.Output{Emit: c.closed, RefuseIn: c.refuse} }

// end returns the change's result, for rows whose text is not at hand.
func (c *change) end(err error) ([]schemas.Rejection, error) {
	return c.refused.appendTo(&rejectedLines{}, c.rules.Width), err
}

func (c *change) closed(w *window.Window) error {
	c.state.Sequence++
	header := c.header(c.state.Sequence, w)
	header.Unchanged = c.state.Provisional.closed(header)
	header.Number = c.order()
	header.Backfill = header.End.Value < c.historyBefore || c.state.Provisional.wasNotified(header)
	header.Cut = c.cut && w.Rows > 0 && header.End.Value > c.state.Series.High
	if w.Rows == 0 {
		c.state.Provisional.resumeThrough(c.state.Series.High)
	}
	return c.emit(header, c.snapshotOf(w))
}

func (c *change) refuse(batch *rows.Batch, row rows.Row, reason error) {
	c.refused.add(batch, row, reason)
	c.countLoss(batch, row, reason)
}

func (g *Graph) header(sequence int64, w *window.Window) schemas.Header {
	header := schemas.Header{
		Window:    Describe(g.name, sequence, g.rules.Width, w),
		Analysis:  g.state.Settings.Analysis,
		ModelFrom: g.state.ModelFrom,
		Zone:      g.state.Settings.Zone,
		FirstRow:  w.FirstRow,
		LastRow:   w.LastRow,
	}
	header.Season, header.Week = g.rules.Width.Season(w.Index)
	return header
}

func rowsOf(w *window.Window) schemas.Snapshot {
	snapshot := schemas.Snapshot{
		IDs: w.IDs, Edges: w.Edges, Details: w.Details, Times: w.Times, Amounts: w.Amounts, Units: w.Units,
		TransferIDs: w.TransferIDs, Numbers: w.Numbers,
	}
	for _, row := range w.Exempt {
		snapshot.Ignored = append(snapshot.Ignored, schemas.Transfer{
			Source: row.Source, Target: row.Target, Time: schemas.Time{Value: row.Time},
			Unit: row.Unit, ID: row.ID, Ignored: true,
		}.WithAmount(row.Weight))
	}
	return snapshot
}
