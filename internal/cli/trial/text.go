package trial

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
)

// shownMissed schemes are printed. The JSON and the report have them all.
const shownMissed = 10

func percent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }

// Findings says in a few sentences what was caught, and at what cost.
func (r *Result) Findings() []string {
	what := "known scheme"
	if r.Drills {
		what = "drill"
	}
	lines := []string{fmt.Sprintf(
		"Reading %d cases for each scheme finds %s of %s, and names %s of their accounts. The model is %s.",
		casesPerScheme, percent(r.Found), display.Counted(r.Schemes, what), percent(r.Accounts), r.Model)}
	alerts := fmt.Sprintf("At the present --case-rate, %s alerted", percent(r.Alerted))
	if r.MedianDelay != nil && *r.MedianDelay < 0 {
		alerts += fmt.Sprintf(", at the median %.1f days before their last rows", -*r.MedianDelay)
	} else if r.MedianDelay != nil {
		alerts += fmt.Sprintf(", at the median %.1f days after their last rows", *r.MedianDelay)
	}
	lines = append(lines,
		fmt.Sprintf("%s, beside %.1f other alerts a week.", alerts, r.OtherAlerts),
		fmt.Sprintf("--case-rate %.0f lets through the cases that hold nine tenths of what can be found.", r.CaseRate))
	if r.Drills {
		lines = append(lines, "Drills are made up, and real schemes may differ. A ranker that was trained on drills, "+
			"as the built-in one was, is flattered by them. Many drills at once also crowd the budget of alerts.")
	}
	for _, limit := range r.Limits {
		lines = append(lines, "Not all was seen: "+limit.Message+".")
	}
	return lines
}

// Fate says what became of a scheme that was missed.
func (m Missed) Fate() string {
	if m.Rank == 0 {
		return "no case"
	}
	return "case " + display.Count(m.Rank)
}

// Name returns the kind's name, or says that it has none.
func (k Kind) Name() string { return cmp.Or(k.Kind, "not given") }

// WriteText prints the result as tables.
func (r *Result) WriteText(w io.Writer) error {
	var text strings.Builder
	text.WriteString(r.Graph + "\n\n")
	table := terminal.NewTable(&text, "CASES FOR EACH SCHEME", "CASES A WEEK", "FOUND")
	for _, p := range r.Curve {
		table.Row(fmt.Sprint(p.PerScheme), fmt.Sprintf("%.1f", p.PerWeek), percent(p.Found))
	}
	err := table.Flush()
	text.WriteString("\n")
	table = terminal.NewTable(&text, "KIND", "SCHEMES", "FOUND", "ACCOUNTS", "ALERTED")
	for _, k := range r.Kinds {
		table.Row(k.Name(), display.Count(k.Schemes), percent(k.Found), percent(k.Accounts), percent(k.Alerted))
	}
	err = cmp.Or(err, table.Flush())
	if len(r.Missed) > 0 {
		text.WriteString("\n")
		table = terminal.NewTable(&text, "MISSED", "KIND", "START", "ACCOUNTS", "RANKED AS")
		for _, m := range r.Missed[:min(len(r.Missed), shownMissed)] {
			table.Row(m.Scheme, cmp.Or(m.Kind, "-"), m.Start.String(), display.Count(len(m.Accounts)), m.Fate())
		}
		err = cmp.Or(err, table.Flush())
	}
	if more := len(r.Missed) - shownMissed; more > 0 {
		fmt.Fprintf(&text, "and %d more; --json and --report have them all\n", more)
	}
	text.WriteString("\n")
	for _, line := range r.Findings() {
		text.WriteString(display.Safe(line) + "\n")
	}
	_, writeErr := io.WriteString(w, text.String())
	return cmp.Or(err, writeErr)
}
