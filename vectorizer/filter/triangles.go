package filter

import (
	"sync"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// triangles points each edge at its end of higher degree, so that every triangle is found once
// and no list is longer than √(2m). The cost is O(m^1.5).
func triangles(g *graph.Graph, meter *work.Meter) ([]float64, error) {
	n := g.Order()
	up, vertexAt := upwardByDegree(g)
	cost := 0
	for _, w := range up.to {
		cost += len(up.of(w))
	}
	if err := meter.Expect(float64(cost)); err != nil {
		return nil, err
	}
	const verticesPerTask = 256
	var lock sync.Mutex
	var partial [][]int64
	err := meter.Each((n+verticesPerTask-1)/verticesPerTask, func() func(int) error {
		counts, marked := make([]int64, n), make([]bool, n)
		lock.Lock()
		defer lock.Unlock()
		partial = append(partial, counts)
		return func(task int) error {
			for v := task * verticesPerTask; v < min(n, (task+1)*verticesPerTask); v++ {
				countTrianglesAbove(up, int32(v), marked, counts)
			}
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	values := make([]float64, n)
	for _, counts := range partial {
		for rank, count := range counts {
			if count > 0 {
				values[vertexAt[rank]] += float64(count)
			}
		}
	}
	return values, nil
}

// upwardByDegree renumbers the vertices by falling degree, which packs the lists that are read
// most into the cache, and lists each vertex's neighbours of lower number.
func upwardByDegree(g *graph.Graph) (up *adjacency, vertexAt []int32) {
	n := int32(g.Order())
	next := make([]int32, n+1)
	for v := range n {
		next[int(n)-g.Degree(v)]++
	}
	for i := range n {
		next[i+1] += next[i]
	}
	rank, vertexAt := make([]int32, n), make([]int32, n)
	for v := range n {
		slot := &next[int(n)-g.Degree(v)-1]
		rank[v], vertexAt[*slot] = *slot, v
		*slot++
	}
	up = &adjacency{start: make([]int32, n+1), to: make([]int32, g.Size()+1)}
	var kept int32
	for r, v := range vertexAt {
		for _, w := range g.Neighbors(v) {
			up.to[kept] = rank[w]
			kept += int32(uint32(rank[w]-int32(r)) >> 31)
		}
		up.start[r+1] = kept
	}
	up.to = up.to[:kept]
	return up, vertexAt
}

func countTrianglesAbove(up *adjacency, v int32, marked []bool, counts []int64) {
	above := up.of(v)
	if len(above) < 2 {
		return
	}
	for _, u := range above {
		marked[u] = true
	}
	for _, u := range above {
		var found int64
		for _, w := range up.of(u) {
			if marked[w] {
				counts[w]++
				found++
			}
		}
		if found > 0 {
			counts[u] += found
			counts[v] += found
		}
	}
	for _, u := range above {
		marked[u] = false
	}
}
