package homology

import (
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/internal/scratch"
)

// entryOrder ranks the vertices by entry step, hubs first within a step, and lists the earlier
// neighbours of each rank in increasing order. An edge's number is its position in earlier.
type entryOrder struct {
	vertexAt, rank []int32
	step           []uint16
	start, earlier []int32
	keys           []uint64
}

func (o *entryOrder) sort(g *graph.Graph, axis Axis) {
	n := g.Order()
	o.keys = scratch.Sized(o.keys, n)
	o.vertexAt = scratch.Sized(o.vertexAt, n)
	o.rank = scratch.Sized(o.rank, n)
	o.step = scratch.Sized(o.step, n)
	o.start = scratch.Zeroed(o.start, n+2)
	o.earlier = scratch.Sized(o.earlier, g.Size())
	for v := range o.keys {
		o.keys[v] = uint64(axis.Entry[v])<<48 | uint64(0xffff-min(g.Degree(int32(v)), 0xffff))<<32 | uint64(v)
	}
	slices.Sort(o.keys)
	rank, start, earlier := o.rank, o.start, o.earlier
	for r, key := range o.keys {
		o.vertexAt[r] = int32(uint32(key))
		o.step[r] = uint16(key >> 48)
		rank[uint32(key)] = int32(r)
	}
	for r, v := range o.vertexAt {
		end := start[r+1]
		for _, w := range g.Neighbors(v) {
			end += int32(uint32(rank[w]-int32(r)) >> 31)
		}
		start[r+2] = end
	}
	for r, v := range o.vertexAt {
		for _, w := range g.Neighbors(v) {
			if later := rank[w]; int(later) > r {
				earlier[start[later+1]] = int32(r)
				start[later+1]++
			}
		}
	}
}
