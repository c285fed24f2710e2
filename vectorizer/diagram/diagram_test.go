package diagram_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/graphsaw/graphsaw/vectorizer/diagram"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// bestMatching tries every matching, combining the distances with join.
func bestMatching(a, b diagram.Diagram, join func(distance, rest float64) float64) float64 {
	if len(a) == 0 {
		if len(b) == 0 {
			return 0
		}
		return bestMatching(b, nil, join)
	}
	best := join((a[0].Death-a[0].Birth)/2, bestMatching(a[1:], b, join))
	for j, p := range b {
		distance := max(math.Abs(p.Birth-a[0].Birth), math.Abs(p.Death-a[0].Death))
		best = min(best, join(distance, bestMatching(a[1:], slices.Delete(slices.Clone(b), j, j+1), join)))
	}
	return best
}

func TestDistancesAgreeWithExhaustiveSearch(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	draw := func() (d diagram.Diagram) {
		for range random.IntN(7) {
			birth := float64(random.IntN(4))
			d = append(d, diagram.Point{Birth: birth, Death: birth + 0.7*float64(1+random.IntN(6))})
		}
		return d
	}
	for range 200 {
		a, b := draw(), draw()
		for p, want := range map[float64]float64{
			1:           bestMatching(a, b, func(d, rest float64) float64 { return d + rest }),
			2:           bestMatching(a, b, math.Hypot),
			math.Inf(1): bestMatching(a, b, math.Max),
		} {
			if got, err := diagram.Wasserstein(t.Context(), a, b, p, work.Budget{}); err != nil || !(math.Abs(got-want) < 1e-9) {
				t.Fatalf("W%v(%v, %v) = %v, %v, want %v", p, a, b, got, err, want)
			}
		}
	}
}

func TestUndyingClassesMatchOnlyEachOther(t *testing.T) {
	never := math.Inf(1)
	a := diagram.Diagram{{Birth: 5, Death: never}, {Birth: 0, Death: never}}
	for want, b := range map[float64]diagram.Diagram{3: {{Birth: 1, Death: never}, {Birth: 7, Death: never}}, never: a[:1]} {
		if got, err := diagram.Wasserstein(t.Context(), a, b, 1, work.Budget{}); err != nil || got != want {
			t.Errorf("got %v, %v, want %v", got, err, want)
		}
	}
}
