package ingest

import (
	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// AddBatch takes rows from a command, and skips those that it has taken before.
func (g *Graph) AddBatch(place rows.Place, batch *rows.Batch, at Arrival, emit Emit) ([]schemas.Rejection, error) {
	return g.rejecting(emit, func(out window.Output) error { return g.addBatch(place, batch, at, out) })
}

func (g *Graph) addBatch(place rows.Place, batch *rows.Batch, m Arrival, out window.Output) error {
	refused, refuse := 0, out.Refuse
	out.Refuse = func(source, target []byte, row rows.Row, reason error) {
		refused++
		refuse(source, target, row, reason)
	}
	hashes, skipped := rows.HashRows(batch), 0
	for rest := batch.Rows; len(rest) > 0; place = (rows.Place{}) {
		o := g.offer(place, rest, hashes)
		known, next := g.state.Ledger.match(o)
		refusedBefore, count := refused, len(o.hashes)
		if err := g.addBatched(m, batch, rest[known:count], place.Live, out); err != nil {
			return err
		}
		if place.Live && count-known > refused {
			g.heard(m)
		}
		if place.Live || refused == refusedBefore { // Rows that were refused are judged again if they come again.
			g.state.Ledger.record(o, known, next)
		}
		skipped = skipped + known
		rest = rest[count:]
		hashes = hashes[count:]
	}
	g.state.Tally.Added += int64(len(batch.Rows) - skipped - refused)
	g.state.Tally.Skipped += int64(skipped)
	g.state.Tally.Refused += int64(refused)
	return nil
}

// offer describes the leading rows that are in one chain.
func (g *Graph) offer(place rows.Place, part []rows.Row, hashes []uint64) offer {
	o, count := offer{Place: place}, len(part)
	if !place.Live {
		o.window, count = g.rules.Width.Leading(part)
		o.closed = g.state.Series.IsClosed(o.window)
		o.fresh = g.state.Series.HasHigh && part[0].Time > g.state.Series.High && len(g.state.Series.Ahead) == 0
	}
	for o.hashes = hashes[:count]; o.sameTime < count && part[o.sameTime].Time == part[0].Time; {
		o.sameTime++
	}
	return o
}

func (g *Graph) addBatched(m Arrival, batch *rows.Batch, part []rows.Row, live bool, out window.Output) error {
	switch {
	case len(part) == 0:
		return nil
	case live:
		return g.state.Series.AddLive(batch, part, m.Time.UnixMilli(), out)
	case g.state.Series.TooFarAhead(part[0].Time, m.Time.UnixMilli()): // It would close every window that is to come.
		for _, row := range part {
			out.Refuse(batch.IDs.At(row.Source), batch.IDs.At(row.Target), row, window.ErrAhead)
		}
		return nil
	case !g.state.Series.IsClosed(g.rules.Width.Index(part[0].Time)):
		g.state.LastLive = 0
	}
	return g.state.Series.AddSorted(batch, part, out)
}
