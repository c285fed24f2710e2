package saw_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/graphsaw/graphsaw/vectorizer/diagram"
	"github.com/graphsaw/graphsaw/vectorizer/saw"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

func build(t *testing.T, thresholds []float64, births, deaths []int32, lags ...float64) *saw.Function {
	t.Helper()
	f, err := saw.New(thresholds, births, deaths, lags...)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= 1e-9) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func TestFigureOneOfThePaper(t *testing.T) {
	births, deaths := []int32{30, 15, 10, 5, 0}, []int32{0, 20, 20, 0, 10}
	up, down := build(t, []float64{0, 1, 2, 3, 4}, births, deaths), build(t, []float64{4, 3, 2, 1, 0}, births, deaths)
	constant := build(t, []float64{7, 7, 7, 7, 7}, births, deaths)
	for j, want := range [][2]float64{{0, 30}, {10, 25}, {5, 15}, {15, 20}, {10, 10}} {
		x := float64(j)
		near(t, "S", up.At(x), want[0])
		near(t, "B", up.At(x+0.5), want[1])
		near(t, "mirrored", down.At(4-x-0.1), up.At(x+0.1))
		near(t, "in step units", constant.At(x-0.1), up.At(x-0.1))
	}
}

func TestTheThreeProperties(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	for range 50 {
		m := 1 + random.IntN(9)
		steps, births, deaths, betti := make([]float64, m), make([]int32, m), make([]int32, m), make([]int32, m+1)
		for j := range m {
			steps[j], births[j], deaths[j] = float64(j), random.Int32N(20), random.Int32N(betti[j]+1)
			betti[j+1] = betti[j] + births[j] - deaths[j]
		}
		f := build(t, steps, births, deaths)
		for j, x := range steps {
			near(t, "the plateau", f.At(x+0.25+random.Float64()/2), float64(betti[j+1]))
			near(t, "births", float64(betti[j+1])-f.At(x), float64(births[j]))
			near(t, "deaths", float64(betti[j])-f.At(x), float64(deaths[j]))
		}
		length := 2 + random.IntN(60)
		for i, sample := range saw.Signature(births, deaths, length) {
			near(t, "a sample", sample, f.At(float64(i)*(float64(m)-0.75)/float64(length-1)))
		}
	}
}

func TestLags(t *testing.T) {
	thresholds, births, deaths := []float64{0, 4, 12}, []int32{2, 2, 2}, []int32{0, 1, 1}
	near(t, "a quarter of the smaller gap", build(t, thresholds, births, deaths).At(4.5), 2)
	near(t, "one lag each", build(t, thresholds, births, deaths, 1, 3, 4).At(14), 3)
	for _, lags := range [][]float64{{2.1}, {0}, {math.NaN()}, {1, 1}, {1, 3, 6}} {
		if _, err := saw.New(thresholds, births, deaths, lags...); err == nil {
			t.Errorf("lags %v were accepted", lags)
		}
	}
}

func TestDistancesBetweenSawsWithEqualBettiNumbers(t *testing.T) {
	const lag = 0.2
	steps := []float64{0, 1, 2}
	f, g := build(t, steps, []int32{9, 7, 1}, []int32{0, 5, 3}, lag), build(t, steps, []int32{9, 3, 4}, []int32{0, 1, 6}, lag)
	near(t, "L1", saw.L1(f, g, math.Inf(-1), math.Inf(1)), lag*(4+3))
	near(t, "slope-aware", saw.SlopeAware(f, g, math.Inf(-1), math.Inf(1)), (lag+2)*(4+3))
	near(t, "supremum", saw.Supremum(f, g), 4)
	near(t, "different ends", saw.L1(f, build(t, steps, []int32{1, 0, 0}, []int32{0, 0, 0}), 0, math.Inf(1)), math.Inf(1))
}

func TestTheSupremumIsNotStable(t *testing.T) {
	steps := []float64{1, 2}
	for _, n := range []int32{1, 1000} {
		many, none := build(t, steps, []int32{n, 0}, []int32{0, n}), build(t, steps, []int32{0, 0}, []int32{0, 0})
		bottleneck, err := diagram.Bottleneck(t.Context(), slices.Repeat(diagram.Diagram{{Birth: 1, Death: 2}}, int(n)), nil, work.Budget{})
		if err != nil {
			t.Fatal(err)
		}
		near(t, "bottleneck", bottleneck, 0.5)
		near(t, "supremum", saw.Supremum(many, none), float64(n))
	}
}
