package feed

import (
	"context"
	"fmt"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/rows"
)

// A Graph is a finite source of rows.
type Graph struct {
	Name string
	Rows int64
	// Steps says whether the times are plain numbers.
	Steps bool
	// Each visits the rows in the order of time.
	Each func(context.Context, func(*rows.Batch) error) error
}

// Send backfills the graph.
func (g Graph) Send(ctx context.Context, b *bus.Bus, options Options) (Receipt, error) {
	sender, err := Open(ctx, b, g.Name, options, false)
	if err == nil {
		err = sender.CheckClock(g.Steps)
	}
	if err == nil {
		err = g.Each(ctx, func(batch *rows.Batch) error { return sender.Send(ctx, batch) })
	}
	if err != nil {
		return Receipt{}, err
	}
	return sender.Close(ctx)
}

// CheckClock refuses dates for a graph whose time is in steps, and the reverse.
func (s *Sender) CheckClock(steps bool) error {
	if s.Width.Steps() == steps {
		return nil
	}
	return Refusal{
		fmt.Errorf(
			"the graph %s has --window %s, and these rows have another kind of time; give that window, or choose another --graph",
			s.graph,
			s.Opened.Settings.Window,
		),
	}
}
