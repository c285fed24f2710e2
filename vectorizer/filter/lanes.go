package filter

import (
	"math/bits"
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/internal/scratch"
)

const (
	// Within laneDepth of one vertex, searches from neighbouring sources mostly take the same
	// arcs at the same distance, and no count of paths can overflow.
	laneDepth = 16
	// laneOrder bounds the memory of laneBrandes, which is a kilobyte per vertex.
	laneOrder = 1 << 15
)

// A laneArc lies on a shortest path from the source of each of its lanes.
type laneArc struct {
	from, to int32
	lanes    uint64
}

// laneBrandes is Brandes's algorithm from up to 64 sources at once. One bit-parallel search finds
// the shortest paths of them all, so only the sums are done source by source.
type laneBrandes struct {
	seen, frontier []uint64
	active         []int32
	arcs           []laneArc // by distance
	paths, share   [][lanes]float64
}

// accumulate adds the dependencies of the sources' classes on one member of every other class.
// paths and share are as in brandes, but share includes the source's weight.
func (b *laneBrandes) accumulate(f *folded, sources []int32, through []float64) {
	arcs, fromSources := b.search(&f.adjacency, sources)
	b.paths = scratch.Sized(b.paths, f.order())
	b.share = scratch.Sized(b.share, f.order())
	paths, share, copies := b.paths, b.share, f.copies
	for v := range paths {
		clear(paths[v][:len(sources)])
	}
	var weights [lanes]float64
	for lane, v := range sources {
		paths[v][lane], weights[lane] = 1, float64(f.weight[v])
	}
	for _, a := range arcs {
		addLanes(&paths[a.to], &paths[a.from], a.lanes, copies[a.to])
	}
	for v := range paths {
		own := float64(f.weight[v])
		counts := &paths[v]
		shares := &share[v]
		for lane, weight := range weights[:len(sources)] {
			shares[lane] = own * weight / counts[lane]
		}
	}
	// The arcs out of a source carry no path through it.
	for i := len(arcs) - 1; i >= fromSources; i-- {
		a := arcs[i]
		through[a.from] += passBack(&share[a.from], &share[a.to], &paths[a.from], a.lanes, copies[a.to]) / copies[a.from]
	}
}

func addLanes(to, from *[lanes]float64, set uint64, factor float64) {
	for ; set != 0; set &= set - 1 {
		lane := bits.TrailingZeros64(set) % lanes
		to[lane] += from[lane] * factor
	}
}

// passBack is addLanes that also returns the flow along the arc, given the paths to its start.
func passBack(to, from, paths *[lanes]float64, set uint64, factor float64) (flow float64) {
	for ; set != 0; set &= set - 1 {
		lane := bits.TrailingZeros64(set) % lanes
		share := from[lane] * factor
		to[lane] += share
		flow += share * paths[lane]
	}
	return flow
}

// search returns the arcs of the shortest paths, and how many of the first leave a source.
func (b *laneBrandes) search(a *adjacency, sources []int32) (arcs []laneArc, fromSources int) {
	n := a.order()
	b.seen = scratch.Zeroed(b.seen, n)
	b.frontier = scratch.Zeroed(b.frontier, n)
	b.active = scratch.Sized(b.active, n+1)
	seen, frontier, active := b.seen, b.frontier, b.active
	for lane, v := range sources {
		seen[v], frontier[v] = 1<<lane, 1<<lane
		fromSources += len(a.of(v))
	}
	arcs = b.arcs[:0]
	for count := copy(active, sources); count > 0; {
		first := len(arcs)
		arcs = slices.Grow(arcs, len(a.to)+1)
		arcs = arcs[:first+freshArcs(arcs[first:cap(arcs)], a, active[:count], frontier, seen)]
		count = 0
		for _, arc := range arcs[first:] {
			active[count] = arc.to
			count += 1 - isSet(frontier[arc.to])
			frontier[arc.to] |= arc.lanes
			seen[arc.to] |= arc.lanes
		}
	}
	b.arcs = arcs
	return arcs, fromSources
}

// freshArcs lists the arcs on which a lane of the frontier finds an unseen vertex, and empties the frontier.
func freshArcs(into []laneArc, a *adjacency, active []int32, frontier, seen []uint64) (count int) {
	for _, v := range active {
		arrived := frontier[v]
		frontier[v] = 0
		for _, w := range a.of(v) {
			fresh := arrived &^ seen[w]
			into[count] = laneArc{v, w, fresh}
			count += isSet(fresh)
		}
	}
	return count
}

// isSet is 1 unless x is 0, without a branch.
func isSet(x uint64) int { return int((x | -x) >> 63) }
