package filter_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/internal/testgraphs"
)

func TestStrangerFiltersAgreeWithSearchesOfTheSubgraph(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	for i := range 100 {
		whole := testgraphs.Mixed(random, 25+i)
		n, recency := whole.Order(), make([]float64, whole.Order())
		for v := range recency {
			recency[v] = []float64{1, 4, 5, 256, 257, 257}[random.IntN(6)]
		}
		g, err := graph.New(n, whole.Rows(), graph.Details{Attributes: map[string][]float64{"recency": recency}})
		if err != nil {
			t.Fatal(err)
		}
		family, least := "stranger", 5.0
		if i%3 == 0 {
			family, least = "newcomer", 257
		}
		sub := testgraphs.Of(n, slices.DeleteFunc(slices.Clone(g.Rows()), func(row graph.Row) bool { return min(recency[row.Source], recency[row.Target]) < least }))
		want := map[string][]float64{family + "s": make([]float64, n), family + "-span": plain["eccentricity"](t, sub), family + "-degree": make([]float64, n)}
		for v := range int32(n) {
			if recency[v] >= least {
				want[family+"s"][v], want[family+"-degree"][v] = float64(len(distancesFrom(sub, v))), float64(sub.Degree(v))
			}
		}
		for name := range want {
			if got := values(t, g, name, 1+i%2); !slices.Equal(got, want[name]) {
				t.Fatalf("graph %d, %s: got %v, want %v", i, name, got, want[name])
			}
		}
	}
}

func TestTheSpanOfLongAndOfLargeClustersIsCapped(t *testing.T) {
	star := func(n int) *graph.Graph {
		var rows []graph.Row
		for v := range n {
			rows = append(rows, testgraphs.Row(0, v))
		}
		return testgraphs.Of(n, rows)
	}
	for _, c := range []struct {
		g    *graph.Graph
		span float64
	}{{testgraphs.Ring(126), 63}, {testgraphs.Ring(200), 64}, {star(1024), 2}, {star(1025), 64}} {
		if span, size := values(t, c.g, "stranger-span", 1)[1], values(t, c.g, "strangers", 1)[1]; span != c.span || int(size) != c.g.Order() {
			t.Errorf("%d vertices: span %v and size %v, want span %v", c.g.Order(), span, size, c.span)
		}
	}
}
