package filter

import (
	"slices"
	"testing"

	vector "gonum.org/v1/gonum/floats"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/internal/testgraphs"
)

func TestLanesAgreeWithOneSearchAtATime(t *testing.T) {
	for _, g := range []*graph.Graph{testgraphs.HeavyTailed(700, 1200), testgraphs.Grid(12), testgraphs.Diamonds(40, true)} {
		var space blockSpace
		var search pathSearches
		space.forest.split(g)
		largest := 0
		err := space.eachFoldedBlock(g, func(int, int32) error {
			f := &space.folded
			got, want := make([]float64, f.order()), make([]float64, f.order())
			search.single.prepare(f)
			for sources := range slices.Chunk(space.byDepth, lanes) {
				search.batched.accumulate(f, sources, got)
				for _, source := range sources {
					search.single.accumulate(source, want)
				}
			}
			largest = max(largest, f.order())
			if !vector.EqualApprox(got, want, 1e-9) {
				t.Errorf("got %v, want %v", got, want)
			}
			return nil
		})
		if err != nil || largest <= lanes {
			t.Errorf("the largest block has %d classes: %v", largest, err)
		}
	}
}
