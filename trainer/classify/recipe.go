package classify

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/homology"
	"github.com/graphsaw/graphsaw/vectorizer/saw"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

// maxValues keeps the features of all graphs within 2 GB.
const maxValues = 1 << 29

// A recipe turns a graph into a row of features: the parts of its first view, then those of the next, and so on.
type recipe struct {
	views      []view.Spec
	counts     bool
	dimensions []int
	options    view.Options
}

// A part is one quantity of a view in one dimension.
type part struct {
	quantity  string
	dimension int
}

// The quantities.
const (
	signature = "saw"
	betti     = "betti"
	births    = "births"
	deaths    = "deaths"
)

func newRecipe(config Config, examples []Example) recipe {
	r := recipe{
		views:      config.Views,
		counts:     config.Counts,
		dimensions: slices.Compact(slices.Sorted(slices.Values(config.Dimensions))),
		options:    config.Options,
	}
	if len(r.views) == 0 {
		r.views = defaultViews()
		r.counts = true
		if !config.WithoutLabels && haveLabels(examples) {
			r.views = append(r.views, labelViews()...)
		}
	}
	if len(r.dimensions) == 0 {
		r.dimensions = []int{0, 1}
	}
	return r
}

// check refuses a recipe that is malformed, or too large for that many graphs.
func (r recipe) check(graphs int) error {
	if len(r.dimensions) == 0 || slices.Min(r.dimensions) < 0 || slices.Max(r.dimensions) > 1 {
		return errors.New("the dimensions are 0 and 1")
	}
	values := 0.0
	for _, spec := range r.views {
		if len(spec) == 0 || slices.ContainsFunc(spec, func(a view.Axis) bool { return a.Steps < 1 }) {
			return errors.New("a view needs an axis, and an axis needs a step")
		}
		if err := r.options.Check(spec); err != nil {
			return err
		}
		values += float64(graphs) * float64(len(r.parts(spec))) * float64(r.partLength(spec))
	}
	if values > maxValues {
		return fmt.Errorf("these views give %.2g values over all graphs, and the limit is %.2g; "+
			"use fewer views or thresholds", values, float64(maxValues))
	}
	return nil
}

// sampled reports whether a view is summarised by its saw signature.
func (r recipe) sampled(spec view.Spec) bool { return len(spec) == 1 && !r.counts }

func (r recipe) parts(spec view.Spec) (parts []part) {
	for _, k := range r.dimensions {
		switch {
		case r.sampled(spec):
			parts = append(parts, part{signature, k})
		case !r.counts:
			parts = append(parts, part{betti, k})
		case k == 1 && r.options.Complex != homology.Clique: // These loops never die.
			parts = append(parts, part{betti, k}, part{births, k})
		default:
			parts = append(parts, part{betti, k}, part{births, k}, part{deaths, k})
		}
	}
	return parts
}

func (r recipe) partLength(spec view.Spec) int {
	if r.sampled(spec) {
		return saw.DefaultLength
	}
	return spec.Cells()
}

// starts returns the first feature of each view, and then the number of features.
func (r recipe) starts() []int {
	starts := make([]int, len(r.views)+1)
	for v, spec := range r.views {
		starts[v+1] = starts[v] + len(r.parts(spec))*r.partLength(spec)
	}
	return starts
}

func (r recipe) width() int { return r.starts()[len(r.views)] }

// series returns the lengths of the curves in a row: signatures, and grids' rows along the last axis.
func (r recipe) series() (lengths []int) {
	for _, spec := range r.views {
		length := spec[len(spec)-1].Steps
		if r.sampled(spec) {
			length = saw.DefaultLength
		}
		lengths = append(lengths, slices.Repeat([]int{length}, len(r.parts(spec))*r.partLength(spec)/length)...)
	}
	return lengths
}

// appendView appends the features of one view of a graph to row.
func (r recipe) appendView(ctx context.Context, row []float32, filters *filter.Set, spec view.Spec) ([]float32, error) {
	result, err := view.Compute(ctx, filters, spec, r.options)
	if err != nil {
		return nil, err
	}
	for _, p := range r.parts(spec) {
		switch k := p.dimension; p.quantity {
		case signature:
			row = appendFloats(row, saw.Signature(result.Births[k], result.Deaths[k], saw.DefaultLength))
		case betti:
			row = appendFloats(row, result.Betti[k])
		case births:
			row = appendFloats(row, result.Births[k])
		case deaths:
			row = appendFloats(row, result.Deaths[k])
		}
	}
	return row, nil
}

func appendFloats[N int32 | float64](row []float32, values []N) []float32 {
	for _, x := range values {
		row = append(row, float32(x))
	}
	return row
}

func viewTexts(specs []view.Spec) []string {
	texts := make([]string, len(specs))
	for i, spec := range specs {
		texts[i] = spec.String()
	}
	return texts
}
