package classify

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/homology"
	"github.com/graphsaw/graphsaw/vectorizer/view"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func views(texts ...string) []view.Spec { return must(view.ParseAll(texts)) }

// looped returns a random tree of n vertices with that many triangles hung on it.
func looped(random *rand.Rand, n, loops int) *graph.Graph {
	var rows []graph.Row
	for v := int32(1); v < int32(n); v++ {
		rows = append(rows, graph.Row{Source: v, Target: random.Int32N(v)})
	}
	for range loops {
		at, next := random.Int32N(int32(n)), int32(n)
		rows = append(rows, graph.Row{Source: at, Target: next}, graph.Row{Source: at, Target: next + 1}, graph.Row{Source: next, Target: next + 1})
		n += 2
	}
	return must(graph.New(n, rows, graph.Details{}))
}

// treesAndLoops returns graphs of which every fourth has loops.
func treesAndLoops(seed uint64, count int) (examples []Example) {
	random := rand.New(rand.NewPCG(seed, 1))
	for i := range count {
		e := Example{strconv.Itoa(i), "tree", looped(random, 16+random.IntN(8), 0)}
		if i%4 == 0 {
			e.Label, e.Graph = "loops", looped(random, 4+random.IntN(8), 6)
		}
		examples = append(examples, e)
	}
	return examples
}

func prepare(t *testing.T, examples []Example, config Config) *Study {
	t.Helper()
	config.Trees = 30
	return must(Prepare(t.Context(), examples, config, nil))
}

func TestLoopsAreFoundAndCredited(t *testing.T) {
	for name := range classifiers {
		config := Config{Views: views("degree:1/2/3/99"), Classifier: name}
		report := must(prepare(t, treesAndLoops(1, 40), config).Evaluate(t.Context(), 3, nil))
		if report.Accuracy != 1 || math.Abs(report.Baseline-0.75) > 1e-12 {
			t.Errorf("%s: accuracy %g, baseline %g", name, report.Accuracy, report.Baseline)
		}
		if want := []Class{{"loops", 10, []int{6, 0}}, {"tree", 30, []int{0, 18}}}; !reflect.DeepEqual(report.Classes, want) {
			t.Errorf("%s: got %v, want %v", name, report.Classes, want)
		}
		if weight := report.Views[0].Weight; math.Abs(weight[0]+weight[1]-1) > 1e-9 {
			t.Errorf("%s: the weights %v do not sum to 1", name, weight)
		}
	}
}

// No vertex of a triangle has degree 1, so loops show at the second step alone.
func TestTheTellingFeatureIsNamed(t *testing.T) {
	for spec, where := range map[string]string{"degree:1/99": "degree ≤ 99", "degree:down:2/99": "degree ≥ 2", "degree:range2": "degree ≤ 100% of its range"} {
		report := must(prepare(t, treesAndLoops(1, 40), Config{Views: views(spec), Dimensions: []int{1}}).Evaluate(t.Context(), 2, nil))
		if f := report.Features[0]; len(report.Features) != 1 || f.Where != where || f.View != spec || f.Dimension != 1 || f.Weight != 1 {
			t.Errorf("%s: got %+v", spec, report.Features)
		}
	}
}

func TestRandomLabelsAreNotLearnt(t *testing.T) {
	examples, random := treesAndLoops(2, 200), rand.New(rand.NewPCG(2, 2))
	for i, place := range random.Perm(len(examples)) {
		examples[i].Label = strconv.Itoa(place % 2)
	}
	report := must(prepare(t, examples, Config{}).Evaluate(t.Context(), 5, nil))
	var accuracies []float64
	for _, run := range report.Runs {
		accuracies = append(accuracies, run.Accuracy)
	}
	if mean, deviation := stat.MeanStdDev(accuracies, nil); mean > 0.62 || report.Accuracy != mean || math.Abs(report.StdDev-deviation) > 1e-12 || deviation == 0 {
		t.Errorf("%g ± %g from %v", report.Accuracy, report.StdDev, accuracies)
	}
}

func TestTheTestPartDoesNotChangeWhatIsFitted(t *testing.T) {
	for name := range classifiers {
		examples, config := treesAndLoops(3, 30), Config{Classifier: name, Views: views("walks:quantile5", "degree:down:quantile4,closeness:quantile3")}
		study := prepare(t, examples, config)
		train, test, seed := study.split(0)
		changed := slices.Clone(examples)
		for _, i := range test {
			changed[i].Graph, changed[i].Label = looped(rand.New(rand.NewPCG(1, 1)), 100, 100), "tree"
		}
		before, fitBefore, err := study.fit(t.Context(), train, seed)
		after, fitAfter, errAfter := prepare(t, changed, config).fit(t.Context(), train, seed)
		if err != nil || errAfter != nil || !reflect.DeepEqual(before.recipe, after.recipe) || !reflect.DeepEqual(fitBefore, fitAfter) {
			t.Errorf("%s saw the test part: %v, %v", name, err, errAfter)
		}
	}
}

func TestReportsDependOnTheSeedAlone(t *testing.T) {
	report := func(seed uint64, workers int) Report {
		return must(prepare(t, treesAndLoops(4, 20), Config{Seed: seed, Budget: work.Budget{Workers: workers}}).Evaluate(t.Context(), 2, nil))
	}
	if one := report(1, 1); !reflect.DeepEqual(one, report(1, 4)) || reflect.DeepEqual(one, report(2, 1)) {
		t.Error("the report must change with the seed, and not with the workers")
	}
}

