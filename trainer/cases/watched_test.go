package cases_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

// tagged gives some accounts a tag in every window, and each service its id in capitals as a name.
func tagged(windows []window, tags map[string]string) []window {
	for i := range windows {
		s := &windows[i].snapshot
		s.Tags, s.Names = make([]string, len(s.IDs)), make([]string, len(s.IDs))
		for v, id := range s.IDs {
			if s.Tags[v] = tags[id]; tags[id] == schemas.TagService {
				s.Names[v] = strings.ToUpper(id)
			}
		}
	}
	return windows
}

var thiefAndMixer = map[string]string{"thief": schemas.TagWatch, "mixer": schemas.TagService}

func watchedOf(updates []cases.Update) []cases.Update {
	return slices.DeleteFunc(updates, func(u cases.Update) bool { return u.Case.Kind != schemas.KindWatched })
}

func TestAWatchedCaseGrowsAsTheMoneyMovesOnAndEndsAtAService(t *testing.T) {
	theft := []row{
		{"wage", "mule", 3 * day, 50_000, ""},
		{"victim", "thief", 10 * day, 5e6, ""},
		{"thief", "mule", 10*day + hour, 5e6, ""},
		{"mule", "landlord", 11 * day, 50_000, ""}, // This is the wage, which came first.
		{"mule", "second", 12 * day, 4.9e6, ""},
		{"second", "mixer", 12 * day, 4.8e6, ""},
		{"mixer", "customer", 13 * day, 4.8e6, ""},
	}
	for _, width := range []int64{hour, day, 30 * day} {
		windows := tagged(cut(width, time.UTC, background(1, 200, 2000, 20*day), theft), thiefAndMixer)
		for i := range windows {
			windows[i].header.Analysis.CaseRate = 1e-9
		}
		states := watchedOf(observe(t, new(cases.Graph), windows))
		for i, u := range states {
			if !u.Announce || !u.Case.Alert || u.Case.ID != states[0].Case.ID || u.Case.Revision != int64(i+1) {
				t.Errorf("state %d is %+v", i, u.Case.Brief())
			}
		}
		last := states[len(states)-1].Case
		const summary = "The watched account thief received 5,000,000 from victim and sent 5,000,000 to mule; " +
			"its money moved on through 2 accounts, and 4,800,000 reached MIXER (mixer), in 2 days"
		if !slices.Equal(last.Accounts, []string{"thief", "victim", "mule", "second", "mixer"}) || last.Summary != summary ||
			last.Rows != 4 || last.Severity != schemas.Critical || last.Names["mixer"] != "MIXER" {
			t.Errorf("with windows of %d ms, the last state is %+v", width, last.Brief())
		}
		if want := map[int64]int{hour: 3, day: 2, 30 * day: 1}[width]; len(states) != want {
			t.Errorf("with windows of %d ms there are %d states, want %d", width, len(states), want)
		}
	}
}

func TestDustMakesNoWatchedCaseAndJoinsNone(t *testing.T) {
	dust := func(amount float64, time int64) (rows []row) {
		for i := range 200 {
			rows = append(rows, row{"thief", fmt.Sprint("a", i), time + int64(i), amount, ""})
		}
		return append(rows, row{"a7", "thief", time, amount, ""})
	}
	normal := background(1, 200, 2000, 20*day)
	if got := watchedOf(observe(t, new(cases.Graph), tagged(daily(normal, dust(0.5, 5*day)), thiefAndMixer))); len(got) > 0 {
		t.Errorf("dust alone gives %+v", got[0].Case.Brief())
	}
	theft := []row{{"thief", "mule", 8 * day, 1e6, ""}}
	got := watchedOf(observe(t, new(cases.Graph), tagged(daily(normal, dust(0.5, 5*day), theft, dust(20, 9*day)), thiefAndMixer)))
	if len(got) != 1 || !slices.Equal(got[0].Case.Accounts, []string{"thief", "mule"}) {
		t.Errorf("there are %d states, and the last is %+v", len(got), got[len(got)-1].Case.Brief())
	}
}

