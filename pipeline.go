package graphsaw

import (
	"cmp"
	"context"
	"fmt"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer"
)

// A pending window is on its way through the steps. Its features are there once vectorized is closed.
type pending struct {
	header schemas.Header
	Window
	vectorized chan struct{}
}

// run joins the steps for one call. While feed closes windows, workers vectorize them, and the trainer takes
// them in order. The short queue bounds the memory, whatever the length of the input.
func (d *Detector) run(ctx context.Context, feed func(ingest.Emit) error) error {
	if d.failure != nil {
		return fmt.Errorf("the detector failed earlier, so make or restore another: %w", d.failure)
	}
	steps, ctx := errgroup.WithContext(ctx)
	steps.SetLimit(1 + d.config.Workers)
	queue := make(chan *pending, 2*d.config.Workers)
	steps.Go(func() error { return d.judgeInOrder(ctx, queue) })

	var emitErr error
	feedErr := feed(func(header schemas.Header, snapshot schemas.Snapshot) error {
		next := &pending{header: header, Window: Window{Snapshot: snapshot}, vectorized: make(chan struct{})}
		select {
		case queue <- next:
			steps.Go(func() error { return next.vectorize(ctx) })
		case <-ctx.Done():
			emitErr = context.Cause(ctx)
		}
		return emitErr
	})
	close(queue)
	d.failure = cmp.Or(steps.Wait(), emitErr)
	return cmp.Or(d.failure, feedErr)
}

func (p *pending) vectorize(ctx context.Context) (err error) {
	p.Features, err = vectorizer.Vectorize(ctx, p.header, p.Snapshot, runtime.GOMAXPROCS(0))
	if err == nil {
		close(p.vectorized)
	}
	return err
}

func (d *Detector) judgeInOrder(ctx context.Context, queue <-chan *pending) (err error) {
	for next := range queue {
		select {
		case <-next.vectorized:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
		snapshot := func() (schemas.Snapshot, error) { return next.Snapshot, nil }
		if next.Score, err = d.trainer.Judge(ctx, next.header, next.Features, snapshot); err != nil {
			return err
		}
		if err := d.config.OnWindow(next.Window); err != nil {
			return err
		}
	}
	return nil
}
