package detector

import (
	"context"
	"math"

	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

// blameSpread is how much the blame of an account's neighbours adds to its own.
const blameSpread = 2.0

// Blame returns each vertex's part in a window's shape score. A cell with surprise z in a view of weight w gives
// (w·z)² / √m to each of the m vertices that enter the sweep at that cell. With own(v) the sum of those,
//
//	blame(v) = own(v) + blameSpread · Σ min(own(u), own(v)) / √degree(v), over the neighbours u of v.
func Blame(ctx context.Context, filters *filter.Set, specs []view.Spec, judged []Judged) ([]float64, error) {
	g := filters.Graph()
	own := make([]float64, g.Order())
	for i, spec := range specs {
		_, axes, err := view.Entries(ctx, filters, spec)
		if err != nil {
			return nil, err
		}
		cells := spec.Cells()
		cellOf := make([]int32, g.Order())
		members := make([]float64, cells)
		for v := range cellOf {
			for _, axis := range axes {
				cellOf[v] = cellOf[v]*int32(axis.Steps) + int32(axis.Entry[v])
			}
			members[cellOf[v]]++
		}
		accumulateRows(members, spec, false)
		share := make([]float64, cells)
		for cell := range share {
			z0 := judged[i].Weight * judged[i].Surprise[cell]
			z1 := judged[i].Weight * judged[i].Surprise[cells+cell]
			share[cell] = (z0*z0 + z1*z1) / math.Sqrt(max(members[cell], 1))
		}
		accumulateRows(share, spec, true)
		for v, cell := range cellOf {
			own[v] += share[cell]
		}
	}
	// A scheme is connected, so an account beside other suspects is more suspect itself.
	blame := make([]float64, len(own))
	for v := range int32(len(own)) {
		around := 0.0
		for _, w := range g.Neighbors(v) {
			around += min(own[w], own[v])
		}
		blame[v] = own[v] + blameSpread*around/math.Sqrt(float64(max(g.Degree(v), 1)))
	}
	return blame, nil
}

// accumulateRows replaces each cell by its sum with the earlier, or the later, cells along every axis but the last.
func accumulateRows(grid []float64, spec view.Spec, fromLater bool) {
	for axis := range spec[:len(spec)-1] {
		stride := spec[axis+1:].Cells()
		for i := range grid {
			if fromLater {
				i = len(grid) - 1 - i
			}
			switch step := i / stride % spec[axis].Steps; {
			case fromLater && step > 0:
				grid[i-stride] += grid[i]
			case !fromLater && step > 0:
				grid[i] += grid[i-stride]
			}
		}
	}
}

// Bursts returns the excess of each vertex's activity over its usual, in standard deviations.
func Bursts(ctx context.Context, filters *filter.Set) ([]float64, error) { return filters.Bursts(ctx) }
