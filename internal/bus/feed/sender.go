package feed

import (
	"context"

	"github.com/nats-io/nuid"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// Options say how a source is sent.
type Options struct {
	// Change is applied to the graph's settings first.
	Change schemas.Settings
	// KeepOpen leaves the last window open.
	KeepOpen bool
	// Notify sends the alerts to webhooks even if they are history.
	Notify bool
	// TrustDates takes the last rows as they are, however far ahead of the others.
	TrustDates bool
}

// A Sender sends one source's rows to one graph's owner.
type Sender struct {
	// Opened is the graph's state before any row.
	Opened Receipt
	Width  window.Width

	bus     *bus.Bus
	graph   string
	options Options
	source  rows.Source
	copies  rows.CopyCounter
	latest  int64
}

// Open makes or changes a graph. With live, rows may come in any order; otherwise they must come in the order of time.
func Open(ctx context.Context, b *bus.Bus, graph string, options Options, live bool) (*Sender, error) {
	receipt, err := Ask(ctx, b, graph, Control{Settings: &options.Change})
	if err != nil {
		return nil, err
	}
	width, err := ingest.WidthOf(receipt.Settings)
	source := rows.Source{Version: schemas.Version, ID: nuid.Next(), Live: live, Notify: options.Notify}
	if live {
		source.Window, source.Zone = receipt.Settings.Window, receipt.Settings.Zone
	}
	return &Sender{
		Opened: receipt, Width: width, bus: b, graph: graph, options: options, source: source, latest: -rows.MaxTime,
	}, err
}

// Send sends a batch. It numbers the equal rows in it.
func (s *Sender) Send(ctx context.Context, batch *rows.Batch) error {
	if len(batch.Rows) == 0 {
		return nil
	}
	s.copies.Number(batch, s.source.Live)
	if err := s.bus.Send(ctx, bus.Batch, s.graph, s.source, batch.Pack()); err != nil {
		return err
	}
	s.source.Offset += int64(len(batch.Rows))
	for _, row := range batch.Rows {
		s.latest = max(s.latest, row.Time)
	}
	return nil
}

// Close returns once the owner has taken every row, and unless it is kept open, has stored their last window too.
// The receipt's tally counts from Open.
func (s *Sender) Close(ctx context.Context) (Receipt, error) {
	end := Control{Source: s.source, KeepOpen: s.options.KeepOpen, TrustDates: s.options.TrustDates, AwaitsCases: true}
	if s.source.Offset > 0 {
		end.CloseThrough = &s.latest
	}
	receipt, err := Ask(ctx, s.bus, s.graph, end)
	receipt.Tally = receipt.Since(s.Opened.Tally)
	return receipt, err
}
