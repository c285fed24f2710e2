package filter

import (
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/internal/scratch"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

const (
	// StrangerRecency is the least recency of a stranger: an account that is new or has been dormant.
	StrangerRecency = 5

	// A cluster of more than largestMeasured strangers has longestSpan, which keeps the filter linear.
	largestMeasured, longestSpan = 1024, 64
)

// strangerNames are the filters of the subgraph on the strangers: the size of a vertex's
// component there, its eccentricity and its degree. Each is 0 for other vertices.
var strangerNames = []string{"strangers", "stranger-span", "stranger-degree"}

func strangers(g *graph.Graph, meter *work.Meter) ([][]float64, error) {
	size, span, links := make([]float64, g.Order()), make([]float64, g.Order()), make([]float64, g.Order())
	s := componentSpaces.Get()
	defer componentSpaces.Put(s)
	s.local = scratch.Sized(s.local, g.Order())
	joinStrangers(g, s.local, links)
	for v := range int32(len(size)) {
		if size[v] = float64(^s.local[rootOf(s.local, v)]); size[v] > largestMeasured {
			span[v] = longestSpan
		}
	}
	measured := func(v int32) bool { return size[v] > 1 && size[v] <= largestMeasured }
	err := s.eachComponent(g, measured, func(members []int32) error {
		err := s.solve(meter)
		for position, v := range members {
			span[v] = float64(min(s.lower[position], longestSpan))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return [][]float64{size, span, links}, nil
}

// joinStrangers counts each stranger's links to others and builds a union-find of the clusters.
// A root holds the complement of its size, which is 0 unless it is a stranger; any other vertex holds its parent.
func joinStrangers(g *graph.Graph, parents []int32, links []float64) {
	for v, age := range recency(g) {
		if parents[v] = ^0; age >= StrangerRecency {
			parents[v] = ^1
		}
	}
	for _, e := range g.Edges() {
		if parents[e.Source] == ^0 || parents[e.Target] == ^0 {
			continue
		}
		links[e.Source]++
		links[e.Target]++
		u, v := rootOf(parents, e.Source), rootOf(parents, e.Target)
		if parents[u] > parents[v] {
			u, v = v, u
		}
		if u != v {
			parents[u], parents[v] = parents[u]+parents[v]+1, u
		}
	}
}

// rootOf takes O(log n) steps, as the smaller cluster always hangs from the larger.
func rootOf(parents []int32, v int32) int32 {
	for parents[v] >= 0 {
		v = parents[v]
	}
	return v
}
