package filter

import (
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/internal/scratch"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// betweenness adds, in ordered pairs, the paths that a cut vertex cannot be avoided on and
// those that Brandes's algorithm finds inside each folded block.
func betweenness(g *graph.Graph, meter *work.Meter) ([]float64, error) {
	n := g.Order()
	values := make([]float64, n)
	if n < 3 {
		return values, nil
	}
	s := blockSpaces.Get()
	defer blockSpaces.Put(s)
	s.forest.split(g)
	for i, v := range s.forest.members {
		reach := s.forest.reach(v)
		values[v] += float64(reach-s.forest.weights[i]) * float64(s.forest.weights[i]-1)
	}
	err := s.eachFoldedBlock(g, func(_ int, depth int32) error {
		if err := s.countPathsThrough(depth, meter); err != nil {
			return err
		}
		s.addPathsBetweenTwins()
		for position, v := range s.folded.block.members {
			values[v] += s.through[s.folded.classOf[position]]
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for v := range values {
		values[v] /= float64(n-1) * float64(n-2)
	}
	return values, nil
}

// countPathsThrough gives one member of each class its share of the paths between other classes.
func (s *blockSpace) countPathsThrough(depth int32, meter *work.Meter) error {
	n := s.folded.order()
	if len(s.folded.to) == n*(n-1) { // Every two classes are adjacent.
		s.through = scratch.Zeroed(s.through, n)
		return nil
	}
	cost := n * (n + len(s.folded.to))
	if err := meter.Spend(cost); err != nil {
		return err
	}
	// The sources are cut into parts by the block's size alone, and the parts are added in
	// order, so the rounding is the same with any number of workers.
	parts := min(1+cost>>21, 32)
	s.through = scratch.Zeroed(s.through, parts*n)
	if parts == 1 {
		return s.searchPart(0, 1, depth, meter)
	}
	err := meter.Each(parts, func() func(int) error {
		return func(part int) error { return s.searchPart(part, parts, depth, meter) }
	})
	for i, x := range s.through[n:] {
		s.through[i%n] += x
	}
	return err
}

type pathSearches struct {
	single  brandes
	batched laneBrandes
}

var pathSearchPool scratch.Pool[pathSearches]

// searchPart searches from every parts-th batch of sources, into that part of s.through.
func (s *blockSpace) searchPart(part, parts int, depth int32, meter *work.Meter) error {
	f := &s.folded
	n := s.folded.order()
	search := pathSearchPool.Get()
	defer pathSearchPool.Put(search)
	through, batch := s.through[part*n:(part+1)*n], lanes
	if depth > laneDepth || n > laneOrder {
		batch = 1
		search.single.prepare(f)
	}
	for first := part * batch; first < n; first += parts * batch {
		if err := meter.Expect(0); err != nil {
			return err
		}
		if batch == 1 {
			search.single.accumulate(s.byDepth[first], through)
		} else {
			search.batched.accumulate(f, s.byDepth[first:min(first+batch, n)], through)
		}
	}
	return nil
}

// addPathsBetweenTwins shares each pair of twins evenly among their common neighbours.
func (s *blockSpace) addPathsBetweenTwins() {
	f := &s.folded
	if f.order() == len(f.classOf) {
		return
	}
	s.pairs = scratch.Zeroed(s.pairs, f.order())
	pairs, through := s.pairs, s.through
	for position, class := range f.classOf {
		own := f.block.weights[position]
		pairs[class] += float64(own) * float64(f.weight[class]-own)
	}
	for class, count := range pairs {
		share := count / float64(len(f.whole.of(f.first[class])))
		for _, neighbor := range f.of(int32(class)) {
			through[neighbor] += share
		}
	}
}
