package cases_test

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

func TestPlantedSchemesRankInTheTopThreeOnEveryKindOfStream(t *testing.T) {
	normal := background(1, 2000, 24_000, 60*day)
	slowRing := ring("x", 7, 40*day, 20*hour, 9400)
	noAmounts := func(_ int, r *row) { r.amount = 1 }
	wholeDays := func(_ int, r *row) { r.time -= r.time % day }
	inSteps := func(_ int, r *row) { r.time /= day }
	weekly := func(_ int, r *row) { r.time = r.time / day * 7 * day }
	var bipartite []row
	for i := range 16 {
		bipartite = append(bipartite, row{
			source: fmt.Sprint("x", i/4), target: fmt.Sprint("y", i%4), time: 40*day + int64(i)*7*hour, amount: 1,
		})
	}
	tests := map[string]struct {
		normal, scheme []row
		change         func(int, *row)
		width          int64
		zone           *time.Location
	}{
		"a ring":                  {normal, slowRing, nil, day, time.UTC},
		"a fan":                   {normal, fan("x", 12, 40*day, 5*hour, 3000), nil, day, time.UTC},
		"a slow chain":            {normal, chain("x", 7, 30*day, 4*day, 9400), nil, day, time.UTC},
		"hourly windows":          {normal, slowRing, nil, hour, time.UTC},
		"monthly windows":         {normal, slowRing, nil, 30 * day, time.UTC},
		"whole days":              {normal, slowRing, wholeDays, day, time.UTC},
		"steps":                   {normal, slowRing, inSteps, 1, nil},
		"weekly snapshots":        {normal, slowRing, weekly, 7 * day, time.UTC},
		"a ring without amounts":  {normal, ring("x", 9, 40*day, 2*hour, 1), noAmounts, day, time.UTC},
		"a block without amounts": {normal, bipartite, noAmounts, day, time.UTC},
		"windows of 12 seconds":   {background(1, 20_000, 24_000, 2*hour), ring("x", 7, hour, minute, 9400), nil, 12_000, time.UTC},
		"a small graph":           {background(1, 60, 3000, 60*day), slowRing, nil, day, time.UTC},
		"nothing else":            {nil, slowRing, nil, day, time.UTC},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			rows := slices.Concat(test.normal, test.scheme)
			if test.change != nil {
				rows = changed(rows, test.change)
			}
			found := find(t, cut(test.width, test.zone, rows))
			want := accountsOf(test.scheme)
			place := slices.IndexFunc(found, func(c schemas.Case) bool {
				if name == "a block without amounts" { // Some of its fans may be cases of their own.
					isStranger := func(id string) bool { return !slices.Contains(want, id) }
					return 4*len(c.Accounts) >= 3*len(want) && !slices.ContainsFunc(c.Accounts, isStranger)
				}
				return hasJust(c, want)
			})
			if place < 0 || place >= 3 {
				t.Errorf("it is at place %d; the best case with its first account is: %s", place, caseWith(found, want[0]).Summary)
			}
		})
	}
}

func TestARingIsAnnouncedAsItGrowsUnderOneID(t *testing.T) {
	scheme := ring("x", 7, 40*day, 12*hour, 9400)
	var states []cases.Update
	for _, u := range observe(t, new(cases.Graph), daily(background(2, 2000, 24_000, 60*day), scheme)) {
		if slices.Contains(u.Case.Accounts, "x0") {
			states = append(states, u)
		}
	}
	if len(states) != 3 {
		t.Fatalf("%d states, want one for each of the days with its 4th, 6th and 7th rows", len(states))
	}
	for i, u := range states {
		if u.Case.ID != states[0].Case.ID || u.Case.Revision != int64(i+1) || u.Announce != u.Case.Alert {
			t.Errorf("state %d is %+v, announced %t", i, u.Case.Brief(), u.Announce)
		}
	}
	last := states[2].Case
	if want := "9,400 went from x0 through 6 accounts and 8,850 came back to x0 in 3 days"; last.Summary != want || !last.Alert {
		t.Errorf("the last state is %+v", last.Brief())
	}
	for i, r := range scheme {
		want := schemas.Transfer{Source: r.source, Target: r.target, Time: schemas.Time{Value: r.time, Zone: time.UTC}, Weight: r.amount}
		if last.Transfers[i] != want {
			t.Errorf("transfer %d is %v, want %v", i, last.Transfers[i], want)
		}
	}
	// Every account of a ring has degree 2, so one group and one loop appear at the second threshold.
	if want := [2][]int32{{0, 1, 1, 1, 1, 1}, {0, 1, 1, 1, 1, 1}}; !reflect.DeepEqual(last.Views[0].Betti, want) {
		t.Errorf("the Betti numbers along degree are %v", last.Views[0].Betti)
	}
}

