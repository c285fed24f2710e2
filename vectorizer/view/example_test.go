package view_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/graph/simple"

	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/homology"
	"github.com/graphsaw/graphsaw/vectorizer/mpgf"
	"github.com/graphsaw/graphsaw/vectorizer/view"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// A square 0-1-2-3 with a tail 0-4, swept by degree.
func Example() {
	rows := []graph.Row{{Source: 0, Target: 1}, {Source: 1, Target: 2}, {Source: 2, Target: 3}, {Source: 3, Target: 0}, {Source: 0, Target: 4}}
	g, err := graph.New(5, rows, graph.Details{})
	if err != nil {
		log.Fatal(err)
	}
	spec, err := view.Parse("degree:1/2/3")
	if err != nil {
		log.Fatal(err)
	}
	result, err := view.Compute(context.Background(), filter.NewSet(g, work.Budget{}), spec, view.Options{})
	if err != nil {
		log.Fatal(err)
	}
	components, err := result.Saw(0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("components", result.Betti[0], "loops", result.Betti[1], "tension", result.Tension(0))
	fmt.Println("saw", components.At(2), components.At(2.125), components.At(2.5))
	// Output:
	// components [1 2 1] loops [0 0 1] tension [1 1 1]
	// saw 1 1.5 2
}

// Two triangles that share a vertex, as a gonum graph, on a grid of two filters.
func Example_gonum() {
	source := simple.NewUndirectedGraph()
	for _, e := range [][2]simple.Node{{10, 20}, {20, 30}, {30, 10}, {30, 40}, {40, 50}, {50, 30}} {
		source.SetEdge(simple.Edge{F: e[0], T: e[1]})
	}
	g, _, err := graph.FromGonum(source)
	if err != nil {
		log.Fatal(err)
	}
	spec, err := view.Parse("degree:2/4,betweenness:0/1")
	if err != nil {
		log.Fatal(err)
	}
	result, err := view.Compute(context.Background(), filter.NewSet(g, work.Budget{}), spec, view.Options{})
	if err != nil {
		log.Fatal(err)
	}
	loops, err := result.MPGF(1, mpgf.Before)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Betti[0], loops.At(3.5, 0.7))
	// Output: [2 2 2 1] 2
}

// A wheel: its rim is a loop until the hub enters and triangles fill it.
func ExampleDiagrams() {
	var rows []graph.Row
	for v := range int32(5) {
		rows = append(rows, graph.Row{Source: v, Target: (v + 1) % 5}, graph.Row{Source: v, Target: 5})
	}
	g, err := graph.New(6, rows, graph.Details{})
	if err != nil {
		log.Fatal(err)
	}
	spec, err := view.Parse("degree:3/4/5")
	if err != nil {
		log.Fatal(err)
	}
	diagrams, err := view.Diagrams(context.Background(), filter.NewSet(g, work.Budget{}), spec, view.Options{Complex: homology.Clique})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("components", diagrams[0], "loops", diagrams[1])
	// Output: components [{3 +Inf}] loops [{3 5}]
}
