package view_test

import (
	"encoding/json"
	"os"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/homology"
	"github.com/graphsaw/graphsaw/vectorizer/saw"
	"github.com/graphsaw/graphsaw/vectorizer/view"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// The expected values were computed with igraph and GUDHI.
func TestGoldenGraphs(t *testing.T) {
	var cases []struct {
		Name     string
		Vertices int
		Edges    [][2]int32
		Filters  map[string][]float64
		Views    []struct {
			View                  string
			Complex               homology.Complex
			Thresholds, Saw25     [][]float64
			Births, Deaths, Betti [2][]int32
		}
	}
	text, err := os.ReadFile("../testdata/graphs.json")
	if err == nil {
		err = json.Unmarshal(text, &cases)
	}
	if err != nil || len(cases) != 20 {
		t.Fatalf("%d cases, %v", len(cases), err)
	}
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			var rows []graph.Row
			for _, e := range c.Edges {
				rows = append(rows, graph.Row{Source: e[0], Target: e[1]})
			}
			filters := filter.NewSet(must(graph.New(c.Vertices, rows, graph.Details{Undirected: true})), work.Budget{})
			for name, want := range c.Filters {
				if got := must(filters.Values(t.Context(), name)); !floats.EqualApprox(got, want, 1e-10) {
					t.Errorf("%s = %v, want %v", name, got, want)
				}
			}
			for _, want := range c.Views {
				got := must(view.Compute(t.Context(), filters, must(view.Parse(want.View)), view.Options{Complex: want.Complex}))
				if !reflect.DeepEqual(got.Counts, homology.Counts{Births: want.Births, Deaths: want.Deaths, Betti: want.Betti}) {
					t.Errorf("%s on %s = %v, want %v", want.View, want.Complex, got.Counts, want)
				}
				for i := range want.Thresholds {
					if !floats.EqualApprox(got.Thresholds[i], want.Thresholds[i], 1e-10) {
						t.Errorf("%s: thresholds %v, want %v", want.View, got.Thresholds, want.Thresholds)
					}
				}
				for k := range want.Saw25 {
					if signature := saw.Signature(got.Births[k], got.Deaths[k], 25); !floats.EqualApprox(signature, want.Saw25[k], 1e-8) {
						t.Errorf("%s: signature %v, want %v", want.View, signature, want.Saw25[k])
					}
				}
			}
		})
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
