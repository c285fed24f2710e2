// Package graph holds a snapshot as compressed adjacency arrays.
//
// The topology is that of the simple undirected graph: repeated and opposite rows make one
// edge, and a self-loop makes none. The rows are kept for the directed and weighted filters.
package graph

import (
	"fmt"
	"math"
	"sync"

	"github.com/graphsaw/graphsaw/vectorizer/internal/scratch"
)

// MaxRows is the greatest number of rows, and of vertices, in one graph.
const MaxRows = math.MaxInt32 / 2

// A Row joins two vertices, which are numbered from 0.
type Row struct{ Source, Target int32 }

// Details are the optional parts of a snapshot. Each list of rows' values is nil or has one value per row.
type Details struct {
	// Undirected makes every row count in both directions.
	Undirected bool
	// Repeats says how many original rows each row stands for. The default is 1.
	Repeats []int32
	// Weights holds each row's total weight. The default is its number of repeats.
	Weights []float64
	// Attributes holds one finite value per vertex under each name.
	Attributes map[string][]float64
}

// A Graph is immutable and safe for concurrent use.
type Graph struct {
	start     []int32
	neighbors []int32
	rows      []Row
	details   Details
	simple    bool // its rows are its edges

	listEdges sync.Once
	edges     []Row
}

// New returns the graph of the rows on n vertices, in O(n + rows) time.
// It keeps its arguments, which must not change afterwards.
func New(n int, rows []Row, details Details) (*Graph, error) {
	if n < 0 || n > MaxRows || len(rows) > MaxRows {
		return nil, fmt.Errorf("graph: %d vertices and %d rows: each must be from 0 to %d", n, len(rows), MaxRows)
	}
	if err := details.check(n, len(rows)); err != nil {
		return nil, err
	}
	start := make([]int32, n+2)
	for i, row := range rows {
		if row.Source < 0 || row.Target < 0 || int(row.Source) >= n || int(row.Target) >= n {
			return nil, fmt.Errorf("graph: row %d joins %d and %d, but the vertices are 0 to %d", i, row.Source, row.Target, n-1)
		}
		if row.Source != row.Target {
			start[row.Source+2]++
			start[row.Target+2]++
		}
	}
	for v := 2; v < len(start); v++ {
		start[v] += start[v-1]
	}
	space := workspaces.Get()
	defer workspaces.Put(space)
	space.neighbors = scratch.Sized(space.neighbors, int(start[n+1]))
	space.seen = scratch.Zeroed(space.seen, n/64+1)
	neighbors := space.neighbors
	for _, row := range rows {
		if row.Source != row.Target {
			neighbors[start[row.Source+1]] = row.Target
			start[row.Source+1]++
			neighbors[start[row.Target+1]] = row.Source
			start[row.Target+1]++
		}
	}
	neighbors = dropRepeats(start[:n+1], neighbors, space.seen)
	if 4*len(neighbors) >= 3*cap(neighbors) {
		space.neighbors = nil // The graph keeps a buffer that it nearly fills.
	} else {
		neighbors = append([]int32{}, neighbors...)
	}
	return &Graph{start: start[:n+1], neighbors: neighbors, rows: rows, details: details}, nil
}

// NewSimple returns the undirected graph that has one row for each distinct pair of different
// vertices in pairs. It keeps the attributes, which may be nil, but not pairs.
func NewSimple(n int, pairs []Row, attributes map[string][]float64) (*Graph, error) {
	g, err := New(n, pairs, Details{Undirected: true, Attributes: attributes})
	if err == nil {
		g.rows, g.simple = nil, true
	}
	return g, err
}

type workspace struct {
	neighbors []int32
	seen      []uint64
}

var workspaces scratch.Pool[workspace]

// dropRepeats marks neighbours in a bit set, which stays in the cache on the largest graphs.
func dropRepeats(start, neighbors []int32, seen []uint64) []int32 {
	var kept int32
	for v := range len(start) - 1 {
		list := neighbors[start[v]:start[v+1]]
		start[v] = kept
		for _, w := range list {
			neighbors[kept] = w
			kept += int32(^seen[w>>6] >> (w & 63) & 1)
			seen[w>>6] |= 1 << (w & 63)
		}
		for _, w := range neighbors[start[v]:kept] {
			seen[w>>6] = 0
		}
	}
	start[len(start)-1] = kept
	return neighbors[:kept]
}

func (d Details) check(vertices, rows int) error {
	for _, length := range []int{len(d.Repeats), len(d.Weights)} {
		if length != 0 && length != rows {
			return fmt.Errorf("graph: a list of details has %d values for %d rows", length, rows)
		}
	}
	if i := firstNotFinite(d.Weights); i >= 0 {
		return fmt.Errorf("graph: the weight of row %d is not finite", i)
	}
	for name, values := range d.Attributes {
		if len(values) != vertices {
			return fmt.Errorf("graph: attribute %q has %d values for %d vertices", name, len(values), vertices)
		}
		if v := firstNotFinite(values); v >= 0 {
			return fmt.Errorf("graph: attribute %q of vertex %d is not finite", name, v)
		}
	}
	return nil
}

func firstNotFinite(values []float64) int {
	for i, x := range values {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return i
		}
	}
	return -1
}

// Order returns the number of vertices.
func (g *Graph) Order() int { return len(g.start) - 1 }

// Size returns the number of edges of the simple undirected graph.
func (g *Graph) Size() int { return len(g.neighbors) / 2 }

// Degree returns the number of neighbours of v.
func (g *Graph) Degree(v int32) int { return int(g.start[v+1] - g.start[v]) }

// Neighbors returns the neighbours of v in no stated order. The caller must not change them.
func (g *Graph) Neighbors(v int32) []int32 { return g.neighbors[g.start[v]:g.start[v+1]] }

// Edges returns each edge of the simple undirected graph once, with its lesser end as Source.
// The list is made on the first call. The caller must not change it.
func (g *Graph) Edges() []Row {
	g.listEdges.Do(func() {
		edges, count := make([]Row, g.Size()+1), 0 // One spare entry saves a branch.
		for v := range int32(g.Order()) {
			for _, w := range g.Neighbors(v) {
				edges[count] = Row{v, w}
				count += int(uint32(v-w) >> 31)
			}
		}
		g.edges = edges[:count]
	})
	return g.edges
}

// Rows returns the rows that the graph was built from. The caller must not change them.
func (g *Graph) Rows() []Row {
	if g.simple {
		return g.Edges()
	}
	return g.rows
}

// Details returns the details that the graph was built with. The caller must not change them.
func (g *Graph) Details() Details { return g.details }
