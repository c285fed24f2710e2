package cases_test

import (
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

// chainsAndFans plants a chain and a fan every other day, for 80 days.
func chainsAndFans() []window {
	rows := background(7, 2000, 20_000, 84*day)
	for i := range 40 {
		start := int64(2*i) * day
		rows = append(rows, chain(fmt.Sprint("chain", i, "-"), 5+i%3, start, 5*hour, 2000+100*float64(i))...)
		rows = append(rows, fan(fmt.Sprint("fan", i, "-"), 7+i%3, start, 4*hour, 2000+100*float64(i))...)
	}
	return daily(rows)
}

func TestVerdictsReorderLaterCasesAndOnlyThose(t *testing.T) {
	windows := chainsAndFans()
	unaided := observe(t, new(cases.Graph), windows)
	// chainsLead is the score of a late chain less that of a late fan.
	chainsLead := func(updates []cases.Update) float64 {
		found := ranked(updates)
		return caseWith(found, "chain35-1").Score - caseWith(found, "fan35-1").Score
	}
	judged := func(kind string, verdicts ...string) (*cases.Graph, []cases.Update) {
		g := new(cases.Graph)
		for step, verdict := range verdicts {
			for i := range 20 {
				id := caseWith(ranked(unaided), fmt.Sprint(kind, i, "-1")).ID
				g.Learn(schemas.Verdict{Case: id, Verdict: verdict, Time: &schemas.Time{Value: int64(50+step) * day, Zone: time.UTC}})
			}
		}
		return g, observe(t, g, windows)
	}
	before := chainsLead(unaided)
	g, fansConfirmed := judged("fan", schemas.Confirmed)
	if after := chainsLead(fansConfirmed); before < 0 || after > before-1 {
		t.Errorf("chains lead by %v, and by %v once fans are confirmed", before, after)
	}
	if model := g.Model(); model.Confirmed != 20 || model.Dismissed != 0 || len(model.Importance) == 0 ||
		model.Name != fansConfirmed[len(fansConfirmed)-1].Case.Model || model.Name == unaided[0].Case.Model {
		t.Errorf("the model is %+v", model)
	}
	early := slices.IndexFunc(unaided, func(u cases.Update) bool { return u.Case.Sequence > 50 })
	if !reflect.DeepEqual(fansConfirmed[:early], unaided[:early]) {
		t.Error("the verdicts changed cases from before their time")
	}
	if _, updates := judged("chain", schemas.Confirmed, schemas.Dismissed); chainsLead(updates) > before-3 {
		t.Errorf("chains lead by %v, and by %v once their verdicts are changed to dismissed", before, chainsLead(updates))
	}
	if g, updates := judged("fan", schemas.Confirmed, schemas.Open); chainsLead(updates) != before || g.Model().Confirmed != 0 {
		t.Errorf("withdrawn verdicts still count: %+v", g.Model())
	}
}

func TestAVerdictOnAccountsMovesTheirCases(t *testing.T) {
	scheme := chain("x", 5, 20*day, 5*hour, 5000)
	judged := func(verdict string) schemas.Case {
		g := new(cases.Graph)
		for _, account := range accountsOf(scheme) {
			g.Learn(schemas.Verdict{Account: account, Verdict: verdict})
		}
		return caseWith(ranked(observe(t, g, daily(background(8, 2000, 8000, 22*day), scheme))), "x0")
	}
	confirmed, open, dismissed := judged(schemas.Confirmed), judged(schemas.Open), judged(schemas.Dismissed)
	if !(confirmed.Score > open.Score && open.Score > dismissed.Score) || !open.Alert || dismissed.Alert {
		t.Errorf("confirmed %+v\nopen %+v\ndismissed %+v", confirmed.Brief(), open.Brief(), dismissed.Brief())
	}
}

func TestADismissedCaseIsAnnouncedAgainOnlyOnceItHasDoubled(t *testing.T) {
	// It gains a row a day, and has 6 when it is dismissed.
	windows := daily(background(9, 2000, 14_000, 35*day), chain("x", 13, 20*day, day, 9400))
	for name, test := range map[string]struct {
		verdicts []string
		want     []int64
	}{
		"dismissed": {[]string{schemas.Dismissed}, []int64{12, 13}},
		"reopened":  {[]string{schemas.Dismissed, schemas.Open}, []int64{7, 8, 9, 10, 11, 12, 13}},
	} {
		g := new(cases.Graph)
		alert := caseWith(ranked(observe(t, g, windows[:26])), "x0")
		if !alert.Alert || alert.Rows != 6 {
			t.Fatalf("the case is %+v", alert.Brief())
		}
		for _, verdict := range test.verdicts {
			g.Learn(schemas.Verdict{Case: alert.ID, Verdict: verdict})
		}
		var announced []int64
		for _, u := range observe(t, g, windows[26:]) {
			if u.Case.ID == alert.ID && u.Announce {
				announced = append(announced, u.Case.Rows)
			}
		}
		if !slices.Equal(announced, test.want) {
			t.Errorf("%s: it was announced with %v rows, want %v", name, announced, test.want)
		}
	}
}

// The service can show a case from a provisional window, so its verdict can reach the graph first.
func TestAVerdictWaitsForItsCase(t *testing.T) {
	windows := daily(background(9, 2000, 14_000, 35*day), chain("x", 6, 20*day, hour, 9400))
	alert := caseWith(find(t, windows), "x0")
	g := new(cases.Graph)
	g.Learn(schemas.Verdict{Case: alert.ID, Verdict: schemas.Dismissed})
	if model := g.Model(); model.Waiting != 1 || model.Dismissed != 0 {
		t.Errorf("before the next window, the model is %+v", model)
	}
	dismissed := caseWith(ranked(observe(t, g, windows)), "x0")
	if model := g.Model(); !alert.Alert || dismissed.Alert || model.Waiting != 0 || len(model.Importance) == 0 {
		t.Errorf("the case is %+v, and the model %+v", dismissed.Brief(), model)
	}
}

func TestAVerdictFollowsItsSchemeToAnotherID(t *testing.T) {
	// In daily windows the first state has both branches. In hourly ones, the later branch is a case first.
	slow, fast := chain("x", 2, 20*day, 6*hour, 9400), chain("y", 6, 20*day+hour, minute, 7000)
	slow[1].target = "y6"
	slow = append(slow, row{"y6", "z", 20*day + 9*hour, slow[1].amount + fast[5].amount, ""})
	rows := slices.Concat(background(9, 2000, 14_000, 35*day), slow, fast)
	original := caseWith(find(t, daily(rows)), "y1")
	hourly := cut(hour, time.UTC, rows)
	unaided := caseWith(find(t, hourly), "y1")
	if original.ID == unaided.ID || slices.Contains(unaided.Merged, original.ID) || unaided.Rows != original.Rows {
		t.Fatalf("the widths should give one scheme unrelated ids: %+v and %+v", original.Brief(), unaided.Brief())
	}
	g := new(cases.Graph)
	g.Learn(schemas.Verdict{Case: original.ID, Verdict: schemas.Dismissed, Time: &schemas.Time{Value: 25 * day, Zone: time.UTC}})
	replayed := caseWith(ranked(observe(t, g, hourly)), "y1")
	if !slices.Contains(replayed.Merged, original.ID) || replayed.Score >= unaided.Score || len(g.Model().Importance) == 0 {
		t.Errorf("the case is %+v, and the model %+v", replayed.Brief(), g.Model())
	}
}

func TestAnUndoTakesBackOnlyAVerdictOnItsOwnAccount(t *testing.T) {
	g := new(cases.Graph)
	g.Learn(schemas.Verdict{Account: "ann", Verdict: schemas.Confirmed, Number: 1})
	for i, account := range []string{"bob", "ann"} {
		g.Learn(schemas.Verdict{Account: account, Verdict: schemas.Open, Number: int64(2 + i), Undoes: 1})
		if waiting := g.Model().Waiting; waiting != 1-i {
			t.Errorf("after an undo on %s, %d verdicts wait", account, waiting)
		}
	}
}
