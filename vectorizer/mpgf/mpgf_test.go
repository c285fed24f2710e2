package mpgf_test

import (
	"testing"

	"github.com/graphsaw/graphsaw/vectorizer/mpgf"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

func grid(t *testing.T, convention mpgf.Convention) *mpgf.Function {
	t.Helper()
	f, err := mpgf.New([][]float64{{1, 2, 4}, {20, 10}}, []int32{1, 2, 3, 4, 5, 6}, convention)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestBothConventions(t *testing.T) {
	before, after := grid(t, mpgf.Before), grid(t, mpgf.After)
	for _, c := range []struct {
		x, y          float64
		before, after int32
	}{{1, 20, 1, 1}, {1.5, 15, 4, 1}, {4, 10, 6, 6}, {0, 20, 0, 0}, {0.1, 29, 1, 0}, {1, 30, 0, 0}, {5.9, 0.1, 0, 6}, {6, 5, 0, 0}, {2, 0, 0, 0}} {
		if b, a := before.At(c.x, c.y), after.At(c.x, c.y); b != c.before || a != c.after {
			t.Errorf("at (%v, %v): %d and %d, want %d and %d", c.x, c.y, b, a, c.before, c.after)
		}
	}
}

// All edges are whole numbers, so the sum over unit squares is the integral.
func TestL1OnDifferentGrids(t *testing.T) {
	f, g, want := grid(t, mpgf.Before), grid(t, mpgf.After), 0.0
	for x := -1.5; x < 8; x++ {
		for y := -1.5; y < 32; y++ {
			difference := f.At(x, y) - g.At(x, y)
			want += float64(max(difference, -difference))
		}
	}
	if got, err := mpgf.L1(t.Context(), f, g, work.Budget{}); err != nil || got != want || want == 0 {
		t.Errorf("got %v, %v, want %v", got, err, want)
	}
}
