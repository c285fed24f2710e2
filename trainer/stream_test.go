package trainer_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw"
	"github.com/graphsaw/graphsaw/schemas"
)

const day = 24 * time.Hour

// start is a Monday.
var start = time.Date(2025, 3, 3, 0, 0, 0, 0, time.UTC)

// A stream makes up rows for windows of one width.
type stream struct {
	random *rand.Rand
	width  time.Duration
	rows   []graphsaw.Row
}

// newStream fills each window with about its size in rows, among accounts of very unequal activity
// and a few newcomers.
func newStream(seed uint64, width time.Duration, sizes ...[]int) *stream {
	s := &stream{random: rand.New(rand.NewPCG(seed, 7)), width: width}
	account := func() string {
		if s.random.IntN(80) == 0 {
			return fmt.Sprint("visitor", s.random.Uint32())
		}
		return fmt.Sprint("regular", int(math.Pow(900, s.random.Float64())))
	}
	for window, size := range slices.Concat(sizes...) {
		for range int(float64(size) + math.Sqrt(float64(size))*s.random.NormFloat64()) {
			s.add(window, account(), account())
		}
	}
	return s
}

func windows(count, size int) []int { return slices.Repeat([]int{size}, count) }

func (s *stream) startOf(window int) time.Time { return start.Add(time.Duration(window) * s.width) }

func (s *stream) windowOf(row graphsaw.Row) int { return int(row.Time.Sub(start) / s.width) }

func (s *stream) add(window int, source, target string) {
	moment := s.startOf(window).Add(time.Duration(s.random.Int64N(int64(s.width)))).Truncate(time.Second)
	s.rows = append(s.rows, graphsaw.Row{Source: source, Target: target, Time: moment, Weight: 10})
}

// act adds a shape to a window, among accounts whose names begin with cast.
func (s *stream) act(window int, cast string, edges shape) {
	for _, e := range edges {
		s.add(window, fmt.Sprint(cast, "-", e[0]), fmt.Sprint(cast, "-", e[1]))
	}
}

// without returns a copy of the stream that lacks some rows.
func (s *stream) without(lost func(graphsaw.Row) bool) *stream {
	return &stream{s.random, s.width, slices.DeleteFunc(slices.Clone(s.rows), lost)}
}

func (s *stream) rowsIn(window int) []graphsaw.Row {
	return s.without(func(row graphsaw.Row) bool { return s.windowOf(row) != window }).rows
}

// windows runs the stream through the library. Each change is applied to the settings.
func (s *stream) windows(t testing.TB, changes ...schemas.Settings) []graphsaw.Window {
	t.Helper()
	settings := schemas.Settings{Window: fmt.Sprint(int(s.width.Minutes()), "m")}
	settings.Cases = schemas.Off
	for _, change := range changes {
		settings = settings.With(change)
	}
	var results []graphsaw.Window
	d, err := graphsaw.New(graphsaw.Config{Settings: settings, OnWindow: func(w graphsaw.Window) error {
		results = append(results, w)
		return nil
	}})
	must(t, err)
	must(t, d.Add(t.Context(), s.rows...))
	must(t, d.Flush(t.Context()))
	return results
}

func (s *stream) scores(t testing.TB, changes ...schemas.Settings) []schemas.Score {
	t.Helper()
	var scores []schemas.Score
	for _, w := range s.windows(t, changes...) {
		scores = append(scores, w.Score)
	}
	return scores
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// alertsIn returns the windows that alert, from one up to another.
func alertsIn(scores []schemas.Score, from, to int) []int {
	var alerts []int
	for window := from; window < to; window++ {
		if scores[window].Alert {
			alerts = append(alerts, window)
		}
	}
	return alerts
}

// named counts the accounts of a cast that a score lists.
func named(score schemas.Score, cast string) (count int) {
	for _, id := range score.Accounts {
		if strings.HasPrefix(id, cast+"-") {
			count++
		}
	}
	return count
}

func kinds(score schemas.Score) []string {
	var kinds []string
	for _, f := range score.Findings {
		kinds = append(kinds, f.Kind)
	}
	return kinds
}

// A shape is edges between numbered roles.
type shape [][2]int

func shapeOf(count int, edges func(i int) shape) (all shape) {
	for i := range count {
		all = append(all, edges(i)...)
	}
	return all
}

func ring(n int) shape   { return shapeOf(n, func(i int) shape { return shape{{i, (i + 1) % n}} }) }
func chain(n int) shape  { return ring(n)[:n-1] }
func fanOut(n int) shape { return shapeOf(n, func(i int) shape { return shape{{0, i + 1}} }) }
func fanIn(n int) shape  { return shapeOf(n, func(i int) shape { return shape{{i + 1, 0}} }) }
func pairs(n int) shape  { return shapeOf(n, func(i int) shape { return shape{{2 * i, 2*i + 1}} }) }

func peelChain(n int) shape {
	return shapeOf(n, func(i int) shape { return shape{{i, i + 1}, {i, n + 1 + i}} })
}

func scatterGather(n int) shape {
	return shapeOf(n, func(i int) shape { return shape{{0, i + 2}, {i + 2, 1}} })
}

func clique(n int) shape {
	return shapeOf(n, func(i int) shape { return shapeOf(i, func(j int) shape { return shape{{i, j}} }) })
}
