package filter

import (
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/internal/scratch"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

func eccentricity(g *graph.Graph, meter *work.Meter) ([]float64, error) {
	values := make([]float64, g.Order())
	s := componentSpaces.Get()
	defer componentSpaces.Put(s)
	return values, s.eachComponent(g, func(int32) bool { return true }, func(members []int32) error {
		if err := s.solve(meter); err != nil {
			return err
		}
		for position, v := range members {
			values[v] = float64(s.lower[position])
		}
		return nil
	})
}

// A componentSpace is the memory of a filter that works component by component.
type componentSpace struct {
	eccentricityBounds
	local, members []int32
}

var componentSpaces scratch.Pool[componentSpace]

// eachComponent visits the components of the subgraph on the included vertices. During each
// visit, the space's adjacency holds the component with its vertices numbered as in members.
func (s *componentSpace) eachComponent(
	g *graph.Graph,
	included func(int32) bool,
	visit func(members []int32) error,
) error {
	s.local = scratch.Zeroed(s.local, g.Order())
	s.members = scratch.Sized(s.members, g.Order())
	local := s.local // -1 if left out, or else one more than the position in the component
	for v := range local {
		if !included(int32(v)) {
			local[v] = -1
		}
	}
	for root := range int32(g.Order()) {
		if local[root] != 0 {
			continue
		}
		members := s.members[:1]
		members[0], local[root] = root, 1
		s.reset()
		for head := 0; head < len(members); head++ {
			for _, w := range g.Neighbors(members[head]) {
				if local[w] == 0 {
					members = append(members, w)
					local[w] = int32(len(members))
				}
				if local[w] > 0 {
					s.to = append(s.to, local[w]-1)
				}
			}
			s.endList()
		}
		if err := visit(members); err != nil {
			return err
		}
	}
	return nil
}

// eccentricityBounds solves one component by searching from the vertices farthest from a centre
// first (Li et al., 2022). When all other vertices lie within r of the centre, none is farther
// from v than depth(v) + r, so a lower bound that reaches this is exact.
type eccentricityBounds struct {
	adjacency
	lower, depth, queue, open, found []int32
	searched                         []bool
}

// solve leaves each vertex's eccentricity in lower.
func (e *eccentricityBounds) solve(meter *work.Meter) error {
	n := e.order()
	e.lower = scratch.Zeroed(e.lower, n)
	e.depth = scratch.Sized(e.depth, n)
	if n <= 3 { // Most components of sparse graphs: a vertex is next to all the others, or two hops from one.
		for v := range e.lower {
			e.lower[v] = int32(min(n-1, n-len(e.of(int32(v)))))
		}
		return nil
	}
	waiting := e.orderFromCentre()
	cost := batchCost(&e.adjacency, e.depth[waiting[0]])
	e.open = append(e.open[:0], waiting...)
	e.searched = scratch.Zeroed(e.searched, n)
	open, searched := e.open, e.searched
	for round := 0; len(waiting) > 0; round++ {
		radius, needed := e.depth[waiting[0]], e.depth[waiting[0]]
		open = slices.DeleteFunc(open, func(v int32) bool { return searched[v] || e.lower[v] >= e.depth[v]+radius })
		for _, v := range open {
			needed = min(needed, e.lower[v]-e.depth[v])
		}
		// Searching from the far vertices, or from the open ones themselves, would each finish.
		far, _ := slices.BinarySearchFunc(waiting, needed, func(v, depth int32) int { return int(depth - e.depth[v]) })
		if round > 0 && len(open) <= far || len(open) <= lanes {
			return e.searchFrom(open, cost, meter)
		}
		if round > 1 {
			if err := meter.Expect(cost * float64(far) / lanes); err != nil {
				return err
			}
		}
		sources := waiting[:min(len(waiting), lanes<<min(round/2, 4))]
		if err := e.searchFrom(sources, cost, meter); err != nil {
			return err
		}
		for _, v := range sources {
			searched[v] = true
		}
		waiting = waiting[len(sources):]
	}
	return nil
}

// orderFromCentre fills depth and returns the vertices, the deepest first. The centre is the
// busiest vertex, or the middle of a long path if that is more central.
func (e *eccentricityBounds) orderFromCentre() []int32 {
	farthestFrom := func(v int32) int32 {
		e.queue = e.depths(v, e.depth, e.queue)
		return e.queue[len(e.queue)-1]
	}
	var busiest int32
	for v := range int32(e.order()) {
		if len(e.of(v)) > len(e.of(busiest)) {
			busiest = v
		}
	}
	end := farthestFrom(busiest)
	if reach := e.depth[end]; e.order() > lanes {
		middle := farthestFrom(end)
		for range e.depth[middle] / 2 {
			next := e.of(middle)
			middle = next[slices.IndexFunc(next, func(w int32) bool { return e.depth[w] < e.depth[middle] })]
		}
		if e.depth[farthestFrom(middle)] >= reach {
			farthestFrom(busiest)
		}
	}
	slices.Reverse(e.queue)
	return e.queue
}

// searchFrom makes the sources' bounds exact and raises those of all other vertices.
func (e *eccentricityBounds) searchFrom(sources []int32, cost float64, meter *work.Meter) error {
	n, batches := e.order(), (len(sources)+lanes-1)/lanes
	if err := meter.Spend(batches * int(cost)); err != nil || batches == 0 {
		return err
	}
	if batches == 1 {
		e.raise(e.lower, sources)
		return nil
	}
	e.found = scratch.Zeroed(e.found, min(meter.Workers(), batches)*n)
	var started atomic.Int64
	err := meter.Each(batches, func() func(int) error {
		lower := e.found[(int(started.Add(1))-1)*n:]
		return func(batch int) error {
			e.raise(lower, sources[batch*lanes:min(len(sources), (batch+1)*lanes)])
			return nil
		}
	})
	for i, x := range e.found {
		e.lower[i%n] = max(e.lower[i%n], x)
	}
	return err
}

// raise searches from one batch of sources. Each distance bounds the eccentricity of both its ends.
func (e *eccentricityBounds) raise(lower, sources []int32) {
	search := bitSearches.Get()
	defer bitSearches.Put(search)
	search.run(&e.adjacency, sources, func(distance int32, vertices []int32, arrived []uint64) {
		var moving uint64
		for _, v := range vertices {
			lower[v] = max(lower[v], distance)
			moving |= arrived[v]
		}
		for ; moving != 0; moving &= moving - 1 {
			source := sources[bits.TrailingZeros64(moving)]
			lower[source] = max(lower[source], distance)
		}
	})
}
