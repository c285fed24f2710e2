// Package testgraphs makes the graphs that the tests and benchmarks of the mathematics share.
package testgraphs

import (
	"math"
	"math/rand/v2"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

// Of returns the graph of the rows, and panics if they are not valid.
func Of(n int, rows []graph.Row) *graph.Graph {
	g, err := graph.New(n, rows, graph.Details{})
	if err != nil {
		panic(err)
	}
	return g
}

// Row joins two vertices.
func Row(u, v int) graph.Row { return graph.Row{Source: int32(u), Target: int32(v)} }

// Mixed returns a graph of up to n vertices, from a forest to dense, with repeated rows,
// self-loops, twins and several components.
func Mixed(random *rand.Rand, n int) *graph.Graph {
	n = 1 + random.IntN(n)
	var rows []graph.Row
	for range int(float64(n) * math.Exp(3*random.Float64()-1)) {
		u := random.IntN(n)
		rows = append(rows, Row(u, random.IntN(1+random.IntN(n))), Row(u, min(n-1, u+random.IntN(3))))
	}
	rows = rows[:len(rows)/(1+random.IntN(3))]
	for range random.IntN(4) {
		u, v := random.IntN(n), random.IntN(n)
		for range 1 + random.IntN(3) {
			rows, n = append(rows, Row(n, u), Row(v, n)), n+1
		}
	}
	return Of(n, rows)
}

// HeavyTailed draws both ends of each row with a chance that falls as rank^-0.7.
func HeavyTailed(n, rows int) *graph.Graph {
	random := rand.New(rand.NewPCG(1, 2))
	name := random.Perm(n)
	draw := func() int { return name[int(float64(n)*math.Pow(random.Float64(), 1/0.3))] }
	list := make([]graph.Row, rows)
	for i := range list {
		list[i] = Row(draw(), draw())
	}
	return Of(n, list)
}

// Ring returns a cycle of n vertices.
func Ring(n int) *graph.Graph {
	rows := make([]graph.Row, n)
	for v := range rows {
		rows[v] = Row(v, (v+1)%n)
	}
	return Of(n, rows)
}

// Complete returns the clique of n vertices.
func Complete(n int) *graph.Graph {
	var rows []graph.Row
	for u := range n {
		for v := range u {
			rows = append(rows, Row(u, v))
		}
	}
	return Of(n, rows)
}

// Grid returns the square lattice of side by side vertices.
func Grid(side int) *graph.Graph {
	var rows []graph.Row
	for v := range side * side {
		if v%side > 0 {
			rows = append(rows, Row(v-1, v))
		}
		if v >= side {
			rows = append(rows, Row(v-side, v))
		}
	}
	return Of(side*side, rows)
}

// Diamonds returns a chain of that many diamonds, closed into a ring if asked. Vertex 3i joins two of them.
func Diamonds(count int, closed bool) *graph.Graph {
	n := 3*count + 1
	if closed {
		n--
	}
	var rows []graph.Row
	for v := 0; v < 3*count; v += 3 {
		rows = append(rows, Row(v, v+1), Row(v, v+2), Row(v+1, (v+3)%n), Row(v+2, (v+3)%n))
	}
	return Of(n, rows)
}
