package filter

import (
	"math/bits"
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/internal/scratch"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

func eccentricity(g *graph.Graph, meter *work.Meter) ([]float64, error) {
	values := make([]float64, g.Order())
	bounds := eccentricityBounds{meter: meter}
	err := eachComponent(g, func(int32) bool { return true }, &bounds.adjacency, func(members []int32) error {
		if err := bounds.solve(); err != nil {
			return err
		}
		for position, v := range members {
			values[v] = float64(bounds.lower[position])
		}
		return nil
	})
	return values, err
}

// eachComponent visits the components of the subgraph on the included vertices. During each
// visit, into holds the component with its vertices numbered as in members.
func eachComponent(g *graph.Graph, included func(int32) bool, into *adjacency, visit func(members []int32) error) error {
	local := make([]int32, g.Order()) // -1 if left out, or else one more than the position in the component
	for v := range local {
		if !included(int32(v)) {
			local[v] = -1
		}
	}
	var members []int32
	for root := range int32(g.Order()) {
		if local[root] != 0 {
			continue
		}
		members, local[root] = append(members[:0], root), 1
		into.reset()
		for head := 0; head < len(members); head++ {
			for _, w := range g.Neighbors(members[head]) {
				if local[w] == 0 {
					members = append(members, w)
					local[w] = int32(len(members))
				}
				if local[w] > 0 {
					into.to = append(into.to, local[w]-1)
				}
			}
			into.endList()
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
	meter               *work.Meter
	lower, depth, queue []int32
	searches            []bitSearch
}

func (e *eccentricityBounds) solve() error {
	n := e.order()
	e.lower, e.depth = scratch.Zeroed(e.lower, n), scratch.Zeroed(e.depth, n)
	if n <= 3 { // Most components of sparse graphs: a vertex is next to all the others, or two hops from one.
		for v := range e.lower {
			e.lower[v] = int32(min(n-1, n-len(e.of(int32(v)))))
		}
		return nil
	}
	waiting := e.orderFromCentre()
	cost := batchCost(&e.adjacency, e.depth[waiting[0]])
	open := slices.Clone(waiting)
	searched := make([]bool, n)
	for round := 0; len(waiting) > 0; round++ {
		radius, needed := e.depth[waiting[0]], e.depth[waiting[0]]
		open = slices.DeleteFunc(open, func(v int32) bool { return searched[v] || e.lower[v] >= e.depth[v]+radius })
		for _, v := range open {
			needed = min(needed, e.lower[v]-e.depth[v])
		}
		// Searching from the far vertices, or from the open ones themselves, would each finish.
		far, _ := slices.BinarySearchFunc(waiting, needed, func(v, depth int32) int { return int(depth - e.depth[v]) })
		if round > 0 && len(open) <= far || len(open) <= lanes {
			return e.searchFrom(open, cost)
		}
		if round > 1 {
			if err := e.meter.Expect(cost * float64(far) / lanes); err != nil {
				return err
			}
		}
		sources := waiting[:min(len(waiting), lanes<<min(round/2, 4))]
		if err := e.searchFrom(sources, cost); err != nil {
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
func (e *eccentricityBounds) searchFrom(sources []int32, cost float64) error {
	batches := (len(sources) + lanes - 1) / lanes
	if err := e.meter.Spend(batches * int(cost)); err != nil {
		return err
	}
	workers := min(e.meter.Workers(), batches)
	for len(e.searches) < workers {
		e.searches = append(e.searches, bitSearch{})
	}
	found := make([][]int32, workers)
	err := e.meter.Each(workers, func() func(int) error {
		return func(worker int) error {
			lower := make([]int32, e.order())
			found[worker] = lower
			for batch := worker; batch < batches && e.meter.Expect(0) == nil; batch += workers {
				own := sources[batch*lanes : min(len(sources), (batch+1)*lanes)]
				e.searches[worker].run(&e.adjacency, own, func(distance int32, vertices []int32, arrived []uint64) {
					var moving uint64
					for _, v := range vertices {
						lower[v] = max(lower[v], distance)
						moving |= arrived[v]
					}
					for ; moving != 0; moving &= moving - 1 {
						source := own[bits.TrailingZeros64(moving)]
						lower[source] = max(lower[source], distance)
					}
				})
			}
			return e.meter.Expect(0)
		}
	})
	for _, lower := range found {
		for v, x := range lower {
			e.lower[v] = max(e.lower[v], x)
		}
	}
	return err
}
