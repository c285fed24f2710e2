package filter

import (
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/internal/scratch"
)

// A block is a biconnected component. A shortest path between two of its vertices stays inside
// it, so path problems split into one small problem per block, and trees cost nothing.
type block struct {
	// members lists the vertices. The last, the top, leads toward the root of the component.
	members []int32
	// weights counts, for each member, the vertices of the component that enter the block there.
	weights []int32
}

func (b block) top() int32 { return b.members[len(b.members)-1] }

// blockForest lists the blocks of a graph, each before the one that its top hangs from.
type blockForest struct {
	ends             []int32
	members, weights []int32
	home             []int32 // the block in which a vertex is not the top, or -1 for a root
	root             []int32 // the root of a vertex's component
	componentSize    []int32 // indexed by root

	found, hanging, open, besideTop []int32
	path                            []frame
}

type frame struct{ vertex, nextNeighbor, low int32 }

func (f *blockForest) len() int { return len(f.ends) - 1 }

func (f *blockForest) at(i int) block {
	return block{f.members[f.ends[i]:f.ends[i+1]], f.weights[f.ends[i]:f.ends[i+1]]}
}

// reach returns the size of v's component.
func (f *blockForest) reach(v int32) int32 { return f.componentSize[f.root[v]] }

// split is Hopcroft and Tarjan's depth-first search, without recursion.
func (f *blockForest) split(g *graph.Graph) {
	n := g.Order()
	f.ends = scratch.Zeroed(f.ends, n+1)[:1]
	f.members = scratch.Sized(f.members, 2*n)[:0]
	f.weights = scratch.Sized(f.weights, 2*n)[:0]
	f.home = scratch.Sized(f.home, n)
	f.root = scratch.Sized(f.root, n)
	f.componentSize = scratch.Sized(f.componentSize, n)
	f.found = scratch.Zeroed(f.found, n)
	f.hanging = scratch.Zeroed(f.hanging, n)
	found, path, open := f.found, f.path[:0], f.open[:0]
	var clock int32
	for root := range int32(n) {
		if found[root] != 0 {
			continue
		}
		firstBlock := f.len()
		clock++
		found[root], f.home[root], f.root[root] = clock, -1, root
		path = append(path, frame{root, 0, clock})
		for len(path) > 0 {
			at := &path[len(path)-1]
			if w := f.nextChild(g, at); w >= 0 {
				clock++
				found[w], f.root[w] = clock, root
				path, open = append(path, frame{w, 0, clock}), append(open, w)
				continue
			}
			path = path[:len(path)-1]
			if len(path) == 0 {
				break
			}
			parent := &path[len(path)-1]
			parent.low = min(parent.low, at.low)
			if at.low >= found[parent.vertex] {
				open = f.closeBlock(open, at.vertex, parent.vertex)
			}
		}
		f.componentSize[root] = f.hanging[root] + 1
		for i := firstBlock; i < f.len(); i++ {
			f.weights[f.ends[i+1]-1] += f.componentSize[root]
		}
	}
	f.path, f.open = path, open
}

// nextChild returns the next neighbour to descend to, or -1. It closes the blocks of leaves on its way.
func (f *blockForest) nextChild(g *graph.Graph, at *frame) int32 {
	v, low := at.vertex, at.low
	for i, w := range g.Neighbors(v)[at.nextNeighbor:] {
		switch {
		case f.found[w] != 0:
			low = min(low, f.found[w])
		case g.Degree(w) == 1:
			f.found[w], f.root[w], f.home[w] = f.found[v], f.root[v], int32(f.len())
			f.members = append(f.members, w, v)
			f.weights = append(f.weights, 1, -1)
			f.ends = append(f.ends, int32(len(f.members)))
			f.hanging[v]++
		default:
			at.nextNeighbor, at.low = at.nextNeighbor+int32(i)+1, low
			return w
		}
	}
	at.low = low
	return -1
}

// closeBlock moves the open vertices from first onward into a new block under top.
// The top's weight lacks the size of the component, which is not yet known.
func (f *blockForest) closeBlock(open []int32, first, top int32) []int32 {
	hanging := f.hanging
	var below int32
	for v := int32(-1); v != first; {
		v, open = open[len(open)-1], open[:len(open)-1]
		f.home[v] = int32(f.len())
		f.members = append(f.members, v)
		f.weights = append(f.weights, hanging[v]+1)
		below += hanging[v] + 1
	}
	hanging[top] += below
	f.members = append(f.members, top)
	f.weights = append(f.weights, -below)
	f.ends = append(f.ends, int32(len(f.members)))
	return open
}

// induce fills into with block i, its vertices numbered as its members are. local is scratch
// space for the whole graph. The top's own list is never read: a hub may top many blocks.
func (f *blockForest) induce(g *graph.Graph, i int, local []int32, into *adjacency) {
	b := f.at(i)
	for position, v := range b.members {
		local[v] = int32(position)
	}
	into.reset()
	top := b.top()
	besideTop := f.besideTop[:0]
	for position, v := range b.members[:len(b.members)-1] {
		for _, w := range g.Neighbors(v) {
			if w == top {
				besideTop = append(besideTop, int32(position))
			} else if f.home[w] != int32(i) {
				continue
			}
			into.to = append(into.to, local[w])
		}
		into.endList()
	}
	into.to, f.besideTop = append(into.to, besideTop...), besideTop
	into.endList()
}
