package feed

import (
	"cmp"
	"context"
	"slices"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// maxHeldBytes of ids may wait for the next batch, which must still fit in a message.
const maxHeldBytes = 64 << 10

// A Sender sends one source's rows to one graph's owner.
type Sender struct {
	// Opened is the graph's state before any row.
	Opened Receipt
	Width  window.Width

	bus   *bus.Bus
	graph string
	place rows.Place
	// held has the rows past the last mark.
	held           rows.Batch
	sent           bool
	index, highest int64
}

// Open makes or changes a graph. With live, rows may come in any order; otherwise they must come in the order of time.
func Open(ctx context.Context, b *bus.Bus, graph string, change schemas.Settings, live bool) (*Sender, error) {
	receipt, err := Ask(ctx, b, graph, Control{Settings: &change})
	if err != nil {
		return nil, err
	}
	width, err := ingest.WidthOf(receipt.Settings)
	s := &Sender{
		Opened: receipt,
		Width:  width,
		bus:    b,
		graph:  graph,
		place:  rows.Place{Version: schemas.Version, Live: live, Opening: !live},
	}
	if live {
		s.place.Hash = 1 // A stream's chain is never taken for a window's.
	}
	return s, err
}

// Send sends a batch, except perhaps its last rows, which wait for the next. It changes the batch.
func (s *Sender) Send(ctx context.Context, batch *rows.Batch) error {
	fresh := len(batch.Rows)
	for _, row := range s.held.Rows {
		batch.AddFrom(&s.held, row)
	}
	all := slices.Concat(batch.Rows[fresh:], batch.Rows[:fresh])
	s.held.Reset()
	if len(all) == 0 {
		return nil
	}
	batch.Rows = all[:max(len(all)-s.pastMark(all), 0)]
	for _, row := range all[len(batch.Rows):] {
		s.held.AddFrom(batch, row)
	}
	if err := s.send(ctx, batch); err != nil || s.held.IDs.Bytes() <= maxHeldBytes {
		return err
	}
	return s.Flush(ctx)
}

// Flush sends the rows that wait.
func (s *Sender) Flush(ctx context.Context) error {
	defer s.held.Reset()
	return s.send(ctx, &s.held)
}

// lastPart returns where the rows of the last chain begin, and whether that chain began before them.
func (s *Sender) lastPart(part []rows.Row) (from int, continues bool) {
	if s.place.Live {
		return 0, true
	}
	index := s.Width.Index(part[len(part)-1].Time)
	from, _ = slices.BinarySearchFunc(
		part,
		s.Width.Start(index),
		func(row rows.Row, start int64) int { return cmp.Compare(row.Time, start) },
	)
	return from, from == 0 && (!s.sent || index == s.index)
}

// pastMark counts the rows after the last mark.
func (s *Sender) pastMark(part []rows.Row) int {
	from, continues := s.lastPart(part)
	count := int64(len(part) - from)
	if continues {
		count += s.place.Rows
	}
	return int(count % rows.MarkEvery)
}

func (s *Sender) send(ctx context.Context, batch *rows.Batch) error {
	if len(batch.Rows) == 0 {
		return nil
	}
	from, continues := s.lastPart(batch.Rows)
	newWindow := rows.Place{Version: schemas.Version}
	if _, continues := s.lastPart(batch.Rows[:1]); !continues {
		s.place = newWindow
	}
	if err := s.bus.Send(ctx, bus.Batch, s.graph, s.place, batch.Pack()); err != nil {
		return err
	}
	if !continues {
		s.place = newWindow
	}
	for _, hash := range rows.HashRows(batch)[from:] {
		s.place.Add(hash)
	}
	s.highest = batch.Rows[len(batch.Rows)-1].Time
	s.sent, s.index = true, s.Width.Index(s.highest)
	return nil
}

// Close returns once the owner has taken every row, and unless keepOpen, has stored their last window too.
// The receipt's tally counts from Open.
func (s *Sender) Close(ctx context.Context, keepOpen bool) (Receipt, error) {
	if err := s.Flush(ctx); err != nil {
		return Receipt{}, err
	}
	var end Control
	switch {
	case keepOpen || !s.sent:
	case s.place.Live:
		end.Flush = true
	default:
		end.CloseThrough = &s.highest
	}
	receipt, err := Ask(ctx, s.bus, s.graph, end)
	receipt.Tally = receipt.Since(s.Opened.Tally)
	return receipt, err
}
