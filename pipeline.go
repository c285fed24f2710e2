package graphsaw

import (
	"cmp"
	"context"
	"fmt"
	"runtime"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
	"github.com/graphsaw/graphsaw/vectorizer"
)

// The windows under way are bounded, whatever the length of the input. Each worker may have queuedWindows, which
// keeps a slow one from leaving cores idle, but only two that have shareRows or more. Windows of vastRows use every
// core by themselves, and take much memory, so vastWindows are enough.
const (
	queuedWindows, shareRows = 32, 1 << 15
	vastWindows, vastRows    = 3, 1 << 19
)

// A pending window is on its way through the steps. Its features are there once vectorized is closed,
// and its cases once searched is closed.
type pending struct {
	header schemas.Header
	Window
	// weight is the room that it takes.
	weight               int64
	updates              []cases.Update
	vectorized, searched chan struct{}
}

// run joins the steps for one call. While feed closes windows, workers vectorize them, one goroutine
// searches them for cases, and the trainer takes them in order.
func (d *Detector) run(ctx context.Context, feed func(ingest.Emit) error) error {
	if d.failure != nil {
		return fmt.Errorf("the detector failed earlier, so make or restore another: %w", d.failure)
	}
	if d.config.OnWindow == nil {
		return feed(func(header schemas.Header, snapshot schemas.Snapshot) error {
			d.keep(header, snapshot)
			return nil
		})
	}
	steps, ctx := errgroup.WithContext(ctx)
	steps.SetLimit(2 + d.config.Workers)
	queue := make(chan *pending, queuedWindows*d.config.Workers)
	capacity := 2 * shareRows * int64(d.config.Workers)
	room := semaphore.NewWeighted(capacity)
	// A window enters toSearch after queue, and is searched before the trainer takes another. So this never fills.
	toSearch := make(chan *pending, cap(queue)+1)
	steps.Go(func() error { return d.judgeInOrder(ctx, queue, room) })
	steps.Go(func() error { return d.searchInOrder(ctx, toSearch) })

	var emitErr error
	feedErr := feed(func(header schemas.Header, snapshot schemas.Snapshot) error {
		d.keep(header, snapshot)
		next := &pending{header: header, Window: Window{Snapshot: snapshot}}
		if next.weight = min(header.Rows, shareRows); header.Rows >= vastRows {
			next.weight = max(next.weight, capacity/vastWindows)
		}
		next.vectorized = make(chan struct{})
		next.searched = make(chan struct{})
		if room.Acquire(ctx, next.weight) != nil {
			emitErr = context.Cause(ctx)
			return emitErr
		}
		select {
		case queue <- next:
			toSearch <- next
			steps.Go(func() error { return next.vectorize(ctx) })
		case <-ctx.Done():
			emitErr = context.Cause(ctx)
		}
		return emitErr
	})
	close(queue)
	close(toSearch)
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

func (d *Detector) searchInOrder(ctx context.Context, queue <-chan *pending) (err error) {
	for next := range queue {
		if d.config.OnCase != nil {
			if next.updates, err = d.cases.Observe(ctx, next.header, next.Snapshot); err != nil {
				return err
			}
		}
		close(next.searched)
	}
	return nil
}

// await returns once a step is done, or the run has failed.
func await(ctx context.Context, done <-chan struct{}) error {
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (d *Detector) judgeInOrder(ctx context.Context, queue <-chan *pending, room *semaphore.Weighted) (err error) {
	for next := range queue {
		if err := await(ctx, next.vectorized); err != nil {
			return err
		}
		snapshot := func() (schemas.Snapshot, error) { return next.Snapshot, nil }
		if next.Score, err = d.trainer.Judge(ctx, next.header, next.Features, snapshot); err != nil {
			return err
		}
		if err := d.config.OnWindow(next.Window); err != nil {
			return err
		}
		if err := await(ctx, next.searched); err != nil {
			return err
		}
		for _, update := range next.updates {
			if err := d.config.OnCase(update); err != nil {
				return err
			}
		}
		room.Release(next.weight)
	}
	return nil
}
