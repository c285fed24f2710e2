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
	// FirstFailure is the first window that could not be vectorized.
	FirstFailure schemas.Score

	graphs, judged        int
	lastGraph, lastJudged string
	learning              int64
}

// Add counts one score.
func (t *Totals) Add(s schemas.Score) {
	if s.Graph != t.lastGraph {
		t.graphs, t.lastGraph = t.graphs+1, s.Graph
	}
	t.Rows, t.Windows = t.Rows+s.Rows, t.Windows+max(s.Gap, 1)
	switch {
	case s.State == schemas.Scored && s.Graph != t.lastJudged:
		t.judged, t.lastJudged = t.judged+1, s.Graph
	case s.State == schemas.Warming && s.Rows > 0:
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
	case t.graphs == 1:
		return fmt.Sprintf("too few windows to learn from: %d with rows; %s", t.learning, remedy)
	}
	return fmt.Sprintf("%d of %d graphs have too few windows to learn from; %s", t.graphs-t.judged, t.graphs, remedy)
}

func (t *Totals) String() string {
	text := display.Counted(t.Rows, "row") + " in " + display.Counted(t.Windows, "window")
	if t.graphs > 1 {
		text += " of " + display.Counted(t.graphs, "graph")
	}
	if t.Alerts == 0 {
		return text + ": no alerts"
	}
	return fmt.Sprintf(
		"%s: %s (%s critical) in %s",
		text,
		display.Counted(t.Alerts, "alert"),
		display.Count(t.Critical),
		display.Counted(t.Incidents, "incident"),
	)
}
