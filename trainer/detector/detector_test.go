package detector_test

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/detector"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/view"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

type edge struct{ from, to int }

// A feed plays windows into a model, and keeps the accounts' past as ingest does.
type feed struct {
	t      *testing.T
	random *rand.Rand
	model  detector.Model
	rate   float64
	// perDay windows make a day.
	perDay, index, fresh int
	lastSeen             map[int]int
	activity             map[int]float64
	last                 struct {
		filters  *filter.Set
		accounts []int
	}
}

var specs, _ = view.ParseAll(schemas.DefaultViews())

func newFeed(t *testing.T, seed uint64) *feed {
	return &feed{t: t, random: rand.New(rand.NewPCG(seed, 1)), rate: 0.02, perDay: 1, fresh: 1 << 20, lastSeen: map[int]int{}, activity: map[int]float64{}}
}

// normal returns about some rows among accounts of very unequal popularity.
func (f *feed) normal(rows int) []edge {
	edges := make([]edge, max(int(float64(rows)+math.Sqrt(float64(rows))*f.random.NormFloat64()), 0))
	for i := range edges {
		edges[i] = edge{int(math.Pow(300, f.random.Float64())), int(math.Pow(300, f.random.Float64()))}
	}
	return edges
}

// withClique rewires some rows into a clique of new accounts, which leaves the volume alone.
func (f *feed) withClique(edges []edge, size int) []edge {
	at := 0
	for i := range size {
		for j := range i {
			edges[at], at = edge{f.fresh + i, f.fresh + j}, at+1
		}
	}
	f.fresh += size
	return edges
}

func (f *feed) play(edges []edge) detector.Verdict {
	f.t.Helper()
	number, accounts := map[int]int32{}, []int{}
	vertex := func(account int) int32 {
		if _, known := number[account]; !known {
			number[account], accounts = int32(len(accounts)), append(accounts, account)
		}
		return number[account]
	}
	hour := f.index * 24 / f.perDay
	o := detector.Observation{Rows: int64(len(edges)), Fingerprint: make([]int32, 32), Season: hour % 168, Week: int64(hour / 168)}
	rows := make([]graph.Row, len(edges))
	for i, e := range edges {
		rows[i] = graph.Row{Source: vertex(e.from), Target: vertex(e.to)}
		o.Fingerprint[(31*e.from+e.to)%32] += int32(e.from*7919 + e.to + 1)
	}
	recency, usual := make([]float64, len(accounts)), make([]float64, len(accounts))
	for v, account := range accounts {
		recency[v] = filter.NeverSeen
		if f.lastSeen[account] > 0 {
			recency[v] = float64(min(f.index+1-f.lastSeen[account], filter.NeverSeen))
		}
		usual[v], f.lastSeen[account] = f.activity[account]/float64(max(f.model.Learned, 1)), f.index+1
	}
	for _, e := range edges {
		f.activity[e.from]++
		f.activity[e.to]++
	}
	g, err := graph.New(len(accounts), rows, graph.Details{Attributes: map[string][]float64{"recency": recency, "usual": usual}})
	f.check(err)
	f.last.filters, f.last.accounts = filter.NewSet(g, work.Budget{}), accounts
	for _, spec := range specs {
		result, err := view.Compute(f.t.Context(), f.last.filters, spec, view.Options{})
		f.check(err)
		o.Views = append(o.Views, result)
	}
	bursts, err := detector.Bursts(f.t.Context(), f.last.filters)
	f.check(err)
	o.Burst = slices.Max(append(bursts, 0))
	f.index++
	return f.model.Observe(o, f.rate)
}

func (f *feed) check(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

// pass plays normal windows, and counts their alerts.
func (f *feed) pass(windows int) (alerts int) {
	for range windows {
		if f.play(f.normal(200)).Alert() {
			alerts++
		}
	}
	return alerts
}

func (f *feed) anomaly() detector.Verdict { return f.play(f.withClique(f.normal(200), 8)) }

func eachSeed(t *testing.T, test func(t *testing.T, f *feed)) {
	for seed := range uint64(3) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) { test(t, newFeed(t, seed)) })
	}
}

