// Package view turns a graph into saw functions and multi-persistence grid functions (MPGFs),
// as defined by Coskunuzer et al., "Smart Vectorizations for Single and Multiparameter Persistence".
//
// It is the entry to the mathematics: Parse a view, then Compute it on a graph's filters.
package view

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/graphsaw/graphsaw/vectorizer/diagram"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/homology"
	"github.com/graphsaw/graphsaw/vectorizer/mpgf"
	"github.com/graphsaw/graphsaw/vectorizer/saw"
)

// DefaultMaxCells is the default size limit of a view's grid.
const DefaultMaxCells = 1 << 20

// ErrTooManyCells is wrapped by the error for a grid past Options.MaxCells.
var ErrTooManyCells = errors.New("the grid is too large")

var errNotOneAxis = errors.New("view: saw functions and diagrams need a view with one axis")

// Options choose how a view is computed. The zero value is ready to use.
type Options struct {
	// Complex is homology.Graph by default.
	Complex homology.Complex
	// MaxCells is DefaultMaxCells by default.
	MaxCells int
}

// Check refuses a view whose grid is past the limit.
func (o Options) Check(spec Spec) error {
	limit := o.MaxCells
	if limit <= 0 {
		limit = DefaultMaxCells
	}
	if cells := spec.Cells(); cells > limit {
		return fmt.Errorf("view %s: %w: %d cells, and the limit is %d", spec, ErrTooManyCells, cells, limit)
	}
	return nil
}

// A Result is one view of one graph.
type Result struct {
	// Thresholds holds a list per axis, in sweep order.
	Thresholds [][]float64
	homology.Counts
}

// Compute returns one view of the graph of filters, within that set's budget.
func Compute(ctx context.Context, filters *filter.Set, spec Spec, options Options) (Result, error) {
	if err := options.Check(spec); err != nil {
		return Result{}, err
	}
	thresholds, axes, err := Entries(ctx, filters, spec)
	if err != nil {
		return Result{}, err
	}
	counts, err := homology.Sweep(ctx, filters.Graph(), axes, options.Complex, filters.Budget())
	return Result{Thresholds: thresholds, Counts: counts}, err
}

// Entries returns each axis's thresholds and the step at which each vertex enters it.
func Entries(
	ctx context.Context,
	filters *filter.Set,
	spec Spec,
) (thresholds [][]float64, axes []homology.Axis, err error) {
	thresholds = make([][]float64, len(spec))
	axes = make([]homology.Axis, len(spec))
	for i, axis := range spec {
		values, err := filters.Values(ctx, axis.Filter)
		if err != nil {
			return nil, nil, err
		}
		if thresholds[i], err = axis.Thresholds(values); err != nil {
			return nil, nil, err
		}
		axes[i] = axis.Enter(thresholds[i], values)
	}
	return thresholds, axes, nil
}

// Diagrams returns the persistence diagrams of a one-axis view in dimensions 0 and 1, in the
// filter's units. A class that never dies has an infinite death, negative if the axis goes down.
func Diagrams(
	ctx context.Context,
	filters *filter.Set,
	spec Spec,
	options Options,
) (diagrams [2]diagram.Diagram, err error) {
	if len(spec) != 1 {
		return diagrams, errNotOneAxis
	}
	thresholds, axes, err := Entries(ctx, filters, spec)
	if err != nil {
		return diagrams, err
	}
	bars, err := homology.Bars(ctx, filters.Graph(), axes[0], options.Complex, filters.Budget())
	if err != nil {
		return diagrams, err
	}
	never := math.Inf(1)
	if spec[0].Down {
		never = -never
	}
	for k := range bars {
		for _, bar := range bars[k] {
			point := diagram.Point{Birth: thresholds[0][bar.Birth], Death: never}
			if bar.Death != homology.Never {
				point.Death = thresholds[0][bar.Death]
			}
			diagrams[k] = append(diagrams[k], point)
		}
	}
	return diagrams, nil
}

// Saw returns the saw function of a one-axis view in dimension k. The lags are as in saw.New.
func (r Result) Saw(k int, lags ...float64) (*saw.Function, error) {
	if len(r.Thresholds) != 1 {
		return nil, errNotOneAxis
	}
	return saw.New(r.Thresholds[0], r.Births[k], r.Deaths[k], lags...)
}

// MPGF returns the Betti numbers in dimension k as a function of a point.
func (r Result) MPGF(k int, convention mpgf.Convention) (*mpgf.Function, error) {
	return mpgf.New(r.Thresholds, r.Betti[k], convention)
}
