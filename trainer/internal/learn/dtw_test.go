package learn

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestWarpingWorkedByHand(t *testing.T) {
	peak, later := []float32{0, 4, 0, 0, 1}, []float32{0, 0, 0, 5, 3}
	// Band 0 compares in place: 4 + 5 + 2. Band 1 pairs the 4 with a 0, and the 1 with the 5 and
	// the 3: 4 + 4 + 2. Band 2 pairs the 4 with the 5, and then 0, 0 and 1 with the 3: 1 + 3 + 3 + 2.
	for band, want := range []float32{11, 10, 9} {
		if got := warp(peak, later, band, make([]uint32, 5)); got != want {
			t.Errorf("band %d: got %g, want %g", band, got, want)
		}
	}
}

func plainWarp(a, b []float32, i, j, band int) float64 {
	if i < 0 && j < 0 {
		return 0
	}
	if min(i, j) < 0 || max(i-j, j-i) > band {
		return math.Inf(1)
	}
	return math.Abs(float64(a[i]-b[j])) + min(plainWarp(a, b, i-1, j-1, band), plainWarp(a, b, i-1, j, band), plainWarp(a, b, i, j-1, band))
}

func TestWarpingFindsTheBestOfAllPaths(t *testing.T) {
	random, costs := rand.New(rand.NewPCG(7, 7)), make([]uint32, 7)
	for range 300 {
		var a, b []float32
		for range 1 + random.IntN(7) {
			a, b = append(a, float32(random.IntN(9))), append(b, float32(random.IntN(9)))
		}
		band := random.IntN(4)
		if got, want := warp(a, b, band, costs), plainWarp(a, b, len(a)-1, len(b)-1, band); float64(got) != want {
			t.Fatalf("%v and %v, band %d: got %g, want %g", a, b, band, got, want)
		}
	}
}

func TestSeriesAreWarpedApart(t *testing.T) {
	a, b := []float32{0, 3, 0, 0}, []float32{0, 0, 3, 0}
	whole, halves := (&Neighbors{Series: []int{4}}).newMetric()(a, b), (&Neighbors{Series: []int{2, 2}}).newMetric()(a, b)
	if whole != 0 || halves != 6 {
		t.Errorf("got %g as one series and %g as two, want 0 and 6", whole, halves)
	}
}
