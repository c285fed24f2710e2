package filter

import (
	"cmp"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/internal/scratch"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// closeness sums distances block by block. A vertex's total differs from that of its block's
// top only in the part that lies inside the block.
func closeness(g *graph.Graph, meter *work.Meter) ([]float64, error) {
	s := blockSpaces.Get()
	defer blockSpaces.Put(s)
	forest, f := &s.forest, &s.folded
	forest.split(g)
	// inside is the weighted distance from each member to the rest of its block.
	s.inside = scratch.Sized(s.inside, len(forest.members))
	inside := s.inside
	for i, end := range forest.ends[1:] {
		if first := forest.ends[i]; end-first == 2 {
			inside[first] = int64(forest.weights[first+1])
			inside[first+1] = int64(forest.weights[first])
		}
	}
	err := s.eachFoldedBlock(g, func(i int, depth int32) error {
		sums, err := s.distanceSums(depth, meter)
		if err != nil {
			return err
		}
		for position, class := range f.classOf {
			toTwins := 2 * int64(f.weight[class]-f.block.weights[position])
			inside[int(forest.ends[i])+position] = sums[class] + toTwins
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	s.totals = scratch.Zeroed(s.totals, g.Order())
	total, members := s.totals, forest.members
	for _, end := range forest.ends[1:] {
		total[forest.root[members[end-1]]] += inside[end-1]
	}
	for i := forest.len() - 1; i >= 0; i-- {
		top := forest.ends[i+1] - 1
		outside := total[members[top]] - inside[top]
		for member := forest.ends[i]; member < top; member++ {
			total[members[member]] = outside + inside[member]
		}
	}
	values := make([]float64, g.Order())
	for v, sum := range total {
		if reached := float64(forest.reach(int32(v)) - 1); reached > 0 {
			values[v] = reached / float64(sum) * reached / float64(g.Order()-1)
		}
	}
	return values, nil
}

// distanceSums returns, for each class, the distances to the other classes times their weights.
func (s *blockSpace) distanceSums(depth int32, meter *work.Meter) ([]int64, error) {
	f, sources := &s.folded, s.byDepth
	n := f.order()
	batches := (n + lanes - 1) / lanes
	if err := meter.Spend(batches * int(batchCost(&f.adjacency, depth))); err != nil {
		return nil, err
	}
	workers := min(meter.Workers(), batches)
	s.totals = scratch.Zeroed(s.totals, workers*n)
	if batches == 1 {
		addDistances(f, sources, s.totals)
		return s.totals, nil
	}
	// Sources of like weight share a batch, so that most batches need one bit plane.
	slices.SortStableFunc(sources, func(a, b int32) int { return cmp.Compare(f.weight[a], f.weight[b]) })
	var started atomic.Int64
	err := meter.Each(batches, func() func(int) error {
		sums := s.totals[(int(started.Add(1))-1)*n:]
		return func(batch int) error {
			addDistances(f, sources[batch*lanes:min(n, (batch+1)*lanes)], sums)
			return nil
		}
	})
	for i, x := range s.totals[n:] {
		s.totals[i%n] += x
	}
	return s.totals, err
}

// addDistances weighs the lanes by bit planes: plane p holds the lanes whose weight has bit p.
func addDistances(f *folded, sources []int32, sums []int64) {
	var planes [32]uint64
	var used uint32
	for lane, v := range sources {
		used |= uint32(f.weight[v])
		for weight := uint32(f.weight[v]); weight != 0; weight &= weight - 1 {
			planes[bits.TrailingZeros32(weight)] |= 1 << lane
		}
	}
	search := bitSearches.Get()
	defer bitSearches.Put(search)
	search.run(&f.adjacency, sources, func(distance int32, vertices []int32, arrived []uint64) {
		for rest := used; rest != 0; rest &= rest - 1 {
			power := bits.TrailingZeros32(rest)
			addArrivals(sums, vertices, arrived, planes[power], int64(distance)<<power)
		}
	})
}

func addArrivals(sums []int64, vertices []int32, arrived []uint64, plane uint64, unit int64) {
	for _, v := range vertices {
		sums[v] += unit * int64(bits.OnesCount64(arrived[v]&plane))
	}
}
