// Package present writes scores for people and for their tools.
package present

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/schemas"
)

const (
	lineWidth, indent = 100, "    "
	// shownAccounts are named under an alert. The JSON has them all.
	shownAccounts = 5
)

// A List prints scores as they come: as JSON lines, or as a table with each alert's story under its row.
type List struct {
	Out  io.Writer
	JSON bool
	// Graphs adds a column for the graph's name.
	Graphs bool

	started bool
}

// Add prints one score, without its grids.
func (l *List) Add(score schemas.Score) error {
	score.Views = nil
	if l.JSON {
		return json.NewEncoder(l.Out).Encode(score)
	}
	var text strings.Builder
	start := When(score.Window)
	row := func(graph string, cells ...any) {
		fmt.Fprintf(&text, "%-*s  %-8s  %-6s  %7s  %7s  %11s", append([]any{max(len(start), 10)}, cells...)...)
		if l.Graphs {
			text.WriteString("  " + graph)
		}
		text.WriteByte('\n')
	}
	if !l.started {
		row("GRAPH", "WINDOW", "STATE", "CAUSE", "SCORE", "VOLUME", "ROWS")
		l.started = true
	}
	row(
		score.Graph,
		start,
		State(score),
		score.Cause,
		Figure(score.Score),
		Figure(score.VolumeScore),
		display.Count(score.Rows),
	)
	if score.Revision > 0 {
		wrap(&text, "Scored again; this line replaces the earlier one.")
	}
	for _, paragraph := range story(score) {
		wrap(&text, display.Safe(paragraph))
	}
	_, err := io.WriteString(l.Out, text.String())
	return err
}

func story(score schemas.Score) []string {
	switch {
	case score.State == schemas.Gap:
		return []string{display.Counted(score.Gap, "more empty window") + ", up to " + score.End.String() + "."}
	case score.State == schemas.Failed:
		return []string{score.Error}
	case !score.Alert:
		return nil
	}
	paragraphs := []string{score.Summary + "."}
	if score.Incident != score.ID {
		paragraphs[0] += " Continues " + score.Incident + "."
	}
	var names []string
	for _, id := range score.Accounts[:min(len(score.Accounts), shownAccounts)] {
		names = append(names, display.Shorten(named(id, score.Names[id]), lineWidth-2*len(indent)))
	}
	if more := len(score.Accounts) - len(names); more > 0 {
		names[len(names)-1] += fmt.Sprintf(" and %d more", more)
	}
	if names != nil {
		paragraphs = append(paragraphs, "Accounts: "+strings.Join(names, ", "))
	}
	return paragraphs
}

func wrap(text *strings.Builder, paragraph string) {
	line := ""
	for word := range strings.SplitSeq(paragraph, " ") {
		if line != "" && len(indent)+utf8.RuneCountInString(line+word) > lineWidth {
			text.WriteString(indent + strings.TrimSuffix(line, " ") + "\n")
			line = ""
		}
		line += word + " "
	}
	text.WriteString(indent + strings.TrimSuffix(line, " ") + "\n")
}

// State returns an alert's severity, or else the window's state in a word.
func State(score schemas.Score) string {
	switch {
	case score.Alert:
		return score.Severity
	case score.State == schemas.Scored:
		return "normal"
	}
	return score.State
}

// Figure spells a score, or a dash if there is none.
func Figure(x *float64) string {
	if x == nil {
		return "-"
	}
	return strconv.FormatFloat(*x, 'f', 1, 64)
}

// When spells a window's start no more finely than its width needs.
func When(w schemas.Window) string {
	if w.Start.IsStep() {
		return w.Start.String()
	}
	start := time.UnixMilli(w.Start.Value).In(w.Start.Zone)
	switch width := time.Duration((w.End.Value-w.Start.Value)/max(w.Gap, 1)) * time.Millisecond; {
	case width >= 23*time.Hour && start.Hour() <= 1 && start.Minute() == 0:
		return start.Format(time.DateOnly)
	case width%time.Minute == 0:
		return start.Format("2006-01-02 15:04")
	case width%time.Second == 0:
		return start.Format(time.DateTime)
	}
	return start.Format(time.DateTime + ".000")
}
