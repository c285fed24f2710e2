package filter

import (
	"math/bits"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

// folded is a block in which twins, vertices with the same neighbours, are one class.
// Twins are two hops apart and alike to every other vertex, so one search serves them all.
type folded struct {
	adjacency
	block   block
	classOf []int32   // by position in the block
	copies  []float64 // members of each class
	weight  []int32   // total weight of each class

	whole                   adjacency
	local, slots, first, at []int32
}

// eachFoldedBlock visits the blocks that have a cycle. The argument is reused between calls.
func eachFoldedBlock(g *graph.Graph, forest *blockForest, visit func(index int, f *folded) error) error {
	f := folded{local: make([]int32, g.Order())}
	for i := range forest.len() {
		if f.block = forest.at(i); len(f.block.members) == 2 {
			continue
		}
		forest.induce(g, i, f.local, &f.whole)
		f.findClasses()
		f.joinClasses()
		if err := visit(i, &f); err != nil {
			return err
		}
	}
	return nil
}

func (f *folded) findClasses() {
	n := f.whole.order()
	shift := 63 - bits.Len(uint(n))
	f.slots, f.at, f.classOf = zeroed(f.slots, 1<<(64-shift)), zeroed(f.at, n), zeroed(f.classOf, n)
	f.first, f.copies, f.weight = f.first[:0], f.copies[:0], f.weight[:0]
	for v := range int32(n) {
		var hash uint64
		for _, w := range f.whole.of(v) {
			f.at[w] = v + 1
			mixed := (uint64(w) + 1) * 0x9e3779b97f4a7c15
			hash += (mixed ^ mixed>>32) * 0xd6e8feb86659fd93
		}
		slot := int(hash >> shift)
		for f.slots[slot] != 0 && !f.isTwin(f.first[f.slots[slot]-1], v) {
			slot = (slot + 1) & (len(f.slots) - 1)
		}
		if f.slots[slot] == 0 {
			f.first, f.copies, f.weight = append(f.first, v), append(f.copies, 0), append(f.weight, 0)
			f.slots[slot] = int32(len(f.first))
		}
		class := f.slots[slot] - 1
		f.classOf[v] = class
		f.copies[class]++
		f.weight[class] += f.block.weights[v]
	}
}

// isTwin needs v's neighbours to be marked in f.at.
func (f *folded) isTwin(u, v int32) bool {
	if len(f.whole.of(u)) != len(f.whole.of(v)) {
		return false
	}
	for _, w := range f.whole.of(u) {
		if f.at[w] != v+1 {
			return false
		}
	}
	return true
}

func (f *folded) joinClasses() {
	f.reset()
	for _, v := range f.first {
		for _, w := range f.whole.of(v) {
			if class := f.classOf[w]; f.first[class] == w {
				f.to = append(f.to, class)
			}
		}
		f.endList()
	}
}
