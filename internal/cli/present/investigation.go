package present

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

// A CaseList prints cases as they come: as JSON lines, or as a table.
type CaseList struct {
	Out  io.Writer
	JSON bool
	// Graphs adds a column for the graph's name.
	Graphs bool

	started bool
}

// IsEmpty reports whether nothing has been printed.
func (l *CaseList) IsEmpty() bool { return !l.started }

// Add prints a case without its grids, and its verdict unless it is open.
func (l *CaseList) Add(c schemas.Case, verdict string) error {
	isFirst := !l.started
	l.started = true
	if verdict == schemas.Open {
		verdict = ""
	}
	if l.JSON {
		c.Views = nil
		return json.NewEncoder(l.Out).Encode(struct {
			schemas.Case
			Verdict string `json:"verdict,omitempty"`
		}{c, verdict})
	}
	if verdict != "" {
		c.Summary = "[" + verdict + "] " + c.Summary
	}
	var table strings.Builder
	if err := WriteCases(&table, []schemas.Case{c}, l.Graphs); err != nil {
		return err
	}
	text := table.String()
	if !isFirst {
		_, text, _ = strings.Cut(text, "\n") // The headings come once.
	}
	_, err := io.WriteString(l.Out, text)
	return err
}

// WriteCase prints one case in full.
func WriteCase(w io.Writer, c schemas.ReviewedCase) error {
	var text strings.Builder
	err := (&CaseList{Out: &text}).Add(c.Case, c.Standing.Verdict)
	if c.Standing.Reason != "" {
		wrap(&text, display.Safe(c.Standing.Reason))
	}
	if c.Kept {
		wrap(&text, "This is the case as it was judged, from the record.")
	}
	if len(c.Merged) > 0 {
		wrap(&text, display.Safe("It has absorbed "+strings.Join(c.Merged, ", ")+"."))
	}
	if len(c.Reasons) > 0 {
		text.WriteString("\nWhy it was raised:\n")
	}
	for i, reason := range c.Reasons {
		wrap(&text, fmt.Sprintf("%d. %s", i+1, display.Safe(reason)))
	}
	text.WriteByte('\n')
	err = cmp.Or(err, writeTransfers(&text, c.Transfers, c.Names))
	if len(c.Verdicts) > 0 {
		text.WriteByte('\n')
		err = cmp.Or(err, WriteVerdicts(&text, c.Verdicts))
	}
	if len(c.Remarks) > 0 {
		text.WriteByte('\n')
		err = cmp.Or(err, writeRemarks(&text, c.Remarks))
	}
	if err == nil {
		_, err = io.WriteString(w, text.String())
	}
	return err
}

func writeTransfers(w io.Writer, transfers []schemas.Transfer, names map[string]string) error {
	headings := []string{"TIME", "FROM", "TO", "AMOUNT"}
	if slices.ContainsFunc(transfers, func(t schemas.Transfer) bool { return t.ID != "" }) {
		headings = append(headings, "ID")
	}
	table := terminal.NewTable(w, headings...)
	for _, t := range transfers {
		amount := strings.TrimSpace(strconv.FormatFloat(t.Weight, 'f', -1, 64) + " " + t.Unit)
		if t.Unknown {
			amount = "unknown"
		}
		if t.Ignored {
			amount += " (ignored)"
		}
		cells := []string{t.Time.String(), named(t.Source, names[t.Source]), named(t.Target, names[t.Target]), amount, t.ID}
		table.Row(cells[:len(headings)]...)
	}
	return table.Flush()
}

// WriteVerdicts prints a table of verdicts.
func WriteVerdicts(w io.Writer, verdicts []schemas.Verdict) error {
	table := terminal.NewTable(w, "GIVEN", "NUMBER", "VERDICT", "ON", "BY", "NOTE")
	for _, v := range verdicts {
		verdict := v.Verdict
		if v.Undoes != 0 {
			verdict = fmt.Sprint("undoes ", v.Undoes)
		}
		given := v.Received.Format(time.RFC3339)
		table.Row(given, fmt.Sprint(v.Number), verdict, review.Topic(v), cmp.Or(v.By, "-"), v.Note)
	}
	return table.Flush()
}

func writeRemarks(w io.Writer, remarks []schemas.Remark) error {
	table := terminal.NewTable(w, "GIVEN", "BY", "ASSIGNS TO", "COMMENT")
	for _, r := range remarks {
		assignee := "-"
		if r.Assignee != nil {
			assignee = cmp.Or(*r.Assignee, "nobody")
		}
		table.Row(r.Received.Format(time.RFC3339), cmp.Or(r.By, "-"), assignee, r.Comment)
	}
	return table.Flush()
}

// WriteLookup prints what a graph knows about an account.
func WriteLookup(w io.Writer, lookup schemas.AccountLookup) error {
	var text strings.Builder
	title := lookup.Account
	if lookup.Info != nil {
		title = named(title, lookup.Info.Name)
	}
	fmt.Fprintf(&text, "%s in %s: %s, %s, %s found.\n", display.Safe(title), lookup.Graph,
		display.Counted(len(lookup.Cases), "case"), display.Counted(len(lookup.Alerts), "window alert"),
		display.Counted(lookup.Total, "transfer"))
	describeAccount(&text, lookup.AccountProfile)
	var err error
	section := func(length int, write func() error) {
		if length > 0 {
			text.WriteByte('\n')
			err = cmp.Or(err, write())
		}
	}
	section(len(lookup.Matches), func() error { return writeMatches(&text, lookup.Matches) })
	section(len(lookup.Cited), func() error { return writeTransfers(&text, lookup.Cited, lookup.Names) })
	section(len(lookup.Verdicts), func() error { return WriteVerdicts(&text, lookup.Verdicts) })
	section(len(lookup.Cases), func() (err error) {
		list := CaseList{Out: &text}
		for _, c := range lookup.Cases {
			err = cmp.Or(err, list.Add(c.Case, c.Standing.Verdict))
		}
		return err
	})
	section(len(lookup.Alerts), func() (err error) {
		list := List{Out: &text}
		for _, alert := range lookup.Alerts {
			err = cmp.Or(err, list.Add(alert))
		}
		return err
	})
	section(len(lookup.Weeks), func() error { return writeWeeks(&text, lookup.AccountProfile) })
	section(len(lookup.Partners), func() error { return writePartners(&text, lookup.AccountProfile) })
	section(len(lookup.Transfers), func() error { return writeTransfers(&text, lookup.Transfers, lookup.Names) })
	if int64(len(lookup.Transfers)) < lookup.Total {
		fmt.Fprintf(&text, "These are the latest %d; --limit shows more, and --csv all.\n", len(lookup.Transfers))
	}
	if lookup.Notice != "" {
		text.WriteString(lookup.Notice + "\n")
	}
	if err == nil {
		_, err = io.WriteString(w, text.String())
	}
	return err
}
