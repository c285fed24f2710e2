package filter

import (
	"sync/atomic"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/internal/scratch"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// triangles points each edge at its end of higher degree, so that every triangle is found once
// and no list is longer than √(2m). The cost is O(m^1.5).
func triangles(g *graph.Graph, meter *work.Meter) ([]float64, error) {
	n, s := g.Order(), triangleSpaces.Get()
	defer triangleSpaces.Put(s)
	s.pointUpward(g)
	up, cost := &s.up, 0
	for _, w := range up.to {
		cost += len(up.of(w))
	}
	if err := meter.Expect(float64(cost)); err != nil {
		return nil, err
	}
	const verticesPerTask = 1024
	tasks := (n + verticesPerTask - 1) / verticesPerTask
	workers := min(meter.Workers(), tasks)
	s.counts = scratch.Zeroed(s.counts, workers*n)
	s.marked = scratch.Zeroed(s.marked, workers*n)
	var started atomic.Int64
	err := meter.Each(tasks, func() func(int) error {
		own := (int(started.Add(1)) - 1) * n
		return func(task int) error {
			for v := task * verticesPerTask; v < min(n, (task+1)*verticesPerTask); v++ {
				countTrianglesAbove(up, int32(v), s.marked[own:], s.counts[own:])
			}
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	values := make([]float64, n)
	for worker := range workers {
		for rank, count := range s.counts[worker*n : (worker+1)*n] {
			if count > 0 {
				values[s.vertexAt[rank]] += float64(count)
			}
		}
	}
	return values, nil
}

type triangleSpace struct {
	up                   adjacency
	next, rank, vertexAt []int32
	counts               []int64 // a list for each worker, as in marked
	marked               []bool
}

var triangleSpaces scratch.Pool[triangleSpace]

// pointUpward renumbers the vertices by falling degree, which packs the lists that are read
// most into the cache, and lists each vertex's neighbours of lower number.
func (s *triangleSpace) pointUpward(g *graph.Graph) {
	n := g.Order()
	s.next = scratch.Zeroed(s.next, n+1)
	s.rank = scratch.Sized(s.rank, n)
	s.vertexAt = scratch.Sized(s.vertexAt, n)
	next, rank := s.next, s.rank
	for v := range int32(n) {
		next[n-g.Degree(v)]++
	}
	for i := range n {
		next[i+1] += next[i]
	}
	for v := range int32(n) {
		slot := &next[n-g.Degree(v)-1]
		rank[v], s.vertexAt[*slot] = *slot, v
		*slot++
	}
	start := scratch.Zeroed(s.up.start, n+1)
	to := scratch.Sized(s.up.to, g.Size()+1)
	var kept int32
	for r, v := range s.vertexAt {
		for _, w := range g.Neighbors(v) {
			to[kept] = rank[w]
			kept += int32(uint32(rank[w]-int32(r)) >> 31)
		}
		start[r+1] = kept
	}
	s.up = adjacency{start, to[:kept]}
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
