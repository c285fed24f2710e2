// Package vectorizer is the step that turns a snapshot into features. It keeps no state, so any number of
// workers can share one graph's windows. Its subpackages hold the mathematics.
package vectorizer

import (
	"context"
	"errors"
	"fmt"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/view"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

const (
	fingerprintBuckets = 32
	// A snapshot of fewer than parallelEdges is not worth sharing among cores.
	parallelEdges = 20_000
)

// Vectorize computes a window's views on up to the given number of cores. A window that cannot be vectorized
// gives features that say why. The only error is that of ctx.
func Vectorize(
	ctx context.Context,
	header schemas.Header,
	snapshot schemas.Snapshot,
	cores int,
) (schemas.Features, error) {
	features, err := compute(ctx, header, snapshot, cores)
	if errors.As(err, new(*work.LimitError)) {
		err = fmt.Errorf("%w; choose a cheaper view or raise --work-limit", err)
	}
	if err != nil {
		return header.Failed(err), ctx.Err()
	}
	return features, nil
}

func compute(
	ctx context.Context,
	header schemas.Header,
	snapshot schemas.Snapshot,
	cores int,
) (f schemas.Features, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a fault in graphsaw, please report it: %v", cause)
		}
	}()
	g, err := snapshot.Graph()
	if err != nil {
		return f, err
	}
	if g.Size() < parallelEdges {
		cores = 1
	}
	f = header.Blank()
	f.Edges = int64(g.Size())
	f.Fingerprint = fingerprint(snapshot)
	f.Views = make([]view.Result, len(f.Specs))
	filters := filter.NewSet(g, work.Budget{Limit: header.Analysis.WorkLimit, Workers: cores})
	for i, spec := range f.Specs {
		f.Views[i], err = view.Compute(ctx, filters, spec, view.Options{Complex: f.Complex})
		if err != nil {
			return f, err
		}
	}
	bursts, err := filters.Bursts(ctx)
	for _, burst := range bursts {
		f.Burst = max(f.Burst, burst)
	}
	return f, err
}

// fingerprint lets the detector tell that two windows differ by an edge or two, without their edges.
func fingerprint(s schemas.Snapshot) []int32 {
	numbers := s.AccountNumbers()
	sums := make([]int32, fingerprintBuckets)
	for _, e := range s.Edges {
		hash := (numbers[e.Source]*0x9e3779b97f4a7c15 ^ numbers[e.Target]) * 0xff51afd7ed558ccd
		sums[hash>>48%fingerprintBuckets] += int32(hash>>16) | 1
	}
	return sums
}
