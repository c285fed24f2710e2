package filter

import (
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// girth is the length of the shortest cycle through each vertex, or 0 if it is on none.
// It searches the 2-core from each of its vertices, and stops at the first cycle: O(nm) at worst.
func girth(g *graph.Graph, meter *work.Meter) ([]float64, error) {
	cores, cyclic := core(g), &adjacency{}
	cyclic.reset()
	for v := range int32(g.Order()) {
		for _, w := range g.Neighbors(v) {
			if cores[v] >= 2 && cores[w] >= 2 {
				cyclic.to = append(cyclic.to, w)
			}
		}
		cyclic.endList()
	}
	values := make([]float64, g.Order())
	leaders := chainLeaders(cyclic)
	err := meter.Each(g.Order(), func() func(int) error {
		search := cycleSearch{adjacency: cyclic, visits: make([]cycleVisit, g.Order())}
		return func(v int) error {
			if cores[v] < 2 || leaders[v] != int32(v) {
				return nil
			}
			length, arcs := search.shortest(int32(v))
			values[v] = float64(length)
			return meter.Spend(4 * arcs)
		}
	})
	for v, leader := range leaders {
		values[v] = values[leader]
	}
	return values, err
}

// chainLeaders gives each vertex the first of its chain of vertices of degree 2, or else itself.
// A cycle through one vertex of a chain runs through them all, so one search serves the chain.
func chainLeaders(a *adjacency) []int32 {
	leaders := slices.Repeat([]int32{-1}, a.order())
	var stack []int32
	for first := range int32(len(leaders)) {
		if leaders[first] >= 0 {
			continue
		}
		for leaders[first], stack = first, append(stack, first); len(stack) > 0; {
			neighbors := a.of(stack[len(stack)-1])
			stack = stack[:len(stack)-1]
			if len(neighbors) != 2 {
				continue
			}
			for _, w := range neighbors {
				if leaders[w] < 0 && len(a.of(w)) == 2 {
					leaders[w], stack = first, append(stack, w)
				}
			}
		}
	}
	return leaders
}

// A cycleVisit says at what depth, and through which neighbour of the source, a vertex was reached.
type cycleVisit struct{ sourcePlusOne, depth, branch int32 }

type cycleSearch struct {
	*adjacency
	visits []cycleVisit
	queue  []int32
}

// shortest searches breadth first: an edge between two branches closes a cycle through the source.
func (s *cycleSearch) shortest(source int32) (length int32, operations int) {
	s.queue = append(s.queue[:0], s.of(source)...)
	for _, w := range s.queue {
		s.visits[w] = cycleVisit{source + 1, 1, w}
	}
	length = math.MaxInt32
	for head := 0; head < len(s.queue); head++ {
		from := s.visits[s.queue[head]]
		for _, w := range s.of(s.queue[head]) {
			if length <= 2*from.depth+1 {
				return length, operations
			}
			operations++
			switch to := &s.visits[w]; {
			case w == source:
			case to.sourcePlusOne != source+1:
				*to = cycleVisit{source + 1, from.depth + 1, from.branch}
				s.queue = append(s.queue, w)
			case to.branch != from.branch:
				length = min(length, from.depth+to.depth+1)
			}
		}
	}
	if length == math.MaxInt32 {
		return 0, operations
	}
	return length, operations
}
