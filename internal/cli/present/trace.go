package present

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/base/money"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
	"github.com/graphsaw/graphsaw/schemas"
)

// A trace's text has shownEnds accounts for each of shownUnits currencies, and the ways to shownPaths of them.
const shownEnds, shownUnits, shownPaths = 10, 5, 3

var ruleNames = map[string]string{schemas.FIFO: "first in, first out", schemas.ProRata: "pro rata"}

// WriteTrace prints where the money ends, the main ways there, and what could not be followed.
func WriteTrace(w io.Writer, t schemas.Trace) (err error) {
	var text strings.Builder
	fmt.Fprintf(&text, "%s.\nThe rule is %s.\n", display.Safe(t.Summary), ruleNames[t.Rule])
	for _, total := range t.Totals[:min(len(t.Totals), shownUnits)] {
		text.WriteByte('\n')
		err = cmp.Or(err, writeEnds(&text, t, total))
	}
	if more := len(t.Totals) - shownUnits; more > 0 {
		fmt.Fprintf(&text, "\nOther currencies: %s; --only shows one, and --json all.\n", display.Count(more))
	}
	for _, end := range mainEnds(t) {
		fmt.Fprintf(&text, "\nThe main way %s %s:\n", map[bool]string{false: "to", true: "back to"}[t.Backward],
			display.Account(end.Account, end.Name))
		err = cmp.Or(err, writePath(&text, t, end))
	}
	if len(t.Notes) > 0 {
		text.WriteString("\n" + display.Safe(t.Notes[0]) + "\n")
		for _, note := range t.Notes[1:] {
			text.WriteString(display.Safe(note) + "\n")
		}
	}
	if err == nil {
		_, err = io.WriteString(w, text.String())
	}
	return err
}

func writeEnds(text *strings.Builder, t schemas.Trace, total schemas.TraceTotal) error {
	ends := map[string]string{
		schemas.EndRests: "rests", schemas.EndService: "service", schemas.EndHub: "hub",
		schemas.EndSmall: "too small", schemas.EndLimit: "past the limit",
	}
	if t.Backward {
		ends[schemas.EndRests] = "began here"
	}
	table := terminal.NewTable(text, "ACCOUNT", "AMOUNT", "SHARE", "END", "HOPS")
	spell := func(amount schemas.Amount) (sum, share string) {
		return money.SpellIn(float64(amount), total.Unit), display.Percent(float64(amount / total.Traced))
	}
	var count int
	var rest schemas.Amount
	for _, a := range t.Accounts {
		if a.Unit != total.Unit || a.Held == 0 {
			continue
		}
		// A service is what an investigator can write to, so it is listed however little reached it.
		if count++; count > shownEnds && a.End != schemas.EndService {
			rest += a.Held
			continue
		} else if count > shownEnds {
			count--
		}
		sum, share := spell(a.Held)
		table.Row(named(a.Account, a.Name), sum, share, ends[a.End], display.Count(len(t.PathTo(a))))
	}
	if count > shownEnds {
		sum, share := spell(rest)
		table.Row(display.Count(count-shownEnds)+" more", sum, share)
	}
	return table.Flush()
}

// mainEnds returns the services that had the most, or else the account that did.
func mainEnds(t schemas.Trace) (ends []schemas.TracedAccount) {
	for _, a := range t.Accounts {
		if a.End == schemas.EndService && len(ends) < shownPaths {
			ends = append(ends, a)
		}
	}
	if len(ends) == 0 && len(t.Accounts) > 0 && t.Accounts[0].Via >= 0 {
		return t.Accounts[:1]
	}
	return ends
}

func namesOf(t schemas.Trace) map[string]string {
	names := map[string]string{}
	for _, a := range t.Accounts {
		if a.Name != "" {
			names[a.Account] = a.Name
		}
	}
	return names
}

func writePath(w io.Writer, t schemas.Trace, end schemas.TracedAccount) error {
	names, path := namesOf(t), t.PathTo(end)
	headings := []string{"TIME", "FROM", "TO", "AMOUNT", "TRACED"}
	if t.Transfers[path[0]].Transfer.ID != "" {
		headings = append(headings, "ID")
	}
	table := terminal.NewTable(w, headings...)
	for _, place := range path {
		step := t.Transfers[place].Transfer
		cells := []string{
			step.Time.String(), named(step.Source, names[step.Source]), named(step.Target, names[step.Target]),
			money.SpellIn(step.Weight, step.Unit), money.Spell(float64(t.Transfers[place].Traced)), step.ID,
		}
		table.Row(cells[:len(headings)]...)
	}
	return table.Flush()
}

// WriteTraceCSV prints the transfers that carried traced money, with the columns that the page's trace.js writes.
func WriteTraceCSV(w io.Writer, t schemas.Trace) error {
	file, names := csv.NewWriter(w), namesOf(t)
	number := func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	// Error reports any failure.
	_ = file.Write([]string{"time", "src", "dst", "weight", "traced", "currency", "id", "src_name", "dst_name"})
	for _, traced := range t.Transfers {
		step := traced.Transfer
		_ = file.Write([]string{
			step.Time.String(), display.Cell(step.Source), display.Cell(step.Target), number(step.Weight),
			number(float64(traced.Traced)), display.Cell(step.Unit), display.Cell(step.ID),
			display.Cell(names[step.Source]), display.Cell(names[step.Target]),
		})
	}
	file.Flush()
	return file.Error()
}
