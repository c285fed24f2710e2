package graph_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/graph/simple"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/internal/testgraphs"
)

// All the graphs are built first, so that one which kept a reused buffer would show it.
func TestTheTopologyIsTheSetOfPairs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var graphs []*graph.Graph
	for range 100 {
		graphs = append(graphs, testgraphs.Mixed(random, 150), testgraphs.Ring(3+random.IntN(300)))
	}
	for i, g := range graphs {
		want, listed, adjacent := map[graph.Row]int{}, map[graph.Row]int{}, map[graph.Row]int{}
		for _, row := range g.Rows() {
			if row.Source != row.Target {
				want[row], want[graph.Row{Source: row.Target, Target: row.Source}] = 1, 1
			}
		}
		for _, e := range g.Edges() {
			listed[e]++
			listed[graph.Row{Source: e.Target, Target: e.Source}]++
		}
		for v := range int32(g.Order()) {
			for _, w := range g.Neighbors(v) {
				adjacent[graph.Row{Source: v, Target: w}]++
			}
		}
		if !maps.Equal(listed, want) || !maps.Equal(adjacent, want) || 2*g.Size() != len(want) {
			t.Fatalf("graph %d has edges %v for rows %v", i, g.Edges(), g.Rows())
		}
	}
}

func TestInvalidGraphsAreErrors(t *testing.T) {
	for want, c := range map[string]struct {
		target  int32
		details graph.Details
	}{
		"joins 0 and 2":           {target: 2},
		"joins 0 and -1":          {target: -1},
		"2 values for 1 rows":     {details: graph.Details{Repeats: []int32{1, 1}}},
		"row 0 is not finite":     {details: graph.Details{Weights: []float64{math.Inf(1)}}},
		"1 values for 2 vertices": {details: graph.Details{Attributes: map[string][]float64{"a": {1}}}},
		"vertex 1 is not finite":  {details: graph.Details{Attributes: map[string][]float64{"a": {1, math.NaN()}}}},
	} {
		if _, err := graph.New(2, []graph.Row{{Target: c.target}}, c.details); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestFromGonumKeepsDirectionsWeightsAndLoneNodes(t *testing.T) {
	source := simple.NewWeightedDirectedGraph(0, 0)
	source.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(30), T: simple.Node(10), W: 2.5})
	source.AddNode(simple.Node(20))
	g, ids, err := graph.FromGonum(source)
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(ids, g.Rows(), g.Details().Weights, g.Details().Undirected); got != "[10 20 30] [{2 0}] [2.5] false" {
		t.Error(got)
	}
}
