package filter_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/graph/network"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/mat"

	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/internal/flow"
	"github.com/graphsaw/graphsaw/vectorizer/internal/testgraphs"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

func values(t *testing.T, g *graph.Graph, name string, workers int) []float64 {
	t.Helper()
	result, err := filter.NewSet(g, work.Budget{Workers: workers}).Values(t.Context(), name)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func distancesFrom(g *graph.Graph, source int32) map[int32]float64 {
	distance := map[int32]float64{source: 0}
	for queue := []int32{source}; len(queue) > 0; queue = queue[1:] {
		for _, w := range g.Neighbors(queue[0]) {
			if _, seen := distance[w]; !seen {
				distance[w], queue = distance[queue[0]]+1, append(queue, w)
			}
		}
	}
	return distance
}

// plain holds each filter's definition, computed without any shortcut.
var plain = map[string]func(*testing.T, *graph.Graph) []float64{
	"betweenness": func(_ *testing.T, g *graph.Graph) []float64 {
		oracle, n := simple.NewUndirectedGraph(), float64(g.Order())
		for _, row := range g.Rows() {
			if row.Source != row.Target {
				oracle.SetEdge(simple.Edge{F: simple.Node(row.Source), T: simple.Node(row.Target)})
			}
		}
		result := make([]float64, g.Order())
		for v, x := range network.Betweenness(oracle) {
			result[v] = x / (n - 1) / (n - 2)
		}
		return result
	},
	"closeness": perVertex(func(_ *testing.T, g *graph.Graph, v int32) float64 {
		sum, reached := 0.0, -1.0
		for _, d := range distancesFrom(g, v) {
			sum, reached = sum+d, reached+1
		}
		return reached * reached / max(sum*float64(g.Order()-1), 1)
	}),
	"eccentricity": perVertex(func(_ *testing.T, g *graph.Graph, v int32) (greatest float64) {
		for _, d := range distancesFrom(g, v) {
			greatest = max(greatest, d)
		}
		return greatest
	}),
	"triangles": perVertex(func(_ *testing.T, g *graph.Graph, v int32) (count float64) {
		for _, u := range g.Neighbors(v) {
			for _, w := range g.Neighbors(u) {
				if slices.Contains(g.Neighbors(v), w) {
					count += 0.5
				}
			}
		}
		return count
	}),
	"core": plainCore,
	"ollivier": perVertex(func(t *testing.T, g *graph.Graph, v int32) (mean float64) {
		for _, u := range g.Neighbors(v) {
			mean += plainCurvature(t, g, u, v) / float64(g.Degree(v))
		}
		return mean
	}),
	"hub":       func(_ *testing.T, g *graph.Graph) []float64 { return plainHub(g, false) },
	"authority": func(_ *testing.T, g *graph.Graph) []float64 { return plainHub(g, true) },
}

func perVertex(f func(*testing.T, *graph.Graph, int32) float64) func(*testing.T, *graph.Graph) []float64 {
	return func(t *testing.T, g *graph.Graph) []float64 {
		result := make([]float64, g.Order())
		for v := range result {
			result[v] = f(t, g, int32(v))
		}
		return result
	}
}

func plainCore(_ *testing.T, g *graph.Graph) []float64 {
	result, gone := make([]float64, g.Order()), make([]bool, g.Order())
	for k := 0; slices.Contains(gone, false); k++ {
		for again := true; again; {
			again = false
			for v := range gone {
				left := slices.DeleteFunc(slices.Clone(g.Neighbors(int32(v))), func(w int32) bool { return gone[w] })
				if !gone[v] && len(left) <= k {
					gone[v], result[v], again = true, float64(k), true
				}
			}
		}
	}
	return result
}

func plainCurvature(t *testing.T, g *graph.Graph, u, v int32) float64 {
	du, dv := int64(g.Degree(u)), int64(g.Degree(v))
	from, to := append(slices.Clone(g.Neighbors(u)), u), append(slices.Clone(g.Neighbors(v)), v)
	var distances []map[int32]float64
	for _, a := range from {
		distances = append(distances, distancesFrom(g, a))
	}
	cost, err := flow.LeastCost(append(slices.Repeat([]int64{dv}, int(du)), du*dv), append(slices.Repeat([]int64{du}, int(dv)), du*dv),
		func(i, j int) float64 { return distances[i][to[j]] }, work.Budget{}.Start(t.Context(), "test"))
	if err != nil {
		t.Fatal(err)
	}
	return 1 - cost/float64(2*du*dv)
}

func plainHub(g *graph.Graph, transpose bool) []float64 {
	n := g.Order()
	a, result := mat.NewDense(n, n, nil), make([]float64, n)
	for _, row := range g.Rows() {
		if transpose {
			row.Source, row.Target = row.Target, row.Source
		}
		if row.Source != row.Target {
			a.Set(int(row.Source), int(row.Target), 1)
		}
	}
	if g.Size() == 0 {
		return result
	}
	var gram mat.SymDense
	var eigen mat.EigenSym
	var vectors mat.Dense
	gram.SymOuterK(1, a)
	eigen.Factorize(&gram, true)
	eigen.VectorsTo(&vectors)
	for i, value := range eigen.RawValues() {
		if column := mat.Col(nil, i, &vectors); value >= eigen.RawValues()[n-1]*(1-1e-12) {
			floats.AddScaled(result, floats.Sum(column), column)
		}
	}
	floats.Scale(1/floats.Max(result), result)
	return result
}

func TestShortcutsAgreeWithThePlainAlgorithms(t *testing.T) {
	for name, definition := range plain {
		t.Run(name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(3, 3))
			graphs := []*graph.Graph{testgraphs.Ring(150), testgraphs.Grid(13), testgraphs.Diamonds(30, true)}
			for i := range 120 {
				if name == "ollivier" || i%10 > 0 {
					graphs = append(graphs, testgraphs.Mixed(random, 25))
				} else {
					graphs = append(graphs, testgraphs.Mixed(random, 300))
				}
			}
			for i, g := range graphs {
				if got, want := values(t, g, name, 1+i%3), definition(t, g); !floats.EqualApprox(got, want, 1e-9) {
					t.Fatalf("graph %d: got %v, want %v", i, got, want)
				}
			}
		})
	}
}

