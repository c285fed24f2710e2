package ingest

import (
	"context"
	"errors"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/feed"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

var errNoGraph = errors.New("there is no such graph; graphsaw status lists them")

// checkVersion stops the partition at input from a later release, which must not be lost.
func checkVersion(m bus.Message, version int, decodeErr error) error {
	if err := schemas.CheckVersion(m.Subject, version); version > schemas.Version {
		return err
	} else if err != nil || decodeErr != nil {
		return refuse(
			errors.New("only graphsaw's own commands may publish on this subject; producers use in.edges and in.snapshot"),
		)
	}
	return nil
}

// batch takes rows from a command, and skips those that it has taken before.
func (s *stage) batch(ctx context.Context, m bus.Message, name string) ([]schemas.Rejection, error) {
	var place feed.Place
	var batch rows.Batch
	err := errors.Join(m.Note(&place), batch.Unpack(m.Data))
	if err := checkVersion(m, place.Version, err); err != nil {
		return nil, err
	}
	g := s.graphs[name]
	if g == nil {
		return nil, refuse(errNoGraph)
	}
	var refused refusedRows
	out := s.output(ctx, m, g, &refused)
	if s.Transient { // Its one source comes once, and no later rows need guarding from a stray date.
		err := g.Series.AddSorted(&batch, batch.Rows, out)
		g.Tally.Added += int64(len(batch.Rows) - len(refused))
		return nil, err
	}
	hashes, skipped := feed.HashRows(&batch), 0
	for rest := batch.Rows; len(rest) > 0; place = (feed.Place{}) {
		o := g.offer(place, rest, hashes)
		known, next := g.Ledger.match(o)
		refusedBefore, count := len(refused), len(o.hashes)
		if err := g.addBatched(m, &batch, rest[known:count], place.Live, out); err != nil {
			return nil, err
		}
		if place.Live && count-known > len(refused) {
			g.heard(m)
		}
		if place.Live || len(refused) == refusedBefore { // Rows that were refused are judged again if they come again.
			g.Ledger.record(o, known, next)
		}
		skipped = skipped + known
		rest = rest[count:]
		hashes = hashes[count:]
	}
	g.Tally.Added += int64(len(batch.Rows) - skipped - len(refused))
	g.Tally.Skipped += int64(skipped)
	g.Tally.Refused += int64(len(refused))
	return refused.appendTo(&rejectedLines{}, g.rules.Width), nil
}

// offer describes the leading rows that are in one chain.
func (g *graphState) offer(place feed.Place, part []rows.Row, hashes []uint64) offer {
	o, count := offer{Place: place}, len(part)
	if !place.Live {
		o.window, count = g.rules.Width.Leading(part)
		o.closed = g.Series.IsClosed(o.window)
		o.fresh = g.Series.HasHigh && part[0].Time > g.Series.High && len(g.Series.Ahead) == 0
	}
	for o.hashes = hashes[:count]; o.sameTime < count && part[o.sameTime].Time == part[0].Time; {
		o.sameTime++
	}
	return o
}

func (g *graphState) addBatched(m bus.Message, batch *rows.Batch, part []rows.Row, live bool, out window.Output) error {
	switch {
	case len(part) == 0:
		return nil
	case live:
		return g.Series.AddLive(batch, part, m.Stored.UnixMilli(), out)
	case g.Series.TooFarAhead(part[0].Time, m.Stored.UnixMilli()): // It would close every window that is to come.
		for _, row := range part {
			out.Refuse(batch.IDs.At(row.Source), batch.IDs.At(row.Target), row, window.ErrAhead)
		}
		return nil
	case !g.Series.IsClosed(g.rules.Width.Index(part[0].Time)):
		g.LastLive = 0
	}
	return g.Series.AddSorted(batch, part, out)
}
