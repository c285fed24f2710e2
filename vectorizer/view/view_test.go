package view_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/graphsaw/graphsaw/vectorizer/diagram"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/homology"
	"github.com/graphsaw/graphsaw/vectorizer/internal/testgraphs"
	"github.com/graphsaw/graphsaw/vectorizer/saw"
	"github.com/graphsaw/graphsaw/vectorizer/view"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

func compute(ctx context.Context, g *graph.Graph, spec string, kind homology.Complex) (view.Result, error) {
	return view.Compute(ctx, filter.NewSet(g, work.Budget{Workers: 2}), must(view.Parse(spec)), view.Options{Complex: kind})
}

func TestNamesAndRowOrderDoNotMatter(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 40 {
		g := testgraphs.Mixed(random, 50)
		name, rows := random.Perm(g.Order()), slices.Clone(g.Rows())
		for i, row := range rows {
			rows[i] = testgraphs.Row(name[row.Source], name[row.Target])
		}
		random.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		renamed := testgraphs.Of(g.Order(), rows)
		for _, name := range filter.Names() {
			spec := "degree:range3," + name + ":down:range7"
			want, got := must(compute(t.Context(), g, spec, homology.Clique)), must(compute(t.Context(), renamed, spec, homology.Clique))
			if !reflect.DeepEqual(want.Counts, got.Counts) {
				t.Fatalf("%s changed under renaming on %v", spec, g.Rows())
			}
		}
	}
}

func TestDegenerateGraphsGiveFiniteValues(t *testing.T) {
	graphs := map[string]*graph.Graph{
		"empty": testgraphs.Of(0, nil), "one": testgraphs.Of(1, []graph.Row{{}}), "edgeless": testgraphs.Of(5, nil),
		"apart": testgraphs.Of(5, []graph.Row{testgraphs.Row(0, 1), testgraphs.Row(2, 3)}),
		"grid":  testgraphs.Grid(35), "diamonds": testgraphs.Diamonds(1100, false),
	}
	for label, g := range graphs {
		filters := filter.NewSet(g, work.Budget{})
		for _, name := range filter.Names() {
			result := must(view.Compute(t.Context(), filters, must(view.Parse(name)), view.Options{}))
			for _, x := range slices.Concat(must(filters.Values(t.Context(), name)), result.Thresholds[0]) {
				if math.IsNaN(x) || math.IsInf(x, 0) {
					t.Fatalf("%s of %s is %v", name, label, x)
				}
			}
			if euler := int(result.Betti[0][9] - result.Betti[1][9]); euler != g.Order()-g.Size() {
				t.Errorf("%s of %s: Euler characteristic %d", name, label, euler)
			}
		}
	}
}

func TestSawFunctionsAreStableUnderWasserstein(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	spec, options, positive := must(view.Parse("degree:1/2/3/5/8/12")), view.Options{Complex: homology.Clique}, 0
	for range 100 {
		var functions [2]*saw.Function
		var diagrams [2]diagram.Diagram
		k, lag := random.IntN(2), 0.05+0.45*random.Float64()
		for i := range 2 {
			filters := filter.NewSet(testgraphs.Mixed(random, 40), work.Budget{})
			functions[i] = must(must(view.Compute(t.Context(), filters, spec, options)).Saw(k, lag))
			diagrams[i] = must(view.Diagrams(t.Context(), filters, spec, options))[k].Closed(14)
		}
		distance := saw.L1(functions[0], functions[1], math.Inf(-1), 14)
		if bound := 2 * must(diagram.Wasserstein(t.Context(), diagrams[0], diagrams[1], 1, work.Budget{})); distance > bound+1e-9 {
			t.Fatalf("d1 = %v exceeds 2·W1 = %v", distance, bound)
		}
		if distance > 0 {
			positive++
		}
	}
	if positive < 50 {
		t.Errorf("only %d pairs differed", positive)
	}
}

