package filter

import (
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

const (
	// StrangerRecency is the least recency of a stranger: an account that is new, or dormant because it
	// was not seen in the last four windows.
	StrangerRecency = 5

	// A cluster of more than largestMeasured accounts has longestSpan, which keeps the filter linear.
	largestMeasured, longestSpan = 1024, 64
)

// A cluster family is the filters of the subgraph on the accounts of some least recency: the size
// of a vertex's component there, its eccentricity and its degree. Each is 0 for other vertices.
type clusterFamily struct {
	names        [3]string
	leastRecency float64
}

var clusterFamilies = []clusterFamily{
	{[3]string{"strangers", "stranger-span", "stranger-degree"}, StrangerRecency},
	{[3]string{"newcomers", "newcomer-span", "newcomer-degree"}, NeverSeen},
}

func (f clusterFamily) compute(g *graph.Graph, meter *work.Meter) ([][]float64, error) {
	size := make([]float64, g.Order())
	span := make([]float64, g.Order())
	links := make([]float64, g.Order())
	age, bounds := recency(g), componentSpaces.Get()
	defer componentSpaces.Put(bounds)
	err := bounds.eachComponent(g, func(v int32) bool { return age[v] >= f.leastRecency }, func(members []int32) error {
		measured := len(members) <= largestMeasured
		if measured {
			if err := bounds.solve(meter); err != nil {
				return err
			}
		}
		for position, v := range members {
			size[v] = float64(len(members))
			span[v] = longestSpan
			links[v] = float64(len(bounds.of(int32(position))))
			if measured {
				span[v] = float64(min(bounds.lower[position], longestSpan))
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return [][]float64{size, span, links}, nil
}
