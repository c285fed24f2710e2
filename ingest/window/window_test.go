package window

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/internal/rows"
)

func moment(t *testing.T, text string) int64 {
	t.Helper()
	at, err := time.Parse(time.RFC3339, text)
	if err != nil {
		t.Fatal(err)
	}
	return at.UnixMilli()
}

func width(t *testing.T, text, zone string) Width {
	t.Helper()
	location, err := time.LoadLocation(zone)
	w, parseErr := ParseWidth(text, location)
	if err = errors.Join(err, parseErr); err != nil {
		t.Fatal(err)
	}
	return w
}

func TestWindowEdges(t *testing.T) {
	for _, c := range [][5]string{
		{"1d", "UTC", "1969-12-31T23:00:00Z", "1969-12-31T00:00:00Z", "1970-01-01T00:00:00Z"},
		{"7d", "UTC", "2024-01-31T12:00:00Z", "2024-01-25T00:00:00Z", "2024-02-01T00:00:00Z"},
		{"1w", "UTC", "2024-01-31T12:00:00Z", "2024-01-29T00:00:00Z", "2024-02-05T00:00:00Z"},
		{"1mo", "UTC", "2024-02-29T23:59:59Z", "2024-02-01T00:00:00Z", "2024-03-01T00:00:00Z"},
		{"1d", "Europe/Paris", "2024-03-31T12:00:00Z", "2024-03-31T00:00:00+01:00", "2024-04-01T00:00:00+02:00"},
		{"1d", "America/New_York", "2024-11-03T12:00:00Z", "2024-11-03T00:00:00-04:00", "2024-11-04T00:00:00-05:00"},
		{"1h", "America/New_York", "2024-11-03T01:30:00-05:00", "2024-11-03T01:00:00-05:00", "2024-11-03T02:00:00-05:00"},
		{"1h", "Asia/Kolkata", "2024-01-01T10:15:00+05:30", "2024-01-01T10:00:00+05:30", "2024-01-01T11:00:00+05:30"},
		{"1d", "America/Sao_Paulo", "2018-11-04T12:00:00Z", "2018-11-04T01:00:00-02:00", "2018-11-05T00:00:00-02:00"},
	} {
		w := width(t, c[0], c[1])
		if index := w.Index(moment(t, c[2])); w.Start(index) != moment(t, c[3]) || w.Start(index+1) != moment(t, c[4]) {
			t.Errorf("%v: got %v to %v", c, time.UnixMilli(w.Start(index)).UTC(), time.UnixMilli(w.Start(index+1)).UTC())
		}
	}
}

func TestSeasonsFollowTheLocalWeekAcrossAClockChange(t *testing.T) {
	for _, text := range []string{"1h", "1d"} {
		w := width(t, text, "Europe/Paris")
		before, firstWeek := w.Season(w.Index(moment(t, "2024-03-25T09:00:00+01:00")))
		after, secondWeek := w.Season(w.Index(moment(t, "2024-04-01T09:00:00+02:00")))
		if next, _ := w.Season(w.Index(moment(t, "2024-04-02T09:00:00+02:00"))); before != after || secondWeek != firstWeek+1 || next != after+24 {
			t.Errorf("%s: seasons %d, %d and %d, in weeks %d and %d", text, before, after, next, firstWeek, secondWeek)
		}
	}
}

// A recorder drives a series of ten steps a window, and keeps what comes out.
type recorder struct {
	Series
	t       *testing.T
	windows []*Window
	refused []string
}

func newRecorder(t *testing.T, rules Rules) *recorder {
	if rules.Width == (Width{}) {
		rules.Width = width(t, "10", "UTC")
	}
	return &recorder{Series: Series{Rules: rules}, t: t}
}

func (r *recorder) out() Output {
	return Output{
		Emit: func(w *Window) error { r.windows = append(r.windows, w); return nil },
		Refuse: func(_, _ []byte, row rows.Row, reason error) {
			r.refused = append(r.refused, fmt.Sprint(row.Time, map[error]string{ErrLate: " late", ErrAhead: " ahead", ErrMemory: " memory"}[reason]))
		},
	}
}

func (r *recorder) check(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *recorder) live(source, target string, times ...int64) {
	for _, at := range times {
		var batch rows.Batch
		batch.Add([]byte(source), []byte(target), at, 1)
		r.check(r.AddLive(&batch, batch.Rows, at, r.out()))
	}
}

