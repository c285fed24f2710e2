package filter

import (
	"cmp"
	"math/bits"
	"slices"
	"sync"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// closeness sums distances block by block. A vertex's total differs from that of its block's
// top only in the part that lies inside the block.
func closeness(g *graph.Graph, meter *work.Meter) ([]float64, error) {
	forest := splitIntoBlocks(g)
	// inside is the weighted distance from each member to the rest of its block.
	inside := make([]int64, len(forest.members))
	for i := range forest.len() {
		if b := forest.at(i); len(b.members) == 2 {
			inside[forest.ends[i]], inside[forest.ends[i]+1] = int64(b.weights[1]), int64(b.weights[0])
		}
	}
	err := eachFoldedBlock(g, forest, func(i int, f *folded) error {
		sums, err := distanceSums(f, meter)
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
	total := make([]int64, g.Order())
	for i := range forest.len() {
		total[forest.root[forest.at(i).top()]] += inside[forest.ends[i+1]-1]
	}
	for i := forest.len() - 1; i >= 0; i-- {
		b := forest.at(i)
		outside := total[b.top()] - inside[forest.ends[i+1]-1]
		for position, v := range b.members {
			total[v] = outside + inside[int(forest.ends[i])+position]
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
func distanceSums(f *folded, meter *work.Meter) ([]int64, error) {
	n := f.order()
	depth := make([]int32, n)
	sources := f.depths(0, depth, nil)
	batches := (n + lanes - 1) / lanes
	if err := meter.Spend(batches * int(batchCost(&f.adjacency, depth[sources[n-1]]))); err != nil {
		return nil, err
	}
	// Sources of like weight share a batch, so that most batches need one bit plane.
	slices.SortStableFunc(sources, func(a, b int32) int { return cmp.Compare(f.weight[a], f.weight[b]) })
	var lock sync.Mutex
	var partial [][]int64
	err := meter.Each(batches, func() func(int) error {
		var search bitSearch
		sums := make([]int64, n)
		lock.Lock()
		defer lock.Unlock()
		partial = append(partial, sums)
		return func(batch int) error {
			addDistances(f, &search, sources[batch*lanes:min(n, (batch+1)*lanes)], sums)
			return nil
		}
	})
	for _, sums := range partial[1:] {
		for class, x := range sums {
			partial[0][class] += x
		}
	}
	return partial[0], err
}

// addDistances weighs the lanes by bit planes: plane p holds the lanes whose weight has bit p.
func addDistances(f *folded, search *bitSearch, sources []int32, sums []int64) {
	var planes [32]uint64
	for lane, v := range sources {
		for weight := uint32(f.weight[v]); weight != 0; weight &= weight - 1 {
			planes[bits.TrailingZeros32(weight)] |= 1 << lane
		}
	}
	search.run(&f.adjacency, sources, func(distance int32, vertices []int32, arrived []uint64) {
		for power, plane := range &planes {
			if plane == 0 {
				continue
			}
			unit := int64(distance) << power
			for _, v := range vertices {
				sums[v] += unit * int64(bits.OnesCount64(arrived[v]&plane))
			}
		}
	})
}
