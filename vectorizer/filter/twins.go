package filter

import (
	"math/bits"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/internal/scratch"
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

// A blockSpace is the memory of a filter that works block by block.
type blockSpace struct {
	forest blockForest
	folded folded
	// byDepth lists the classes of the current block by their distance from the first.
	byDepth, depth []int32
	inside, totals []int64
	through, pairs []float64
}

var blockSpaces scratch.Pool[blockSpace]

// eachFoldedBlock visits the blocks that have a cycle, with the eccentricity of their first class.
func (s *blockSpace) eachFoldedBlock(g *graph.Graph, visit func(index int, depth int32) error) error {
	f := &s.folded
	f.local = scratch.Sized(f.local, g.Order())
	for i := range s.forest.len() {
		if s.forest.ends[i+1]-s.forest.ends[i] == 2 {
			continue
		}
		f.block = s.forest.at(i)
		s.forest.induce(g, i, f.local, &f.whole)
		f.findClasses()
		f.joinClasses()
		s.depth = scratch.Sized(s.depth, f.order())
		s.byDepth = f.depths(0, s.depth, s.byDepth)
		if err := visit(i, s.depth[s.byDepth[f.order()-1]]); err != nil {
			return err
		}
	}
	return nil
}

func (f *folded) findClasses() {
	n := f.whole.order()
	shift := 63 - bits.Len(uint(n))
	f.slots = scratch.Zeroed(f.slots, 1<<(64-shift))
	f.at = scratch.Zeroed(f.at, n)
	f.classOf = scratch.Zeroed(f.classOf, n)
	f.first = f.first[:0]
	f.copies = f.copies[:0]
	f.weight = f.weight[:0]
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
			f.first = append(f.first, v)
			f.copies = append(f.copies, 0)
			f.weight = append(f.weight, 0)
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
