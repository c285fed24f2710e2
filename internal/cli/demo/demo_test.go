package demo

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/schemas"
)

func TestSlowSchemesAreSmallAndSlowAndEndInTime(t *testing.T) {
	for seed := range uint64(200) {
		n := empty(seed)
		n.plantSlow() // It panics if a payment falls after the last day.
		for _, scheme := range n.Schemes {
			if lasts := scheme.Last.Sub(scheme.First); lasts < 36*time.Hour {
				t.Errorf("seed %d: the %s lasts only %s", seed, scheme.Name, lasts)
			}
		}
		if rows := n.Rows(); rows > 20*int64(len(n.Schemes)) {
			t.Errorf("seed %d: %d schemes have %d payments", seed, len(n.Schemes), rows)
		}
	}
}

func TestCompareCountsOnlyWhatNamesASchemeWhileItRuns(t *testing.T) {
	noon := func(day int) time.Time { return firstDay.AddDate(0, 0, day).Add(12 * time.Hour) }
	at := func(moment time.Time) schemas.Time { return schemas.Time{Value: moment.UnixMilli(), Zone: time.UTC} }
	window := func(day int, accounts ...string) schemas.Score {
		start := firstDay.AddDate(0, 0, day)
		return schemas.Score{
			Window:   schemas.Window{Start: at(start), End: at(start.AddDate(0, 0, 1))},
			Severity: schemas.Critical,
			Accounts: accounts,
		}
	}
	caseOf := func(alert bool, first, last int, accounts ...string) schemas.Case {
		return schemas.Case{Alert: alert, Severity: schemas.Warning, Start: at(noon(first)), End: at(noon(last)), Accounts: accounts}
	}
	n := Network{Schemes: []Scheme{
		{Name: "sudden", First: noon(1), Last: noon(1), Accounts: []string{"a", "b"}},
		{Name: "slow", First: noon(3), Last: noon(7), Accounts: []string{"c", "d", "e", "f"}},
		{Name: "hidden", First: noon(10), Last: noon(12), Accounts: []string{"g", "h"}},
	}}
	alerts := []schemas.Score{window(1, "a", "b"), window(9, "g", "h"), window(11, "g", "x")}
	cases := []schemas.Case{
		caseOf(true, 3, 4, "c", "d"),
		caseOf(true, 4, 8, "d", "e", "f", "x"),
		caseOf(false, 10, 12, "g", "h"),
		caseOf(true, 20, 21, "a", "b"),
	}
	var out strings.Builder
	if err := n.Compare(&out, alerts, cases); err != nil {
		t.Fatal(err)
	}
	var lines []string
	for line := range strings.Lines(out.String()) {
		lines = append(lines, strings.Join(strings.Fields(line), " "))
	}
	for _, want := range []string{
		"2025-01-07 1 sudden critical, 2 of 2 missed",
		"2025-01-09 5 slow missed warning, 3 of 4 +1",
		"2025-01-16 3 hidden missed missed",
		"2025-01-15 1 nothing false critical",
		"2025-01-17 1 nothing false critical",
		"2025-01-26 2 nothing false warning",
		"Found 2 of 3 schemes. Window alerts found 1, with 2 false alarms. Case alerts found 1, with 1 false alarm.",
	} {
		if !slices.Contains(lines, want) {
			t.Errorf("%q is missing from:\n%s", want, out.String())
		}
	}
}