func TestCostlyStepsAreRefusedOrExact(t *testing.T) {
	var twoHubs []graph.Row
	for v := 2; v < 100_000; v++ {
		twoHubs = append(twoHubs, testgraphs.Row(0, v), testgraphs.Row(1, v))
	}
	for spec, g := range map[string]*graph.Graph{
		"betweenness": testgraphs.HeavyTailed(100_000, 300_000), "closeness": testgraphs.Ring(200_000),
		"eccentricity": testgraphs.Ring(60_000), "ollivier": testgraphs.Of(100_000, twoHubs),
	} {
		var limit *work.LimitError
		if _, err := compute(t.Context(), g, spec, ""); !errors.As(err, &limit) || limit.Step != spec {
			t.Errorf("%s: got %v, want a limit error", spec, err)
		}
	}
	if _, err := compute(t.Context(), testgraphs.Ring(3), "degree:range1000,core:range1000,forman:range1000", ""); !errors.Is(err, view.ErrTooManyCells) {
		t.Errorf("a billion cells: %v", err)
	}
	if got := must(compute(t.Context(), testgraphs.Complete(1000), "degree", homology.Clique)); got.Betti[0][9] != 1 || got.Betti[1][9] != 0 {
		t.Errorf("a filled clique has Betti numbers %v", got.Betti)
	}
	if got := must(compute(t.Context(), testgraphs.Ring(200_000), "girth", "")); got.Thresholds[0][0] != 200_000 || got.Betti[1][9] != 1 {
		t.Errorf("a long ring has girth %v and %d loops", got.Thresholds[0][0], got.Betti[1][9])
	}
}

func TestEveryCostlyStepObeysALowLimit(t *testing.T) {
	g := testgraphs.HeavyTailed(1500, 9000)
	for _, name := range []string{"betweenness", "closeness", "eccentricity", "hub", "authority", "ollivier", "triangles", "girth", "degree"} {
		var limit *work.LimitError
		_, err := view.Compute(t.Context(), filter.NewSet(g, work.Budget{Limit: 1000}), must(view.Parse(name)), view.Options{})
		if !errors.As(err, &limit) || limit.Step != name && name != "degree" || limit.Needed <= 1000 {
			t.Errorf("%s: got %v, want its own limit error", name, err)
		}
	}
}

// Working memory is pooled, so a sweep must not depend on the graphs before it or beside it.
func TestConcurrentGraphsDoNotDisturbEachOther(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 8))
	var group sync.WaitGroup
	for i := range 40 {
		g, kind := testgraphs.Mixed(random, 200), []homology.Complex{homology.Graph, homology.Clique}[i%2]
		const spec = "triangles:range2,stranger-span:range2,closeness:range3,betweenness:range4"
		want := must(compute(t.Context(), g, spec, kind))
		group.Go(func() {
			if got, err := compute(t.Context(), g, spec, kind); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("graph %d changed: %v", i, err)
			}
		})
	}
	group.Wait()
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, name := range filter.Names() {
		if _, err := compute(ctx, testgraphs.Grid(10), name, homology.Clique); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestVerticesEnterAtTheFirstThresholdThatTheyMeet(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 9))
	for steps := 2; steps < 120; steps++ {
		axis, values := view.Axis{Down: steps%2 == 0, Steps: steps}, make([]float64, 200)
		for v := range values {
			values[v] = float64(random.IntN(2400)-100) / 4
		}
		thresholds := must(axis.Thresholds(values[:20]))
		for v, got := range axis.Enter(thresholds, values).Entry {
			want := slices.IndexFunc(thresholds, func(a float64) bool { return math.Abs(a-values[v]) < 1e-7 || axis.Down == (values[v] > a) })
			if int(got) != (want+steps)%steps {
				t.Fatalf("%v enters %v at step %d, want %d", values[v], thresholds, got, want)
			}
		}
	}
}

func TestBadViewsSayWhatIsWrong(t *testing.T) {
	for spec, want := range map[string]string{
		"": "no filter", "degree,": "no filter", "degree:range1": "from 2 to", "degree:3/2": "must increase",
		"degree:up": "not down, ladder", "degree:1/nan": "list of numbers", "degree:1:2": "too many parts",
		"degre": "use one of", "degree:quantile4": "only classify",
	} {
		parsed, err := view.Parse(spec)
		if err == nil {
			_, err = view.Compute(t.Context(), filter.NewSet(testgraphs.Ring(3), work.Budget{}), parsed, view.Options{})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", spec, err, want)
		}
	}
}