func TestWorkersDoNotChangeABit(t *testing.T) {
	g := testgraphs.HeavyTailed(1200, 3000)
	for _, name := range filter.Names() {
		if !slices.Equal(values(t, g, name, 1), values(t, g, name, 5)) {
			t.Errorf("%s depends on the number of workers", name)
		}
	}
}

// A ring of 2,200 diamonds has 2^1100 shortest paths between far vertices. In any graph the
// betweenness sums to the number of inner vertices on a shortest path, over all pairs.
func TestBetweennessWithPathCountsPastFloat64(t *testing.T) {
	g := testgraphs.Diamonds(2200, true)
	n, want := float64(g.Order()), 0.0
	for source := range int32(3) {
		for _, d := range distancesFrom(g, source) {
			want += 2200 * max(d-1, 0) / (n - 1) / (n - 2)
		}
	}
	got := values(t, g, "betweenness", 2)
	if sum := floats.Sum(got); !(math.Abs(sum/want-1) < 1e-9 && math.Abs(got[0]/got[3000]-1) < 1e-9) {
		t.Errorf("sum %v, want %v; like vertices have %v and %v", sum, want, got[0], got[3000])
	}
}

func TestDirectedAndWeightedFilters(t *testing.T) {
	rows := []graph.Row{testgraphs.Row(0, 1), testgraphs.Row(0, 1), testgraphs.Row(1, 0), testgraphs.Row(2, 2), testgraphs.Row(0, 2)}
	g, err := graph.New(3, rows, graph.Details{
		Weights: []float64{1, -2, 4, 8, 16}, Repeats: []int32{1, 1, 3, 1, 1}, Attributes: map[string][]float64{"risk": {7, 8, 9}},
	})
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string][]float64{
		"degree": {2, 1, 1}, "out-degree": {2, 1, 0}, "in-degree": {1, 1, 1}, "activity": {6, 5, 3},
		"strength": {23, 7, 32}, "recency": {257, 257, 257}, "risk": {7, 8, 9},
	} {
		if got := values(t, g, name, 1); !slices.Equal(got, want) {
			t.Errorf("%s = %v, want %v", name, got, want)
		}
	}
}
