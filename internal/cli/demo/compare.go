package demo

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
	"github.com/graphsaw/graphsaw/schemas"
)

// A finding is a window alert or a case alert.
type finding struct {
	severity string
	// first and last are in Unix milliseconds, and both belong to the finding.
	first, last int64
	accounts    []string
}

// named counts the scheme's accounts in the finding. It is 0 unless the two overlap in time and the finding names two
// of them, or the only one: a single customer could be named by chance.
func (f finding) named(s Scheme) int {
	count := 0
	for _, id := range s.Accounts {
		if slices.Contains(f.accounts, id) {
			count++
		}
	}
	if f.last < s.First.UnixMilli() || f.first > s.Last.UnixMilli() || count < min(2, len(s.Accounts)) {
		return 0
	}
	return count
}

// findings are all those of one kind.
type findings []finding

func windowFindings(alerts []schemas.Score) (all findings) {
	for _, a := range alerts {
		all = append(all, finding{severity: a.Severity, first: a.Start.Value, last: a.End.Value - 1, accounts: a.Accounts})
	}
	return all
}

func caseFindings(cases []schemas.Case) (all findings) {
	for _, c := range cases {
		if c.Alert {
			all = append(all, finding{severity: c.Severity, first: c.Start.Value, last: c.End.Value, accounts: c.Accounts})
		}
	}
	return all
}

// best describes the finding that names the most of a scheme's accounts.
func (all findings) best(s Scheme) (text string, found bool) {
	text = "missed"
	most := 0
	for _, f := range all {
		if named := f.named(s); named > most {
			most = named
			text = fmt.Sprintf("%s, %d of %d", f.severity, named, len(s.Accounts))
			if others := len(f.accounts) - named; others > 0 {
				text += " +" + strconv.Itoa(others)
			}
		}
	}
	return text, most > 0
}

func (all findings) falseAlarms(schemes []Scheme) findings {
	return slices.DeleteFunc(slices.Clone(all), func(f finding) bool {
		return slices.ContainsFunc(schemes, func(s Scheme) bool { return f.named(s) > 0 })
	})
}

// period returns the cells for the first day and the number of days.
func period(first, last int64) (from, length string) {
	const day = int64(24 * time.Hour / time.Millisecond)
	return time.UnixMilli(first).UTC().Format(time.DateOnly), strconv.FormatInt(last/day-first/day+1, 10)
}

// Compare writes each scheme beside the window alert and the case alert that found it, and then the false alarms.
// cases holds the last state of each case.
func (n *Network) Compare(w io.Writer, alerts []schemas.Score, cases []schemas.Case) error {
	if _, err := fmt.Fprintln(w); err != nil {
		return err
	}
	ofWindows, ofCases := windowFindings(alerts), caseFindings(cases)
	table := terminal.NewTable(w, "FROM", "DAYS", "PLANTED", "WINDOW ALERT", "CASE ALERT")
	var byWindow, byCase, byEither int
	for _, scheme := range n.Schemes {
		windowText, windowFound := ofWindows.best(scheme)
		caseText, caseFound := ofCases.best(scheme)
		from, length := period(scheme.First.UnixMilli(), scheme.Last.UnixMilli())
		table.Row(from, length, scheme.Name, windowText, caseText)
		if windowFound {
			byWindow++
		}
		if caseFound {
			byCase++
		}
		if windowFound || caseFound {
			byEither++
		}
	}
	falseWindows, falseCases := ofWindows.falseAlarms(n.Schemes), ofCases.falseAlarms(n.Schemes)
	for _, f := range falseWindows {
		from, length := period(f.first, f.last)
		table.Row(from, length, "nothing", "false "+f.severity, "")
	}
	for _, f := range falseCases {
		from, length := period(f.first, f.last)
		table.Row(from, length, "nothing", "", "false "+f.severity)
	}
	if err := table.Flush(); err != nil {
		return err
	}
	_, err := fmt.Fprintf(w, `
"5 of 7 +1" means that the alert names 5 of the scheme's 7 accounts, and 1 other.
Found %d of %d schemes. Window alerts found %d, with %s. Case alerts found %d, with %s.
`, byEither, len(n.Schemes),
		byWindow, display.Counted(len(falseWindows), "false alarm"),
		byCase, display.Counted(len(falseCases), "false alarm"))
	return err
}
