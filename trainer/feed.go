package trainer

import (
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/detector"
)

const (
	// A graph's habit is taken from its last habitWindows whole windows with rows.
	habitWindows = 15
	// Rows fall short of a time only by more than leastShortfall of the window, and by more than chanceGaps mean
	// gaps between rows. Rows at random times leave so long a gap with a probability of exp(−chanceGaps).
	leastShortfall, chanceGaps = 0.05, 6

	// A feed whose empty windows are no surprise one by one is silent after leastSilence of them in a row,
	// if that is also silenceFactor times its longest earlier pause, and they should have had leastMissing rows.
	leastSilence, silenceFactor, leastMissing = 8, 3, 3

	// One that has run for a day without a pause is silent after steadySilence, if they should have had steadyMissing.
	steadySilence, steadyMissing = 3, 60

	// Up to strayWindows windows with rows, and then strayGap empty ones, are taken for rows with wrong dates.
	strayWindows, strayGap = 3, 30
)

// A feed follows when a graph's rows come. Its fields are its stored form.
type feed struct {
	// Reaches holds how far into each of the latest windows its last row came, as a share, the oldest first.
	Reaches []float32
	// Active counts the windows with rows, also from before the model began.
	Active int64
	// Empty counts the latest windows in a row that had no rows, and EmptySince is the start of the first.
	Empty, EmptySince int64
	// Missing is the sum of the rows that were expected in those windows. Where there was no forecast, LastRows
	// stands in, which is the size of the last window with rows.
	Missing, LastRows float64
	// Unforeseen is set if one of them had no forecast. What is learned from such a window is no guide to the next.
	Unforeseen bool
	// Outage is set if one of them was a surprise by itself. LongestPause is the longest earlier run without that.
	Outage       bool
	LongestPause int64
}

// afterStrayDates reports whether all the rows so far were a few windows long ago, such as one row dated 1970.
func (f *feed) afterStrayDates(learned int64) bool {
	return max(f.Active, learned) <= strayWindows && f.Empty >= strayGap
}

// isPartial reports whether the input began or ended inside a window with rows.
func (f *feed) isPartial(h schemas.Header, first bool) bool {
	if !hasRowTimes(h) {
		return false
	}
	start, reach := shareOf(h, h.FirstRow), shareOf(h, h.LastRow)
	if first {
		// There is no habit yet. Opening hours leave a gap at both ends, and a late beginning only at one.
		return reach > start && start > 2*(1-reach)+shortfall(h, reach-start)
	}
	if !h.Cut || len(f.Reaches) == 0 {
		return false
	}
	// The habit is the lower quintile, which allows for short days at the weekend.
	habit := float64(slices.Sorted(slices.Values(f.Reaches))[len(f.Reaches)/5])
	return habit-reach > shortfall(h, reach-start)
}

// shortfall returns the share of a window that may be without rows by chance, if its rows cover a span.
func shortfall(h schemas.Header, span float64) float64 {
	return max(leastShortfall, chanceGaps*span/float64(h.Rows))
}

// hasRowTimes is false for an empty window, and for a header of format version 1.
func hasRowTimes(h schemas.Header) bool {
	return h.Rows > 0 && h.FirstRow >= h.Start.Value && h.LastRow < h.End.Value && (h.FirstRow != 0 || h.LastRow != 0)
}

func shareOf(h schemas.Header, time int64) float64 {
	return float64(time-h.Start.Value) / float64(h.End.Value-h.Start.Value)
}

// addRows takes in a window with rows. whole says that none of them seem to be missing.
func (f *feed) addRows(h schemas.Header, whole bool) {
	if whole && hasRowTimes(h) {
		f.Reaches = append(f.Reaches[max(len(f.Reaches)+1-habitWindows, 0):], float32(shareOf(h, h.LastRow)))
	}
	if !f.Outage && f.Active > strayWindows {
		f.LongestPause = max(f.LongestPause, f.Empty)
	}
	*f = feed{Reaches: f.Reaches, Active: f.Active + 1, LastRows: float64(h.Rows), LongestPause: f.LongestPause}
}

// addEmpty takes in an empty window or a gap, and returns since when the feed is silent, or nil if it is not.
// A gap has the zero verdict.
func (f *feed) addEmpty(h schemas.Header, v detector.Verdict) *schemas.Time {
	if f.Empty == 0 {
		f.EmptySince = h.Start.Value
	}
	f.Empty += max(h.Gap, 1)
	f.Outage = f.Outage || v.Outage
	f.Unforeseen = f.Unforeseen || v.NoForecast
	if f.isBlind(v) {
		f.Missing += f.LastRows
	} else {
		f.Missing += v.ExpectedRows
	}
	if !f.Outage && !f.isOverdue(h) {
		return nil
	}
	return &schemas.Time{Value: f.EmptySince, Zone: h.Start.Zone}
}

// isBlind reports whether an empty window was expected to be so only because the latest ones were.
func (f *feed) isBlind(v detector.Verdict) bool { return f.Unforeseen && v.ExpectedRows < 0.5 }

// isOverdue reports whether the empty windows are together too many, though none is a surprise by itself.
func (f *feed) isOverdue(h schemas.Header) bool {
	width := (h.End.Value - h.Start.Value) / max(h.Gap, 1)
	isSteady := f.LongestPause == 0 && !h.Start.IsStep() && f.Active*width >= (24*time.Hour).Milliseconds()
	if isSteady && f.Empty >= steadySilence && f.Missing >= steadyMissing {
		return true
	}
	return f.Missing >= leastMissing && f.Empty >= max(leastSilence, silenceFactor*f.LongestPause)
}
