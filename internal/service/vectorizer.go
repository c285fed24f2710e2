package service

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer"
)

const (
	// maxAttempts is how often a snapshot is tried that takes its worker down with it.
	maxAttempts = 20
	// From attempt singlyFrom on, a bundle's windows go one by one, so that the first unfinished one is to blame.
	singlyFrom = 4
	// Each worker has inHand bundles, so that its core does not wait while they are fetched and their features stored.
	inHand = 2
)

// vectorizerStage computes each window's features. It keeps no state, so any number share one graph's work.
type vectorizerStage struct {
	*bus.Bus
	// computing has a place for each window that may be computed at once.
	computing chan struct{}
}

func runVectorizer(shutdown bus.Shutdown, b *bus.Bus, spec bus.StageSpec, config Config) {
	s := vectorizerStage{Bus: b, computing: make(chan struct{}, config.Vectorizers)}
	b.ConsumeQueue(shutdown, spec, inHand*config.Vectorizers, s.handle)
}

func (s vectorizerStage) handle(ctx context.Context, m bus.Message, attempt int) error {
	records, err := s.Records(ctx, m)
	if err != nil {
		return err
	}
	var group errgroup.Group
	if attempt >= singlyFrom {
		group.SetLimit(1)
	}
	giveUp := attempt > maxAttempts
	for _, r := range records {
		if !r.IsWindow() {
			continue
		}
		if attempt > 1 {
			if done, err := s.IsVectorized(ctx, r.Envelope); err != nil {
				return errors.Join(err, group.Wait())
			} else if done {
				continue
			}
		}
		if giveUp {
			r.Error = fmt.Sprintf("%d vectorizers stopped while they worked on it; "+
				"give them more memory, or use cheaper views", maxAttempts)
			giveUp = false
		}
		r.Snapshot = m.Sequence
		group.Go(func() error { return s.vectorize(ctx, r) })
	}
	return group.Wait()
}

// vectorize stores a window's features, which say why if it cannot be vectorized.
func (s vectorizerStage) vectorize(ctx context.Context, r bus.Record) error {
	data, err := s.Body(ctx, r)
	var features schemas.Features
	switch {
	case r.Error != "":
		features = r.Failed(errors.New(r.Error))
	case errors.Is(err, bus.ErrGone):
		features = r.Failed(err)
	case err != nil:
		return err
	default:
		features = s.compute(ctx, r.Header, data)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if features.Error != "" {
		s.Metrics.FailedWindows.Inc()
	}
	r.Edges = features.Edges
	return s.PublishFeatures(ctx, r.Envelope, features)
}

func (s vectorizerStage) compute(ctx context.Context, header schemas.Header, data []byte) schemas.Features {
	s.computing <- struct{}{}
	defer func() { <-s.computing }()
	began := time.Now()
	defer func() { s.Metrics.Vectorizing.Observe(time.Since(began).Seconds()) }()
	snapshot, err := schemas.DecodeSnapshot(data)
	if err != nil {
		return header.Failed(err)
	}
	features, err := vectorizer.Vectorize(ctx, header, snapshot, min(runtime.GOMAXPROCS(0), runtime.NumCPU()))
	if err != nil {
		return header.Failed(err)
	}
	return features
}
