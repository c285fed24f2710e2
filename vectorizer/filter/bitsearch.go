package filter

import (
	"github.com/graphsaw/graphsaw/vectorizer/internal/scratch"
)

// lanes is the number of breadth-first searches that share one pass.
const lanes = 64

// bitSearch runs a breadth-first search from each of up to 64 sources at once, one per bit
// of a word (Then et al., 2014).
type bitSearch struct {
	seen, frontier, next []uint64
	active, reached      []int32
}

var bitSearches scratch.Pool[bitSearch]

// batchCost bounds the operations of one run on a graph with a vertex of the given eccentricity.
func batchCost(a *adjacency, depth int32) float64 {
	return float64(a.order()+len(a.to)) * float64(min(depth+1, lanes))
}

// run calls visit for each distance from 1 up. Bit i of arrived[v] is set if v, which is one
// of vertices, lies at that distance from sources[i].
func (s *bitSearch) run(a *adjacency, sources []int32, visit func(distance int32, vertices []int32, arrived []uint64)) {
	n := a.order()
	s.seen = scratch.Zeroed(s.seen, n)
	s.frontier = scratch.Zeroed(s.frontier, n)
	s.next = scratch.Zeroed(s.next, n)
	s.active = append(s.active[:0], sources...)
	for lane, v := range sources {
		s.seen[v], s.frontier[v] = 1<<lane, 1<<lane
	}
	everyLane := ^uint64(0) >> (lanes - len(sources))
	for distance := int32(1); ; distance++ {
		activeArcs := 0
		for _, v := range s.active {
			activeArcs += len(a.of(v))
		}
		s.reached = s.reached[:0]
		if activeArcs*6 < len(a.to) {
			s.push(a)
		} else {
			s.pull(a, everyLane)
		}
		if len(s.reached) == 0 {
			return
		}
		visit(distance, s.reached, s.next)
		for _, v := range s.active {
			s.frontier[v] = 0
		}
		s.frontier, s.next, s.active, s.reached = s.next, s.frontier, s.reached, s.active
	}
}

func (s *bitSearch) push(a *adjacency) {
	for _, v := range s.active {
		for _, w := range a.of(v) {
			if fresh := s.frontier[v] &^ s.seen[w]; fresh != 0 {
				if s.next[w] == 0 {
					s.reached = append(s.reached, w)
				}
				s.next[w] |= fresh
				s.seen[w] |= fresh
			}
		}
	}
}

func (s *bitSearch) pull(a *adjacency, everyLane uint64) {
	reached, count := scratch.Sized(s.reached, a.order()+1), 0
	for w, seen := range s.seen {
		if seen == everyLane {
			continue
		}
		fresh := unionAt(s.frontier, a.of(int32(w))) &^ seen
		s.next[w] = fresh
		s.seen[w] = seen | fresh
		reached[count] = int32(w)
		count += isSet(fresh)
	}
	s.reached = reached[:count]
}

// unionAt is kept out of line, where its loop has registers enough.
//
//go:noinline
func unionAt(sets []uint64, indices []int32) (union uint64) {
	for _, i := range indices {
		union |= sets[i]
	}
	return union
}