func TestReusedViewsEqualFreshOnes(t *testing.T) {
	examples := treesAndLoops(5, 12)
	study := prepare(t, examples, Config{})
	must(study.vectorize(t.Context(), []int{0}))
	if !reflect.DeepEqual(must(study.vectorize(t.Context(), []int{1, 2})), must(prepare(t, examples, Config{}).vectorize(t.Context(), []int{1, 2}))) {
		t.Error("an earlier split changed the features")
	}
}

// The graph is a triangle with a tail: degrees 2, 2, 3 and 1.
func TestFeaturesWorkedByHand(t *testing.T) {
	paw := must(graph.New(4, []graph.Row{{Source: 0, Target: 1}, {Source: 1, Target: 2}, {Source: 2, Target: 0}, {Source: 2, Target: 3}}, graph.Details{}))
	row := func(config Config) []float32 {
		examples := slices.Repeat([]Example{{"", "a", paw}, {"", "b", paw}}, 3)
		return must(prepare(t, examples, config).vectorize(t.Context(), nil)).rows[0]
	}
	for _, c := range []struct {
		config Config
		want   []float32
	}{
		{Config{Views: views("degree:2/3,triangles:0/1")}, []float32{1, 2, 1, 1, 0, 0, 0, 1}},
		{Config{Views: views("degree:2/3,triangles:0/1"), Dimensions: []int{1}}, []float32{0, 0, 0, 1}},
		{Config{Views: views("degree:1/2/3"), Counts: true}, []float32{1, 2, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1, 0, 0, 1}},
		{Config{Views: views("degree:2/3"), Counts: true, Dimensions: []int{1}, Options: view.Options{Complex: homology.Clique}}, make([]float32, 6)},
	} {
		if got := row(c.config); !slices.Equal(got, c.want) {
			t.Errorf("%+v: got %v, want %v", c.config, got, c.want)
		}
	}
	if got := row(Config{Views: views("degree:1/2/3")}); len(got) != 200 || slices.Max(got[:100]) != 2 || got[99] != 1 || got[100] != 0 || got[199] != 1 {
		t.Errorf("signatures: %v", got)
	}
}

func TestQuantilesWorkedByHand(t *testing.T) {
	p := newPool([][]float64{{9, 7, 5, 3, 1}, {2, 4, 6, 8}, slices.Repeat([]float64{0}, 50), {}})
	for _, c := range []struct {
		m      int
		chosen []bool
		want   []float64
	}{
		{5, []bool{true, true, false, false}, []float64{1, 3, 5, 7, 9}},
		{4, []bool{true, true, true, false}, []float64{0, 3, 6, 9}},
		{9, []bool{false, true, false, false}, []float64{2, 4, 6, 8}},
		{3, []bool{false, false, true, false}, []float64{0}},
		{3, []bool{false, false, false, true}, []float64{0}},
	} {
		if got := p.quantiles(c.m, c.chosen); !slices.Equal(got, c.want) {
			t.Errorf("%d of %v: got %v, want %v", c.m, c.chosen, got, c.want)
		}
	}
}

func TestEmptyGraphsAndLoneClassesAreClassified(t *testing.T) {
	examples := treesAndLoops(6, 6)
	examples[1].Graph, examples[2].Label = must(graph.New(0, nil, graph.Details{})), "alone"
	for name := range classifiers {
		report := must(prepare(t, examples, Config{Classifier: name}).Evaluate(t.Context(), 6, nil))
		if report.Graphs != 6 || slices.Max(report.Classes[0].Answers) != 0 || math.IsNaN(report.Accuracy) {
			t.Errorf("%s: %g, %v", name, report.Accuracy, report.Classes)
		}
	}
}

func TestUnusableStudiesAreRefused(t *testing.T) {
	labelled := func(count int, label func(int) string) []Example {
		examples := treesAndLoops(1, count)
		for i := range examples {
			examples[i].Label = label(i)
		}
		return examples
	}
	good := treesAndLoops(1, 300)
	for want, c := range map[string]struct {
		examples []Example
		config   Config
	}{
		`every graph is in class "x"`: {examples: labelled(9, func(int) string { return "x" })},
		`graph "0" has no label`:      {examples: labelled(9, func(i int) string { return strings.Repeat("x", i) })},
		"300 classes":                 {examples: labelled(300, strconv.Itoa)},
		"4 graphs share":              {examples: labelled(4, func(i int) string { return strconv.Itoa(i % 2) })},
		"0 graphs share":              {},
		`graph "0": "colour"`:         {good, Config{Views: views("colour")}},
		"use fewer views":             {good, Config{Views: views("degree:range1000,core:range1000")}},
		"dimensions":                  {good, Config{Dimensions: []int{2}}},
		"the classifier must be":      {good, Config{Classifier: "oracle"}},
		"operations":                  {good, Config{Budget: work.Budget{Limit: 1}}},
	} {
		if _, err := Prepare(t.Context(), c.examples, c.config, nil); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestEvaluationStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := prepare(t, treesAndLoops(1, 20), Config{}).Evaluate(ctx, math.MaxInt, cancel); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