func TestAlertRateIsAFalseAlarmBudget(t *testing.T) {
	const windows = 1500
	for _, rate := range []float64{0.02, 0.1} {
		f := newFeed(t, 9)
		f.rate = rate
		f.pass(detector.WarmUp)
		if share := float64(f.pass(windows)) / windows; share > 1.3*rate || share < rate/5 {
			t.Errorf("%.3f of normal windows alert at a rate of %v", share, rate)
		}
	}
}

func TestWarmUpCountsOnlyWindowsWithRows(t *testing.T) {
	f := newFeed(t, 1)
	for i := range detector.WarmUp {
		if f.play(nil).Ready || f.play(f.normal(200)).Ready {
			t.Fatalf("ready after %d windows with rows", i)
		}
	}
	if !f.play(f.normal(200)).Ready {
		t.Error("empty windows stalled the warm-up")
	}
}

func TestProbabilitiesReachBeyondTheGreatestScoreSeen(t *testing.T) {
	eachSeed(t, func(t *testing.T, f *feed) {
		seed := f.random.Uint64()
		verdict := func(size int) detector.Verdict {
			again := newFeed(t, seed)
			again.pass(100)
			return again.play(again.withClique(again.normal(200), size))
		}
		rare, rarer := verdict(6), verdict(16)
		if !rare.Shape || !rarer.Critical || rarer.Probability >= rare.Probability/2 || rarer.Probability >= 1.0/1000 {
			t.Errorf("the chances are %g and %g", rare.Probability, rarer.Probability)
		}
	})
}

func TestAnAlertSaysWhatRaisedIt(t *testing.T) {
	eachSeed(t, func(t *testing.T, f *feed) {
		flood := slices.Repeat([]edge{{1, 2}}, 2000)
		f.pass(60)
		if v := f.anomaly(); !v.Shape || v.Total {
			t.Errorf("a clique: shape %v, total %v", v.Shape, v.Total)
		}
		f.pass(10)
		if v := f.play(append(f.normal(200), flood...)); v.Shape || !v.Burst || !v.Total {
			t.Errorf("a flood: shape %v, burst %v, total %v", v.Shape, v.Burst, v.Total)
		}
		f.pass(40)
		if v := f.play(append(f.withClique(f.normal(200), 14), slices.Repeat([]edge{{250, 251}}, 60)...)); !v.Shape || !v.Burst {
			t.Errorf("both: shape %v, burst %v", v.Shape, v.Burst)
		}
	})
}

func TestAQuietWeekendIsNormalAndASilentWeekdayIsNot(t *testing.T) {
	for _, weekend := range []int{0, 40} {
		f, alerts := newFeed(t, 4), 0
		for day := range 20 * 7 {
			if day%7 < 5 {
				f.play(f.normal(300))
			} else if f.play(f.normal(weekend)).Alert() {
				alerts++
			}
		}
		f.play(f.normal(300))
		if silent := f.play(nil); alerts > 2 || !silent.Total || math.Abs(silent.ExpectedRows-300) > 40 {
			t.Errorf("weekends of %d rows: %d alerted; silence gives %+v", weekend, alerts, silent)
		}
		if back := f.play(f.normal(300)); back.Total {
			t.Error("the silent day spoiled the baseline")
		}
	}
}

// Each morning, accounts that slept for many windows return at once, which looks like a scheme.
func TestADailyRhythmIsLearnedWithinDays(t *testing.T) {
	f, mornings := newFeed(t, 5), 0
	f.perDay = 24
	for hour := range 24 * 12 {
		if hour%24 < 9 || hour%24 > 18 {
			f.play(f.normal(8))
		} else if f.play(f.normal(300)).Alert() && hour%24 == 9 && hour > 24*3 {
			mornings++
		}
	}
	if mornings > 1 {
		t.Errorf("%d of 9 ordinary mornings alerted", mornings)
	}
}

