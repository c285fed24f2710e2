package filter_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/internal/testgraphs"
)

func TestWalkFiltersAgreeWithMatrixPowers(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for i := range 60 {
		g := testgraphs.Mixed(random, 25)
		n := g.Order()
		edges, steps := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
		for v := range n {
			for _, w := range g.Neighbors(int32(v)) {
				edges.Set(v, int(w), 1)
				steps.Set(v, int(w), 1/float64(g.Degree(int32(v))))
			}
		}
		var fourth, second mat.Dense
		fourth.Pow(edges, 4)
		second.Pow(steps, 2)
		want := map[string][]float64{}
		for v := range n {
			want["walks"] = append(want["walks"], floats.Sum(fourth.RawRowView(v)))
			want["return-probability"] = append(want["return-probability"], second.At(v, v))
		}
		for name := range want {
			if got := values(t, g, name, 1); !floats.EqualApprox(got, want[name], 1e-12) {
				t.Fatalf("graph %d, %s: got %v, want %v", i, name, got, want[name])
			}
		}
	}
}

// plainGirth removes each edge at v in turn, and measures the way round.
func plainGirth(_ *testing.T, g *graph.Graph, v int32) (least float64) {
	for _, w := range g.Neighbors(v) {
		rest := slices.DeleteFunc(slices.Clone(g.Rows()), func(row graph.Row) bool {
			return row == graph.Row{Source: v, Target: w} || row == graph.Row{Source: w, Target: v}
		})
		if d, joined := distancesFrom(testgraphs.Of(g.Order(), rest), v)[w]; joined && (least == 0 || d+1 < least) {
			least = d + 1
		}
	}
	return least
}

func TestGirthIsTheShortestWayRound(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	graphs := []*graph.Graph{testgraphs.Ring(9), testgraphs.Ring(10), testgraphs.Grid(4), testgraphs.Diamonds(3, true)}
	for range 150 {
		graphs = append(graphs, testgraphs.Mixed(random, 25))
	}
	for i, g := range graphs {
		if got, want := values(t, g, "girth", 1+i%3), perVertex(plainGirth)(t, g); !slices.Equal(got, want) {
			t.Fatalf("graph %d: got %v, want %v", i, got, want)
		}
	}
}