func TestTheSurvivorOfAMergeNamesTheOthers(t *testing.T) {
	var rows []row
	for i, name := range []string{"x", "y", "z"} {
		branch := chain(name, 5, 40*day, hour, 3000*math.Pow(3, float64(i)))
		branch[4].target, branch[4].time = "end", int64(41+i)*day
		rows = append(rows, branch...)
	}
	updates := observe(t, new(cases.Graph), daily(background(2, 2000, 9000, 45*day), rows))
	updates = slices.DeleteFunc(updates, func(u cases.Update) bool { return u.Case.Accounts[0][0] == 'a' })
	found := ranked(updates)
	if len(found) != 1 || found[0].Rows != 15 {
		t.Fatalf("there are %d cases, and the best is: %s", len(found), found[0].Summary)
	}
	var first []string
	for _, u := range updates[:3] {
		first = append(first, u.Case.ID)
	}
	named := append([]string{found[0].ID}, found[0].Merged...)
	if slices.Sort(first); !slices.Equal(slices.Sorted(slices.Values(named)), first) {
		t.Errorf("the survivor and those it names are %v, want %v", named, first)
	}
}

func TestTrailsFromOneOriginAreJoinedOverMonths(t *testing.T) {
	var rows []row
	for month := range 3 {
		trail := chain(fmt.Sprint("m", month, "-"), 5, int64(30+30*month)*day, 6*hour, 5000)
		trail[0].source = "origin"
		rows = append(rows, trail...)
	}
	if c := find(t, daily(background(2, 2000, 15_000, 100*day), rows))[0]; c.Rows != 15 {
		t.Errorf("the best case is %+v", c.Brief())
	}
}

func TestAmountsAreComparedOnlyWithinAUnit(t *testing.T) {
	normal := background(3, 2000, 24_000, 60*day)
	normal = changed(normal, func(i int, r *row) { r.unit = []string{"USD", "JPY"}[i%2] })
	score := func(change func(int, *row)) float64 {
		return caseWith(find(t, daily(normal, changed(chain("x", 6, 40*day, 10*hour, 9400), change))), "x2").Score
	}
	oneUnit := score(func(_ int, r *row) { r.unit = "USD" })
	equalFigures := score(func(i int, r *row) { r.unit = []string{"USD", "JPY"}[i%2] })
	otherFigures := score(func(i int, r *row) {
		r.unit = []string{"USD", "JPY"}[i%2]
		r.amount *= float64(1 + 4*(i%2))
	})
	if equalFigures > 0.7*oneUnit || math.Abs(equalFigures-otherFigures) > 0.01*oneUnit {
		t.Errorf("scores: %v in one unit; in two, %v with equal figures and %v with others", oneUnit, equalFigures, otherFigures)
	}
}

