package window

import (
	"math"
	"slices"
	"testing"
)

// play gives "busy" some rows in each window, and "rare" one in the first and the last. It restores the series
// from a checkpoint before every window, and returns the last.
func play(t *testing.T, sizes ...[]int) *Window {
	r := newRecorder(t, Rules{})
	all := slices.Concat(sizes...)
	for index, size := range all {
		saved, err := r.MarshalBinary()
		r.check(err)
		r.check(r.UnmarshalBinary(saved))
		if index == 0 || index == len(all)-1 {
			r.live("rare", "shop", int64(10*index))
		}
		if size > 0 {
			r.live("busy", "shop", slices.Repeat([]int64{int64(10 * index)}, size)...)
			r.check(r.Flush(r.out()))
		}
	}
	return r.windows[len(r.windows)-1]
}

func TestAnOutageMakesNoAccountLookAbsent(t *testing.T) {
	windows := func(count, size int) []int { return slices.Repeat([]int{size}, count) }
	for name, c := range map[string]struct {
		between []int
		rare    float64
	}{
		"none":                  {nil, 12},
		"empty windows":         {windows(30, 0), 12},
		"thin windows":          {windows(5, 2), 12},
		"slow windows count":    {windows(5, 6), 17},
		"a lasting fall counts": {windows(20, 2), 12 + 20 - 13}, // Thirteen of them bring the median down.
	} {
		last := play(t, windows(12, 40), c.between, windows(1, 40))
		if busy, rare := attribute(last, "recency", "busy"), attribute(last, "recency", "rare"); busy != 1 || rare != c.rare {
			t.Errorf("%s: the recencies are %v and %v", name, busy, rare)
		}
	}
	whole, broken := play(t, windows(13, 40)), play(t, windows(12, 40), windows(3, 1), windows(30, 0), windows(1, 40))
	if want, got := attribute(whole, "usual", "busy"), attribute(broken, "usual", "busy"); math.Abs(got-want) > 0.5 {
		t.Errorf("the usual activity is %v after an outage, and %v without", got, want)
	}
}