func TestABusyWatchedAccountMakesOneCaseAndFewAlerts(t *testing.T) {
	var busy []row
	for i := range 3000 {
		busy = append(busy, row{"thief", fmt.Sprint("stranger", i), int64(i) * 5 * minute, 100 + float64(i%50), ""})
	}
	states := watchedOf(observe(t, new(cases.Graph), tagged(cut(hour, time.UTC, busy), thiefAndMixer)))
	last := states[len(states)-1].Case
	alerts := len(slices.DeleteFunc(slices.Clone(states), func(u cases.Update) bool { return !u.Announce }))
	if len(ranked(states)) != 1 || alerts > 30 || len(last.Transfers) != 512 ||
		!slices.Contains(last.Reasons, "It lists the largest 512 of 3,000 transfers. A trace has them all.") {
		t.Errorf("%d cases gave %d alerts; the last has %d transfers and the reasons %q", len(ranked(states)), alerts,
			len(last.Transfers), last.Reasons)
	}
}

func TestEveryOneOfManyWatchedCasesGetsItsLastState(t *testing.T) {
	var rows []row
	tags := map[string]string{}
	for i := range 1200 {
		id := fmt.Sprint("w", i)
		tags[id] = schemas.TagWatch
		rows = append(rows, row{id, "x" + id, 0, 100, ""}, row{id, "y" + id, day, 100, ""})
	}
	found := ranked(watchedOf(observe(t, new(cases.Graph), tagged(daily(rows, []row{{"a", "b", 4 * day, 1, ""}}), tags))))
	if len(found) != 1200 || slices.ContainsFunc(found, func(c schemas.Case) bool { return c.Rows != 2 }) {
		t.Errorf("there are %d cases, and not 1,200 of 2 rows each", len(found))
	}
}

func TestWatchedCasesAreTheSameAfterRestoringAndBesideAClone(t *testing.T) {
	tags := map[string]string{"1": schemas.TagWatch, "2": schemas.TagWatch, "a1": schemas.TagWatch, "a2": schemas.TagWatch,
		"4": schemas.TagService, "a9": schemas.TagService}
	for seed := range uint64(6) {
		windows := tagged(daily(background(seed, 30, 600, 20*day), oddRows(rand.New(rand.NewPCG(seed, 2)))), tags)
		want := observe(t, new(cases.Graph), windows)
		var got []cases.Update
		g := new(cases.Graph)
		for i := range windows {
			observe(t, g.Clone(), windows[i:min(i+2, len(windows))])
			got = append(got, observe(t, g, windows[i:i+1])...)
			if i%7 == 0 {
				g = roundTrip(t, g)
			}
		}
		if got, want = watchedOf(got), watchedOf(want); !reflect.DeepEqual(got, want) || len(want) < 10 {
			t.Errorf("seed %d: %d states differ from the %d of an undisturbed graph", seed, len(got), len(want))
		}
	}
}

func TestAServiceJoinsNoCasesTogether(t *testing.T) {
	before, after := chain("x", 5, 40*day, 6*hour, 9400), chain("y", 5, 41*day+6*hour, 6*hour, 8950)
	before[4].target, after[0].source = "mixer", "mixer"
	windows := func() []window { return daily(background(1, 2000, 24_000, 45*day), before, after) }
	if joined := caseWith(find(t, windows()), "x1"); !slices.Contains(joined.Accounts, "y2") {
		t.Fatalf("without the tag, the case is %+v", joined.Brief())
	}
	apart := caseWith(find(t, tagged(windows(), thiefAndMixer)), "x1")
	if slices.Contains(apart.Accounts, "y2") || !strings.Contains(apart.Summary, "reached MIXER (mixer)") {
		t.Errorf("with the tag, the case is %+v", apart.Brief())
	}
}

// BenchmarkWatch shows what 10,000 watched accounts, all of them active, add to ten days of a large network.
func BenchmarkWatch(b *testing.B) {
	windows := daily(background(1, 300_000, 3_000_000, 10*day))
	for _, count := range []int{0, 10_000} {
		tags := map[string]string{}
		for i := range count {
			tags[fmt.Sprint("a", 30*i)] = schemas.TagWatch
		}
		if count > 0 {
			windows = tagged(windows, tags)
		}
		b.Run(fmt.Sprint(count, "-watched"), func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(float64(len(observe(b, new(cases.Graph), windows))), "states")
			}
		})
	}
}