func TestAReversalIsNotMoneyPassedOn(t *testing.T) {
	trail := chain("x", 6, 10*day, 10*hour, 9400)
	for name, undo := range map[string]func(int, *row){
		"negative":          func(_ int, r *row) { r.amount, r.time = -r.amount, r.time+hour },
		"negative and back": func(_ int, r *row) { *r = row{r.target, r.source, r.time + hour, -r.amount, ""} },
		"sent back":         func(_ int, r *row) { *r = row{r.target, r.source, r.time + hour, r.amount, ""} },
	} {
		normal := background(4, 2000, 2000, 9*day)
		if c := caseWith(find(t, daily(normal, trail, changed(trail, undo))), "x2"); c.ID != "" {
			t.Errorf("%s: each hop was reversed, and yet %s", name, c.Summary)
		}
	}
	if found := find(t, daily(changed(trail, func(_ int, r *row) { r.amount = -r.amount }))); len(found) > 0 {
		t.Errorf("negative amounts made a case: %s", found[0].Summary)
	}
	late := changed(trail, func(_ int, r *row) { r.amount, r.time = -r.amount, 14*day })
	if found := find(t, daily(trail, late)); len(found) != 1 || found[0].Score != 0 || found[0].Rows != 12 {
		t.Errorf("after its reversal, the case is %+v", found)
	}
}

// busyStream has schemes, repeats, reversals and units, and is long enough for pairs to be forgotten.
func busyStream() []window {
	random := rand.New(rand.NewPCG(5, 5))
	rows := background(5, 1500, 20_000, 500*day)
	for i := range 60 {
		plant := []func(string, int, int64, int64, float64) []row{chain, ring, fan}[i%3]
		scheme := plant(fmt.Sprint("s", i, "-"), 4+random.IntN(6), random.Int64N(480*day), 9*hour, 500+9000*random.Float64())
		scheme[0].source = fmt.Sprint("a", random.IntN(8))
		again := scheme[1]
		again.time += hour
		again.amount *= float64(1 - 2*(i%2))
		rows = append(rows, changed(append(scheme, again), func(_ int, r *row) { r.unit = []string{"", "EUR"}[i/30] })...)
	}
	return cut(3*day, time.UTC, rows)
}

func roundTrip(t *testing.T, g *cases.Graph) *cases.Graph {
	t.Helper()
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(g); err != nil {
		t.Fatal(err)
	}
	restored := new(cases.Graph)
	if err := gob.NewDecoder(&data).Decode(restored); err != nil {
		t.Fatal(err)
	}
	return restored
}

func TestSavingAndCloningChangeNothing(t *testing.T) {
	steady, restarted := new(cases.Graph), new(cases.Graph)
	total := 0
	for i, w := range busyStream() {
		want := observe(t, steady, []window{w})
		if got := observe(t, restarted, []window{w}); !reflect.DeepEqual(got, want) {
			t.Fatalf("window %d gave %+v after a restart, want %+v", i, got, want)
		}
		total += len(want)
		if len(want) > 0 && i%10 == 0 {
			verdict := schemas.Verdict{Case: want[0].Case.ID, Verdict: []string{schemas.Confirmed, schemas.Dismissed}[i/10%2]}
			verdict.Time = &schemas.Time{Value: w.header.End.Value + 4*day, Zone: time.UTC}
			steady.Learn(verdict)
			restarted.Learn(verdict)
		}
		if i%3 > 0 {
			original := restarted
			restarted = original.Clone()
			observe(t, original, cut(3*day, time.UTC, chain("a", 30, w.header.End.Value, hour, 90))[i+1:]) // It goes its own way.
		}
		if i%2 > 0 {
			restarted = roundTrip(t, restarted)
		}
	}
	if !reflect.DeepEqual(restarted.Model(), steady.Model()) || total < 100 || len(steady.Model().Importance) == 0 {
		t.Errorf("after %d updates the model is %+v, want %+v", total, restarted.Model(), steady.Model())
	}
}