func (r *recorder) counts() (counts []int64) {
	for _, w := range r.windows {
		counts = append(counts, w.Rows)
	}
	return counts
}

func TestWatermark(t *testing.T) {
	for name, c := range map[string]struct {
		times, counts []int64
		refused       []string
	}{
		"within the lateness":      {[]int64{1, 2, 3, 12, 9, 13}, []int64{4}, nil},
		"past the lateness":        {[]int64{1, 2, 3, 13, 9}, []int64{3}, []string{"9 late"}},
		"one row from the future":  {[]int64{1, 2, 3, 99999, 4, 15}, []int64{4}, []string{"99999 ahead"}},
		"the future comes first":   {[]int64{99999, 1, 2, 3, 15}, []int64{3}, []string{"99999 ahead"}},
		"a row somewhat early":     {[]int64{1, 2, 3, 45, 4, 15, 25, 35, 55}, []int64{4, 1, 1, 1, 1}, nil},
		"a jump that rows confirm": {[]int64{1, 2, 3, 54, 55, 56}, []int64{3, 0, 0, 0, 0}, nil},
	} {
		r := newRecorder(t, Rules{Lateness: 3})
		r.live("a", "b", c.times...)
		if !slices.Equal(r.counts(), c.counts) || !slices.Equal(r.refused, c.refused) {
			t.Errorf("%s: got the rows %v, and refused %v", name, r.counts(), r.refused)
		}
	}
}

func TestOneWrongClockClosesNothing(t *testing.T) {
	r := newRecorder(t, Rules{Width: width(t, "1d", "UTC")})
	const now = 1000 * day
	send := func(days ...int64) {
		var batch rows.Batch
		for _, at := range days {
			batch.Add([]byte("a"), []byte("b"), at*day, 1)
		}
		r.check(r.AddLive(&batch, batch.Rows, now, r.out()))
	}
	send(1, 1, 1)
	send(500, 1, 1, 500, 1, 500, 1) // in the past, but among good rows
	send(2000, 2000, 2000, 2000)    // together, but in the future
	send(50)
	r.check(r.Idle(Idleness{now, now + minute}, r.out()))
	send(2, 3)
	if !slices.Equal(r.counts(), []int64{7, 1}) || len(r.refused) != 7 {
		t.Errorf("got the rows %v, and refused %v", r.counts(), r.refused)
	}
}

func TestAHeldRowJoinsItsWindowWhenABackfillClosesIt(t *testing.T) {
	r := newRecorder(t, Rules{})
	r.live("a", "b", 5)
	var batch rows.Batch
	batch.Add([]byte("a"), []byte("c"), 6, 1)
	batch.Add([]byte("a"), []byte("c"), 16, 1)
	r.check(r.AddSorted(&batch, batch.Rows, r.out()))
	if !slices.Equal(r.counts(), []int64{2}) {
		t.Errorf("got the rows %v", r.counts())
	}
}

func TestSilenceClosesOnlyWindowsThatAreOver(t *testing.T) {
	r := newRecorder(t, Rules{Width: width(t, "10s", "UTC"), Lateness: 1000})
	r.live("a", "b", 2000)
	for _, step := range []struct {
		now    int64
		counts []int64
	}{{9000, nil}, {10_500, nil}, {11_000, []int64{1}}, {35_000, []int64{1, 0, 0}}} {
		r.check(r.Idle(Idleness{2000, step.now}, r.out()))
		if !slices.Equal(r.counts(), step.counts) || r.Due(Idleness{2000, step.now}) {
			t.Errorf("at %d the rows are %v, or more is due", step.now, r.counts())
		}
	}
}

func attribute(w *Window, name, id string) float64 {
	return w.Details.Attributes[name][slices.Index(w.IDs, id)]
}

func TestRecencyCountsEmptyWindowsAndUsualActivityIsAMean(t *testing.T) {
	r := newRecorder(t, Rules{})
	r.live("a", "b", 1, 2, 3, 4)
	r.live("a", "c", 11, 12)
	r.live("a", "b", 1511, 1512, 1513)
	r.check(r.Flush(r.out()))
	last, gap := r.windows[len(r.windows)-1], r.windows[len(r.windows)-2]
	if len(r.windows) != 3+MaxEmptyRun+1 || gap.Gap != 149-MaxEmptyRun || attribute(last, "recency", "a") != 150 || attribute(last, "recency", "b") != 151 ||
		attribute(r.windows[1], "recency", "c") != 257 || math.Abs(attribute(last, "usual", "a")-3) > 0.01 || math.Abs(attribute(last, "usual", "b")-2) > 0.01 {
		t.Errorf("%d windows, a gap of %d, and the last has %v for %v", len(r.windows), gap.Gap, last.Details.Attributes, last.IDs)
	}
}

