package learn

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

var fitters = map[string]func(context.Context, Data, Options) (Fit, error){
	"forest": FitForest, "svm": FitSVM, "boost": FitBoost, "dtw": FitNeighbors,
}

// lattice returns the rows that the scikit-learn 1.2.1 figures in these tests were computed on.
func lattice(first, n int) Data {
	data := Data{Classes: 3, Series: []int{3}}
	for i := first; i < first+n; i++ {
		a, b, c, label := i*7%23, i*11%19, i*5%13, 0
		for _, holds := range []bool{a+b > 20, b > c+3, i%9 == 0} {
			if holds {
				label++
			}
		}
		data.Rows, data.Labels = append(data.Rows, []float32{float32(a), float32(b), float32(c)}), append(data.Labels, label%3)
	}
	return data
}

// blobs returns noise in which feature 1 rises by gap with each class, and feature 3 is constant.
func blobs(seed uint64, n, classes int, gap float64) Data {
	data, random := Data{Classes: classes, Series: []int{1, 1, 2}}, rand.New(rand.NewPCG(seed, 0))
	for i := range n {
		row := []float32{random.Float32(), float32(random.NormFloat64() + gap*float64(i%classes)), random.Float32(), 7}
		data.Rows, data.Labels = append(data.Rows, row), append(data.Labels, i%classes)
	}
	return data
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func errorOn(t *testing.T, model Model, data Data) (rate float64) {
	t.Helper()
	for i, row := range data.Rows {
		shares := model.Shares(row)
		if math.Abs(floats.Sum(shares)-1) > 1e-6 {
			t.Fatalf("the shares %v do not sum to 1", shares)
		}
		if Best(shares) != data.Labels[i] {
			rate += 1 / float64(len(data.Rows))
		}
	}
	return rate
}

func TestEveryClassifierFindsTheSignalWithAnyWorkers(t *testing.T) {
	for name, fitter := range fitters {
		for _, classes := range []int{2, 3} {
			data := blobs(1, 90, classes, 8)
			fit := must(fitter(t.Context(), data, Options{Seed: 1, Trees: 40, Workers: 3}))
			if rate := errorOn(t, fit.Model, blobs(2, 200, classes, 8)); rate > 0.05 || fit.Error > 0.05 {
				t.Errorf("%s, %d classes: error %g on new rows and %g in training", name, classes, rate, fit.Error)
			}
			if Best(fit.Importance) != 1 || fit.Importance[3] != 0 {
				t.Errorf("%s: importance %v", name, fit.Importance)
			}
			if alone := must(fitter(t.Context(), data, Options{Seed: 1, Trees: 40, Workers: 1})); !reflect.DeepEqual(alone, fit) {
				t.Errorf("%s depends on the number of workers", name)
			}
		}
	}
}

// An estimate that saw its own rows would be near 0 on noise, where the truth is a half.
func TestErrorEstimatesAreNotFooledByNoise(t *testing.T) {
	for name, fitter := range fitters {
		if fit := must(fitter(t.Context(), blobs(3, 200, 2, 0), Options{Trees: 60})); math.Abs(fit.Error-0.5) > 0.12 {
			t.Errorf("%s estimates an error of %g", name, fit.Error)
		}
	}
}

func TestTinyAndFeaturelessSetsGiveValidModels(t *testing.T) {
	for name, fitter := range fitters {
		for _, rows := range [][][]float32{{{0}, {1}}, {{5}, {5}, {5}}} {
			data := Data{Rows: rows, Labels: []int{0, 1, 1}[:len(rows)], Classes: 2, Series: []int{1}}
			fit := must(fitter(t.Context(), data, Options{Trees: 5}))
			if _, err := json.Marshal(fit); err != nil || !fit.Model.Valid(1, 2) || fit.Model.Valid(1, 3) {
				t.Errorf("%s on %v: %+v, %v", name, rows, fit.Model, err)
			}
			errorOn(t, fit.Model, data)
		}
	}
}

func TestTrainingIsCancellable(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for name, fitter := range fitters {
		if _, err := fitter(ctx, lattice(0, 90), Options{Trees: 5}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestDealKeepsProportions(t *testing.T) {
	labels := slices.Concat(slices.Repeat([]int{1, 0, 0}, 10), slices.Repeat([]int{2}, 5))
	parts := Deal(labels, 5, Stream(1, 0))
	for part := range 5 {
		var counts [3]int
		outside, inside := Part(parts, part)
		for _, row := range inside {
			counts[labels[row]]++
		}
		if counts != [3]int{4, 2, 1} || len(outside) != 28 {
			t.Errorf("part %d has %v, and %d rows are outside it", part, counts, len(outside))
		}
	}
	if slices.Equal(parts, Deal(labels, 5, Stream(1, 1))) {
		t.Error("two streams dealt alike")
	}
}

// The figures are 2F/(2F+87) for the F of sklearn.feature_selection.f_classif.
func TestSeparationAgreesWithScikitLearn(t *testing.T) {
	want := []float64{0.11168007028857571, 0.33429234244586914, 0.06786379527566691}
	if _, got := spread(lattice(0, 90)); !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got %v, want %v", got, want)
	}
}
