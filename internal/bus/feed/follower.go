package feed

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/rows"
)

// Unreadable is a fault of the stream that is followed. The rows before it have been sent.
type Unreadable struct{ error }

// A Follower sends the rows of a stream as they arrive.
type Follower struct {
	Bus *bus.Bus
	Options
	// Name names the graph of a value in the graph column, which is "" if there is none. Title gives its default title.
	Name, Title func(value string) string
	// Told learns how the stream is read, and Reject receives each bad row.
	Told   func(how string)
	Reject func(read.BadRow) error

	steps   bool
	graphs  map[string]*followed
	sendErr error
}

type followed struct {
	*Sender
	batch rows.Batch
}

// Follow returns when the stream ends, with each graph's receipt and the number of good rows.
func (f *Follower) Follow(
	ctx context.Context,
	in io.Reader,
	options read.Options,
) (receipts map[string]Receipt, good int64, err error) {
	f.graphs = map[string]*followed{}
	readErr := read.Stream(ctx, in, options, read.Sink{
		Reject: f.Reject,
		Start: func(how string, clock read.Clock, timed bool) error {
			f.steps = clock == read.Steps
			if f.steps && f.Change.Window == "" {
				f.Change.Window = "1"
			}
			f.Told(how)
			if !timed {
				return errors.New("the rows have no time; live rows need src, dst and time")
			}
			return nil
		},
		Use: func(row *read.Row) error {
			good++
			f.sendErr = f.add(ctx, row)
			return f.sendErr
		},
		Pause: func() error {
			f.sendErr = f.flush(ctx)
			return f.sendErr
		},
	})
	if err := cmp.Or(f.sendErr, ctx.Err()); err != nil {
		return nil, good, err
	}
	if err := f.flush(ctx); err != nil {
		return nil, good, err
	}
	receipts = map[string]Receipt{}
	for _, g := range f.graphs {
		g.options.KeepOpen = f.KeepOpen || readErr != nil
		if receipts[g.graph], err = g.Close(ctx); err != nil {
			return nil, good, err
		}
	}
	if readErr != nil {
		return receipts, good, Unreadable{readErr}
	}
	return receipts, good, nil
}

func (f *Follower) add(ctx context.Context, row *read.Row) error {
	g := f.graphs[string(row.Graph)]
	if g == nil {
		options := f.Options
		options.Change.Title = cmp.Or(options.Change.Title, f.Title(string(row.Graph)))
		sender, err := Open(ctx, f.Bus, f.Name(string(row.Graph)), options, true)
		if err == nil {
			err = sender.CheckClock(f.steps)
		}
		if err != nil {
			return err
		}
		g = &followed{Sender: sender}
		f.graphs[string(row.Graph)] = g
	}
	g.batch.Append(row.Fields())
	if !g.batch.Full() {
		return nil
	}
	defer g.batch.Reset()
	return g.Send(ctx, &g.batch)
}

func (f *Follower) flush(ctx context.Context) error {
	for _, g := range f.graphs {
		err := g.Send(ctx, &g.batch)
		g.batch.Reset()
		if err != nil {
			return err
		}
	}
	return nil
}
