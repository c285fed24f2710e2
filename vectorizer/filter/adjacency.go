package filter

import "github.com/graphsaw/graphsaw/vectorizer/graph"

// adjacency holds one list of vertices per vertex, for graphs that a filter derives.
type adjacency struct{ start, to []int32 }

func (a *adjacency) order() int { return len(a.start) - 1 }

func (a *adjacency) of(v int32) []int32 { return a.to[a.start[v]:a.start[v+1]] }

func (a *adjacency) reset() { a.start, a.to = append(a.start[:0], 0), a.to[:0] }

// endList closes the list of the next vertex: whatever was appended to a.to since the last call.
func (a *adjacency) endList() { a.start = append(a.start, int32(len(a.to))) }

// directed returns each vertex's distinct targets, or its sources if reverse is set, itself excluded.
func directed(g *graph.Graph, reverse bool) *adjacency {
	n, both := g.Order(), g.Details().Undirected
	each := func(visit func(from, to int32)) {
		for _, row := range g.Rows() {
			if both || !reverse {
				visit(row.Source, row.Target)
			}
			if both || reverse {
				visit(row.Target, row.Source)
			}
		}
	}
	start := make([]int32, n+2)
	each(func(from, _ int32) { start[from+2]++ })
	for v := 2; v < len(start); v++ {
		start[v] += start[v-1]
	}
	all := make([]int32, start[n+1])
	each(func(from, to int32) {
		all[start[from+1]] = to
		start[from+1]++
	})
	result := &adjacency{start: make([]int32, 1, n+1), to: all[:0]}
	listedBy := make([]int32, n)
	for v := range int32(n) {
		listedBy[v] = v + 1
		for _, w := range all[start[v]:start[v+1]] {
			if listedBy[w] != v+1 {
				listedBy[w] = v + 1
				result.to = append(result.to, w)
			}
		}
		result.endList()
	}
	return result
}

// depths fills depth with the distances from source, and returns the vertices in order of distance.
func (a *adjacency) depths(source int32, depth, queue []int32) []int32 {
	for v := range depth {
		depth[v] = -1
	}
	depth[source] = 0
	queue = append(queue[:0], source)
	for head := 0; head < len(queue); head++ {
		v := queue[head]
		for _, w := range a.of(v) {
			if depth[w] < 0 {
				depth[w] = depth[v] + 1
				queue = append(queue, w)
			}
		}
	}
	return queue
}
