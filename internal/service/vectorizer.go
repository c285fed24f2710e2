package service

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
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
	// Each worker has inHand bundles, so that its core does not wait while the next is fetched.
	inHand = 2
)

// vectorizerStage computes each window's features. It keeps no state, so any number share one graph's work.
type vectorizerStage struct {
	*bus.Bus
	// idleSpaces has room for a snapshot's bytes for each further window that may be computed now.
	idleSpaces chan *[]byte
}

func runVectorizer(shutdown bus.Shutdown, b *bus.Bus, spec bus.StageSpec, config Config) {
	s := vectorizerStage{Bus: b, idleSpaces: make(chan *[]byte, config.Vectorizers)}
	for range config.Vectorizers {
		s.idleSpaces <- new([]byte)
	}
	b.ConsumeQueue(shutdown, spec, inHand*config.Vectorizers, s.handle)
}

func (s vectorizerStage) handle(ctx context.Context, m bus.Message, attempt int, computed func()) error {
	windows, err := s.unfinished(ctx, m, attempt)
	if err != nil {
		return err
	}
	var storing errgroup.Group
	if attempt >= singlyFrom {
		storing.SetLimit(1)
	}
	var computing sync.WaitGroup
	for _, r := range windows {
		computing.Add(1)
		storing.Go(func() error {
			features, err := s.vectorize(ctx, r)
			computing.Done()
			if err != nil {
				return err
			}
			r.Snapshot = m.Sequence
			r.Edges = features.Edges
			return s.PublishFeatures(ctx, r.Envelope, features)
		})
	}
	computing.Wait()
	computed()
	return storing.Wait()
}

// unfinished returns the windows of a bundle that have no features yet.
func (s vectorizerStage) unfinished(ctx context.Context, m bus.Message, attempt int) (windows []bus.Record, err error) {
	records, err := s.Records(ctx, m)
	if err != nil {
		return nil, err
	}
	for _, r := range records {
		skip := !r.IsWindow()
		if !skip && attempt > 1 {
			if skip, err = s.IsVectorized(ctx, r.Envelope); err != nil {
				return nil, err
			}
		}
		if !skip {
			windows = append(windows, r)
		}
	}
	if attempt > maxAttempts && len(windows) > 0 {
		windows[0].Error = fmt.Sprintf("%d vectorizers stopped while they worked on it; "+
			"give them more memory, or use cheaper views", maxAttempts)
	}
	return windows, nil
}

// vectorize returns a window's features, which say why if it cannot be vectorized.
func (s vectorizerStage) vectorize(ctx context.Context, r bus.Record) (features schemas.Features, err error) {
	space := <-s.idleSpaces
	defer func() { s.idleSpaces <- space }()
	data, err := s.BodyIn(ctx, r, space)
	switch {
	case r.Error != "":
		features = r.Failed(errors.New(r.Error))
	case errors.Is(err, bus.ErrGone):
		features = r.Failed(err)
	case err != nil:
		return features, err
	default:
		features = s.compute(ctx, r.Header, data)
	}
	if features.Error != "" && ctx.Err() == nil {
		s.Metrics.FailedWindows.Inc()
	}
	return features, ctx.Err()
}

func (s vectorizerStage) compute(ctx context.Context, header schemas.Header, data []byte) schemas.Features {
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