func TestTheTableOfAccountsForgetsTheOldest(t *testing.T) {
	r := newRecorder(t, Rules{MaxAccounts: 20})
	for i := range int64(100) {
		r.live("regular", fmt.Sprint("once", i), 10*i)
	}
	r.live("once0", "once97", 1000)
	r.check(r.Flush(r.out()))
	if last := r.windows[100]; len(r.accounts.known) > 20 || attribute(last, "recency", "once0") != 257 || attribute(last, "recency", "once97") != 3 {
		t.Errorf("%d accounts are kept, and the last window has %v", len(r.accounts.known), last.Details.Attributes)
	}
}

func TestWindowsDoNotDependOnOrderBatchesOrCheckpoints(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		var batch rows.Batch
		pairs := map[string]int32{}
		for i := range 200 {
			source, target := random.IntN(12), random.IntN(12)
			batch.Add(fmt.Appendf(nil, []string{"0x%xa", "0x%XA"}[random.IntN(2)], source), fmt.Appendf(nil, "0x%xa", target), int64(i/50*10), random.Float64())
			pairs[fmt.Sprintf("%d 0x%xa 0x%xa", i/50, source, target)]++
		}
		whole, pieces := newRecorder(t, Rules{}), newRecorder(t, Rules{})
		whole.check(errors.Join(whole.AddSorted(&batch, batch.Rows, whole.out()), whole.Flush(whole.out())))
		for part := range slices.Chunk(batch.Rows, 50) {
			random.Shuffle(len(part), func(i, j int) { part[i], part[j] = part[j], part[i] })
		}
		for part := range slices.Chunk(batch.Rows, 1+random.IntN(30)) {
			pieces.check(pieces.AddSorted(&batch, part, pieces.out()))
			saved, err := pieces.MarshalBinary()
			pieces.Series = Series{Rules: pieces.Rules}
			pieces.check(errors.Join(err, pieces.UnmarshalBinary(saved)))
		}
		pieces.check(pieces.Flush(pieces.out()))
		got := map[string]int32{}
		for _, w := range whole.windows {
			for i, e := range w.Edges {
				got[strings.ToLower(fmt.Sprint(w.Index, " ", w.IDs[e.Source], " ", w.IDs[e.Target]))] = w.Details.Repeats[i]
			}
		}
		if !reflect.DeepEqual(whole.windows, pieces.windows) || !maps.Equal(got, pairs) {
			t.Fatalf("seed %d: the windows differ from each other, or from a plain count", seed)
		}
	}
}

func TestSuggest(t *testing.T) {
	for want, c := range map[string][2]int64{"1d": {300 * day, 80_000}, "1h": {60 * day, 4_000_000}, "1w": {1900 * day, 35_000}} {
		if got := Suggest(c[0], c[1], false); got != want {
			t.Errorf("%v: got %s, want %s", c, got, want)
		}
	}
}

func TestTheIndexOfClosedWindowsIsBoundedAndSaysWhatItForgot(t *testing.T) {
	const maxIndexWords = 5000
	const rowsInWindow = maxIndexWords / 5
	r := newRecorder(t, Rules{MaxKnownBytes: wordBytes * maxIndexWords})
	batches := make([]rows.Batch, 6)
	for i := range batches {
		batches[i].Add([]byte("a"), []byte("b"), int64(10*i), 1)
		batches[i].Rows[0].Copy = 1
		r.check(r.AddSorted(&batches[i], slices.Repeat(batches[i].Rows, rowsInWindow), r.out()))
		r.windows = nil
	}
	_, remembersFirst := r.Copies(0, batches[0].Hashes()[0])
	copies, remembersLater := r.Copies(40, batches[4].Hashes()[0])
	if len(r.closed.Hashes) > maxIndexWords || remembersFirst || !remembersLater || copies != rowsInWindow {
		t.Errorf("it holds %d hashes, remembers %v and %v, and counts %d", len(r.closed.Hashes), remembersFirst, remembersLater, copies)
	}
}