func TestOneMoreEdgeAfterAFlatHistoryIsNoAlert(t *testing.T) {
	for _, extra := range []edge{{1, 3}, {1, 999}, {998, 999}, {1, 2}} {
		f, same := newFeed(t, 1), []edge{{1, 2}, {2, 3}, {3, 4}, {4, 5}, {5, 1}, {6, 7}}
		for range 60 {
			if f.play(same).Alert() {
				t.Fatal("a flat history alerts")
			}
		}
		if v := f.play(append(same, extra)); v.Alert() || v.Score > v.Threshold {
			t.Errorf("the edge %v alerts, with a score of %v", extra, v.Score)
		}
	}
}

func TestAnomalyNormalAnomalyAlertsTwice(t *testing.T) {
	eachSeed(t, func(t *testing.T, f *feed) {
		f.pass(60)
		if first, between, second := f.anomaly(), f.pass(1), f.anomaly(); !first.Alert() || between != 0 || !second.Alert() {
			t.Errorf("alerts: %v, %d, %v", first.Alert(), between, second.Alert())
		}
	})
}

func TestOneHugeWindowDoesNotBlindTheNextFifty(t *testing.T) {
	for _, after := range []int{1, 10, 40} {
		f := newFeed(t, uint64(after))
		f.pass(60)
		huge := f.play(f.withClique(f.normal(50_000), 200))
		if alerts := f.pass(after); !huge.Alert() || alerts > 2+after/10 || !f.anomaly().Shape {
			t.Errorf("%d windows after a huge one, of which %d alerted, a clique was missed", after, alerts)
		}
		for _, judged := range huge.Views {
			if most := slices.Max(judged.Betti); most > 2*50_000 {
				t.Errorf("%g were expected of 50,000 rows", most)
			}
		}
	}
}

func TestALastingChangeIsOneIncidentAndThenNormal(t *testing.T) {
	for name, changed := range map[string]func(*feed) detector.Verdict{
		"shape":  (*feed).anomaly,
		"volume": func(f *feed) detector.Verdict { return f.play(f.normal(1000)) },
	} {
		f, incidents, late := newFeed(t, 2), 0, 0
		f.pass(60)
		for i := range 80 {
			switch v := changed(f); {
			case i == 0 && !v.Alert():
				t.Fatalf("%s: the change did not alert", name)
			case i < 20 && v.NewIncident:
				incidents++
			case i >= 20 && v.Alert():
				late++
			}
		}
		if incidents != 1 || late > 3 {
			t.Errorf("%s: %d incidents, and %d alerts once it should be normal", name, incidents, late)
		}
	}
}

func TestBlameFallsOnThePlantedAccounts(t *testing.T) {
	eachSeed(t, func(t *testing.T, f *feed) {
		f.pass(60)
		v := f.anomaly()
		blame, err := detector.Blame(t.Context(), f.last.filters, specs, v.Views)
		f.check(err)
		eighth := slices.Sorted(slices.Values(blame))[len(blame)-8]
		for vertex, account := range f.last.accounts {
			if planted := account >= 1<<20; planted != (blame[vertex] >= eighth) {
				t.Errorf("account %d has a blame of %v, and the eighth has %v", account, blame[vertex], eighth)
			}
		}
	})
}

func TestAModelStopsGrowingAndJudgesAlikeOnceRestored(t *testing.T) {
	f, restored := newFeed(t, 3), newFeed(t, 3)
	save := func() *bytes.Buffer {
		var saved bytes.Buffer
		f.check(gob.NewEncoder(&saved).Encode(f.model))
		return &saved
	}
	f.pass(400)
	restored.pass(400)
	young := save().Len()
	restored.model = detector.Model{}
	f.check(gob.NewDecoder(save()).Decode(&restored.model))
	if a, b := f.anomaly(), restored.anomaly(); !reflect.DeepEqual(a, b) || !a.Alert() {
		t.Error("the restored model judges otherwise")
	}
	f.pass(800)
	if save().Len() > young*11/10 {
		t.Errorf("the model grew from %d to %d bytes", young, save().Len())
	}
}
