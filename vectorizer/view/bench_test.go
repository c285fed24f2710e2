package view_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/homology"
	"github.com/graphsaw/graphsaw/vectorizer/internal/testgraphs"
	"github.com/graphsaw/graphsaw/vectorizer/view"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// benchmarkViews times the way from rows to counts, on one worker. A third of the accounts are new.
func benchmarkViews(b *testing.B, vertices, rows int, kind homology.Complex, views ...string) {
	list, specs := testgraphs.HeavyTailed(vertices, rows).Rows(), must(view.ParseAll(views))
	recency, random := make([]float64, vertices), rand.New(rand.NewPCG(1, 1))
	for v := range recency {
		recency[v] = []float64{1, 3, filter.NeverSeen}[random.IntN(3)]
	}
	b.ReportAllocs()
	for b.Loop() {
		g := must(graph.New(vertices, list, graph.Details{Attributes: map[string][]float64{"recency": recency}}))
		filters := filter.NewSet(g, work.Budget{})
		for _, spec := range specs {
			must(view.Compute(b.Context(), filters, spec, view.Options{Complex: kind}))
		}
	}
}

func BenchmarkViews(b *testing.B) {
	for _, c := range []struct {
		name, spec     string
		kind           homology.Complex
		vertices, rows int
	}{
		{"tiny", "degree,betweenness", homology.Graph, 30, 40},
		{"closeness", "degree,closeness", homology.Graph, 10_000, 50_000},
		{"betweenness", "degree,betweenness", homology.Graph, 5_000, 25_000},
		{"eccentricity", "eccentricity", homology.Graph, 30_000, 100_000},
		{"hub", "hub", homology.Graph, 30_000, 100_000},
		{"ollivier", "ollivier", homology.Graph, 1_000, 3_000},
		{"clique", "degree:down:ladder", homology.Clique, 30_000, 200_000},
		{"large", "core:down:1/2/3/4/6,degree:down:ladder", homology.Graph, 300_000, 1_000_000},
	} {
		b.Run(c.name, func(b *testing.B) { benchmarkViews(b, c.vertices, c.rows, c.kind, c.spec) })
	}
}

func BenchmarkDefaultViews(b *testing.B) {
	for _, rows := range []int{1_000, 1_000_000, 10_000_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) { benchmarkViews(b, rows*3/10, rows, homology.Graph, schemas.DefaultViews()...) })
	}
}
