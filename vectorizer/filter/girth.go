package filter

import (
	"math"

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
	return values, meter.Each(g.Order(), func() func(int) error {
		search := cycleSearch{adjacency: cyclic, visits: make([]cycleVisit, g.Order())}
		return func(v int) error {
			if cores[v] < 2 {
				return nil
			}
			length, operations := search.shortest(int32(v))
			values[v] = float64(length)
			return meter.Spend(operations)
		}
	})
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
				*to, s.queue = cycleVisit{source + 1, from.depth + 1, from.branch}, append(s.queue, w)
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
