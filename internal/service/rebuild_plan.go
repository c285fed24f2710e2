package service

import (
	"fmt"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/schemas"
)

// maxRebuiltWindows keeps a slip in --window from occupying a partition for hours.
const maxRebuiltWindows = 1_000_000

// Replayable returns the records that a rebuild reads: the latest unbroken run of closed windows that have
// their rows, and the late rows.
func Replayable(history *bus.History) (windows, late []bus.Envelope) {
	for _, e := range history.Envelopes {
		lacksRows := e.Error != "" || e.Version == 1 && e.Rows > 0
		switch {
		case e.Kind == lateKind && e.Error == "":
			late = append(late, e)
		case !e.IsWindow() || e.Provisional:
		case lacksRows:
			windows = nil
		default:
			windows = append(windows, e)
		}
	}
	return windows, late
}

// A RebuildPlan estimates what a rebuild will make.
type RebuildPlan struct {
	// Rows counts those of the history, and LargestRows those of the largest new window.
	Rows, LargestRows, Windows int64
}

// PlanRebuild estimates what some replayable windows become at another width.
func PlanRebuild(windows []bus.Envelope, width window.Width) (plan RebuildPlan) {
	rowsIn := map[int64]int64{}
	for _, w := range windows {
		first := width.Index(w.Start.Value)
		spanned := width.Index(w.End.Value-1) - first + 1
		if _, isCounted := rowsIn[first]; isCounted {
			plan.Windows--
		}
		plan.Windows += min(spanned, (w.Rows+1)*(window.MaxEmptyRun+2)) // A gap record stands for the rest.
		plan.Rows += w.Rows
		rowsIn[first] += w.Rows / spanned
		plan.LargestRows = max(plan.LargestRows, rowsIn[first])
	}
	return plan
}

// Check refuses a rebuild that would take too long, or too much memory.
func (p RebuildPlan) Check(settings schemas.Settings) error {
	const rowBytes = 16 // as the limit on open windows counts them
	switch {
	case p.Windows > maxRebuiltWindows:
		return fmt.Errorf("--window %s would make about %s windows, and a rebuild may make %s; give a wider one",
			settings.Window, display.Count(p.Windows), display.Count(maxRebuiltWindows))
	case settings.MaxOpenBytes > 0 && p.LargestRows*rowBytes > settings.MaxOpenBytes:
		return fmt.Errorf("--window %s would put about %s rows in one window; give a narrower one, or raise --max-open-bytes",
			settings.Window, display.Count(p.LargestRows))
	}
	return nil
}