func TestEveryStateFitsTheSchemaAndAMessage(t *testing.T) {
	source, err := jsonschema.UnmarshalJSON(strings.NewReader(schemas.CaseJSONSchema))
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	if err != nil || compiler.AddResource("case.json", source) != nil {
		t.Fatal("the schema is not JSON: ", err)
	}
	schema := compiler.MustCompile("case.json")
	// JSON spells a control character in six bytes.
	padded := func(length int) []window {
		pad := func(id string) string { return strings.Repeat("\x01", length-len(id)) + id }
		return daily(background(2, 2000, 9000, 30*day), changed(chain("x", 700, 25*day, minute, 1e30), func(_ int, r *row) {
			r.source, r.target = pad(r.source), pad(r.target)
		}))
	}
	for name, windows := range map[string][]window{
		"busy": busyStream(), "longest ids": padded(1024), "most rows": padded(64),
		"steps": cut(1, nil, chain("x", 5, 0, 1, 100)),
	} {
		updates := observe(t, new(cases.Graph), windows)
		if !slices.ContainsFunc(updates, func(u cases.Update) bool { return strings.Contains(u.Case.Accounts[0], "x") }) &&
			name != "busy" || len(updates) == 0 {
			t.Errorf("%s: no case of the scheme, among %d", name, len(updates))
		}
		for _, u := range updates {
			text, err := json.Marshal(u.Case)
			if err != nil || len(text) > 900<<10 {
				t.Fatalf("%s: a case has %d bytes: %v", name, len(text), err)
			}
			document, _ := jsonschema.UnmarshalJSON(bytes.NewReader(text))
			if err := schema.Validate(document); err != nil {
				t.Fatalf("%s: %v", name, err)
			}
		}
	}
	if schema.Validate(map[string]any{"id": "c1"}) == nil {
		t.Error("the schema accepts a case with nothing but an id")
	}
}

func TestAlertsStayWithinTheBudget(t *testing.T) {
	const weeks = 20
	// A lawful business that looks like a scheme every day is the hardest stream.
	random := rand.New(rand.NewPCG(6, 6))
	lookalikes := background(6, 20_000, 80_000, weeks*7*day)
	for i := range 70 * weeks {
		lookalikes = append(lookalikes, chain(fmt.Sprint("l", i, "-"), 3+random.IntN(5), int64(i)*day/10, hour, 100+900*random.Float64())...)
	}
	for name, test := range map[string]struct {
		rows        []row
		rate        float64
		least, most float64
	}{
		"noise":                      {background(6, 2000, 50_000, weeks*7*day), 0, 0, 0.5},
		"dense noise":                {background(6, 200, 50_000, weeks*7*day), 0, 0, 0.5},
		"lookalikes":                 {lookalikes, 0, 2, 5},
		"lookalikes, a small budget": {lookalikes, 0.5, 0.1, 0.5},
		"lookalikes, a large budget": {lookalikes, 20, 8, 20},
	} {
		windows := daily(test.rows)
		for i := range windows {
			windows[i].header.Analysis.CaseRate = test.rate
		}
		alerts := map[string]bool{}
		for _, u := range observe(t, new(cases.Graph), windows) {
			if u.Announce {
				alerts[u.Case.ID] = true
			}
			if u.Announce && u.Case.End.Value < day {
				t.Errorf("%s: an alert on the first day: %s", name, u.Case.Summary)
			}
		}
		if rate := float64(len(alerts)) / weeks; rate < test.least || rate > test.most {
			t.Errorf("%s: %v alerts a week, want from %v to %v", name, rate, test.least, test.most)
		}
	}
}

func TestSnapshotsThatGiveNoCases(t *testing.T) {
	for name, test := range map[string]struct {
		change  func(*window)
		refused bool
	}{
		"cases off":        {func(w *window) { w.header.Analysis.Cases = schemas.Off }, false},
		"format version 1": {func(w *window) { w.snapshot.Times, w.snapshot.Amounts, w.snapshot.Units = nil, nil, nil }, false},
		"too few amounts":  {func(w *window) { w.snapshot.Amounts = w.snapshot.Amounts[1:] }, true},
		"too few accounts": {func(w *window) { w.snapshot.IDs = w.snapshot.IDs[1:] }, true},
	} {
		w := daily(chain("x", 6, 0, hour, 100))[0]
		test.change(&w)
		updates, err := new(cases.Graph).Observe(t.Context(), w.header, w.snapshot)
		if len(updates) > 0 || (err != nil) != test.refused {
			t.Errorf("%s: %d updates, and the error %v", name, len(updates), err)
		}
	}
}
