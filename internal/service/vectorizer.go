package service

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer"
)

const (
	// maxAttempts is how often a snapshot is tried that takes its worker down with it.
	maxAttempts = 20
	// Each worker has inHand snapshots, so that its core does not wait while they are fetched and their features stored.
	inHand = 2
)

// runVectorizer vectorizes snapshots with some workers until the shift ends.
func runVectorizer(shift bus.Shift, b *bus.Bus, config Config) error {
	workers := config.Vectorizers
	computing := make(chan struct{}, workers)
	return b.Share(shift, inHand*workers, func(ctx context.Context, m bus.Message, attempt int) error {
		e, ok, err := b.Open(ctx, m)
		if !ok {
			return err
		}
		data, err := b.SnapshotData(ctx, m, e)
		if err != nil && !errors.Is(err, bus.ErrGone) {
			return err
		}
		if attempt > 1 || err != nil { // Its features may have been stored, used and trimmed.
			if scored, err := b.Scored(ctx, e.Graph); err != nil || scored >= e.Sequence {
				return err
			}
		}
		var features schemas.Features
		switch {
		case err != nil:
		case e.Error != "":
			err = errors.New(e.Error)
		case attempt > maxAttempts:
			err = fmt.Errorf(
				"%d vectorizers stopped while they worked on it; give them more memory, or use cheaper views",
				maxAttempts,
			)
		default:
			computing <- struct{}{}
			began := time.Now()
			var snapshot schemas.Snapshot
			if snapshot, err = schemas.DecodeSnapshot(data); err == nil {
				features, err = vectorizer.Vectorize(ctx, e.Header, snapshot, min(runtime.GOMAXPROCS(0), runtime.NumCPU()))
			}
			b.Metrics.Vectorizing.Observe(time.Since(began).Seconds())
			<-computing
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			features = e.Failed(err)
		}
		if features.Error != "" {
			b.Metrics.FailedWindows.Inc()
		}
		e.Snapshot, e.Edges = m.Sequence, features.Edges
		return b.PublishFeatures(ctx, e, features)
	})
}
