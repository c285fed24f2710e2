package present

import (
	"fmt"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/detector"
)

// Totals counts the scores of a run, which come graph by graph.
type Totals struct {
	Rows, Windows, Alerts, Critical, Incidents, Failed int64
	// Ignored counts the rows that the settings kept out of detection.
	Ignored int64
	// FirstFailure is the first window that could not be vectorized.
	FirstFailure schemas.Score

	graphs, judged        int
	lastGraph, lastJudged string
	learning              int64
}

// Add counts one score.
func (t *Totals) Add(s schemas.Score) {
	if s.Graph != t.lastGraph {
		t.graphs++
		t.lastGraph = s.Graph
	}
	t.Rows += s.Rows
	t.Ignored += s.Ignored
	t.Windows += max(s.Gap, 1)
	switch {
	case s.State == schemas.Scored && s.Graph != t.lastJudged:
		t.judged++
		t.lastJudged = s.Graph
	case s.State == schemas.Warming && s.Rows > s.Ignored:
		t.learning++
	case s.State == schemas.Failed:
		t.Failed++
		if t.Failed == 1 {
			t.FirstFailure = s
		}
	}
	if s.Alert {
		t.Alerts++
	}
	if s.Severity == schemas.Critical {
		t.Critical++
	}
	if s.Alert && s.Incident == s.ID {
		t.Incidents++
	}
}

// TooShort returns a warning if some graph never finished its warm-up, and otherwise "".
func (t *Totals) TooShort() string {
	remedy := fmt.Sprintf(
		"scores begin after %d windows with rows, so use a shorter --window or a longer file",
		detector.WarmUp,
	)
	switch {
	case t.judged == t.graphs:
		return ""
	case t.Rows > 0 && t.Ignored == t.Rows:
		return "every row is exempt, so nothing was scored; check --ignore and --min-weight"
	case t.graphs == 1:
		return fmt.Sprintf("too few windows to learn from: %d with rows; %s", t.learning, remedy)
	}
	return fmt.Sprintf("%d of %d graphs have too few windows to learn from; %s", t.graphs-t.judged, t.graphs, remedy)
}

func (t *Totals) String() string {
	text := display.Counted(t.Rows, "row")
	if t.Ignored > 0 {
		text += " (" + display.Count(t.Ignored) + " exempt)"
	}
	text += " in " + display.Counted(t.Windows, "window")
	if t.graphs > 1 {
		text += " of " + display.Counted(t.graphs, "graph")
	}
	if t.Alerts == 0 {
		return text + ": no window alerts"
	}
	return fmt.Sprintf("%s: %s (%s critical) in %s",
		text, display.Counted(t.Alerts, "alert"), display.Count(t.Critical), display.Counted(t.Incidents, "incident"))
}
