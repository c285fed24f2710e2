package present

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
	"github.com/graphsaw/graphsaw/schemas"
)

// shownLines of a rejection's input are printed. The JSON has them all.
const shownLines = 3

// Statuses writes a table with a row for each graph.
func Statuses(w io.Writer, statuses []schemas.Status) error {
	table := terminal.NewTable(w, "GRAPH", "WINDOW", "SCORED", "LATEST", "LAG", "STATE", "LAST ALERT", "LAST CASE")
	for _, s := range statuses {
		scored := "0"
		latest := "-"
		alert := "-"
		if s.Last != nil {
			scored = display.Count(s.Last.Sequence)
			latest = When(s.Last.Window)
		}
		if s.LastAlert != nil {
			alert = When(s.LastAlert.Window) + " " + s.LastAlert.Severity
		}
		lastCase := "-"
		if s.LastCase != nil {
			lastCase = toTheMinute(s.LastCase.End) + " " + s.LastCase.Severity
		}
		table.Row(s.Graph, s.Settings.Window, scored, latest, display.Count(s.Lag), stateOf(s), alert, lastCase)
	}
	if err := table.Flush(); err != nil {
		return err
	}
	var notes strings.Builder
	for _, s := range statuses {
		for _, note := range intakeNotes(s) {
			notes.WriteString("\n" + s.Graph + ": " + note)
		}
	}
	if notes.Len() == 0 {
		return nil
	}
	_, err := fmt.Fprintln(w, notes.String())
	return err
}

// stateOf spells a graph's state.
func stateOf(s schemas.Status) string {
	switch state := s.CurrentState(); {
	case state == schemas.GraphLate:
		return "only late rows since " + toTheMinute(*s.OnlyLateSince)
	case state == schemas.GraphWaiting && s.Lag > 0:
		return "waiting for its scores"
	case state == schemas.GraphWaiting:
		return "waiting, no window has closed"
	case state == schemas.GraphSilent:
		return "silent since " + s.SilentSince.String()
	case state == schemas.GraphCases:
		return display.Counted(s.OpenCaseAlerts, "open case alert")
	case state == schemas.Warming:
		return fmt.Sprintf("warming, %d to go", s.Last.WarmUp)
	default:
		return state
	}
}

// intakeNotes gives a graph's title, its rows that are in none of its windows, and its limits.
func intakeNotes(s schemas.Status) (notes []string) {
	if s.Settings.Title != "" {
		notes = append(notes, display.Safe(s.Settings.Title))
	}
	if s.Rejected > 0 {
		note := display.Counted(s.Rejected, "row") + " rejected"
		if s.Late > 0 {
			note += ", " + display.Count(s.Late) + " of them late"
		}
		if s.NeededLateness != "" {
			note += "; --lateness " + s.NeededLateness + " would have kept the late ones"
		}
		notes = append(notes, note+"; see graphsaw rejected --graph "+s.Graph)
	}
	if s.Held > 0 {
		note := display.Counted(s.Held, "row") + " held"
		if s.HeldFrom != nil {
			note += ", dated from " + s.HeldFrom.String() + ","
		}
		notes = append(notes, note+" until more rows confirm the date")
	}
	if s.StoreLag > 0 {
		notes = append(notes, "the store is "+display.Counted(s.StoreLag, "window")+" behind, which lookups wait for")
	}
	for _, limit := range s.Limits {
		notes = append(notes, display.Safe(limit.Message))
	}
	return notes
}

// Settings writes a graph's settings under the names of their flags.
func Settings(w io.Writer, s schemas.Settings) error {
	caseRate, minWeight := "the default", "none"
	if s.CaseRate != 0 {
		caseRate = fmt.Sprint(s.CaseRate)
	}
	if s.MinWeight != nil {
		minWeight = fmt.Sprint(*s.MinWeight)
	}
	table := terminal.NewTable(w, "SETTING", "VALUE")
	if s.Title != "" {
		table.Row("--title", s.Title)
	}
	table.Row("--window", s.Window)
	table.Row("--tz", cmp.Or(s.Zone, "UTC"))
	table.Row("--lateness", cmp.Or(s.Lateness, "a tenth of the window"))
	table.Row("--idle", cmp.Or(s.Idle, "1m, or never for steps"))
	table.Row("--alert-rate", fmt.Sprint(s.AlertRate))
	table.Row("--complex", s.Complex)
	table.Row("--work-limit", fmt.Sprint(s.WorkLimit))
	table.Row("--max-accounts", strconv.Itoa(s.MaxAccounts))
	table.Row("--max-open-bytes", strconv.FormatInt(s.MaxOpenBytes, 10))
	table.Row("--cases", cmp.Or(s.Cases, schemas.On))
	table.Row("--case-rate", caseRate)
	table.Row("--case-memory", strconv.FormatInt(s.MemoryForCases(), 10))
	table.Row("--ranker", cmp.Or(s.Ranker, schemas.BuiltInRanker))
	table.Row("--falls", cmp.Or(s.Falls, schemas.On))
	table.Row("--ignore", display.Counted(len(s.Ignore), "account"))
	table.Row("--min-weight", minWeight)
	for _, view := range s.Views {
		table.Row("--view", view)
	}
	return table.Flush()
}

// Rejection writes a rejection's reason, and the start of its input.
func Rejection(w io.Writer, r schemas.Rejection) error {
	what := "a message"
	if r.Rows > 0 {
		what = display.Counted(r.Rows, "row")
	} else if r.Parts > 0 {
		what = fmt.Sprintf("part %d of %d of a message", r.Part, r.Parts)
	}
	text := display.Safe(fmt.Sprintf("%s  %s  %s: %s", r.Received.Format(time.RFC3339), r.Subject, what, r.Reason)) + "\n"
	lines := strings.Split(strings.TrimRight(r.Text, "\r\n"), "\n")
	if r.Binary != nil {
		lines = []string{display.Counted(len(r.Binary), "byte") + ", not text"}
	}
	for _, line := range lines[:min(len(lines), shownLines)] {
		text += indent + display.Safe(display.Shorten(line, 200)) + "\n"
	}
	if len(lines) > shownLines {
		text += fmt.Sprintf("%sand %d more; --json has them all\n", indent, len(lines)-shownLines)
	}
	_, err := io.WriteString(w, text)
	return err
}
