package flows

import "slices"

// A Clock measures delays in days. Where times are coarser than a day, as those of weekly snapshots are,
// one tick counts as a day, so that a flow can always reach the next few ticks.
type Clock struct {
	// Day is the length of a calendar day, and Tick that by which the rows' times differ at least.
	Day, Tick   int64
	DaysPerUnit float64
	// Latest is the time of the latest row, once HasRows. Now is the end of the latest window.
	Latest, Now int64
	HasRows     bool
}

func (c *Clock) advance(w *Window) {
	c.Day, c.Now = max(w.Day, 1), w.End
	if !c.HasRows {
		c.Tick = max(w.Width, 1)
	}
	if len(w.Times) > 0 {
		c.learnTick(w.Times)
	}
	c.DaysPerUnit = 1 / float64(max(c.Day, c.Tick))
}

// learnTick takes the greatest common divisor of the gaps within a window, or else its gap from the window before.
func (c *Clock) learnTick(times []int64) {
	const enough = 1024
	var divisor int64
	for _, time := range times[:min(len(times), enough)] {
		for gap := max(time-times[0], times[0]-time); gap != 0; {
			divisor, gap = gap, divisor%gap
		}
	}
	if divisor == 0 && c.HasRows {
		divisor = times[0] - c.Latest
	}
	if divisor > 0 {
		c.Tick = min(c.Tick, divisor)
	}
	c.Latest, c.HasRows = slices.Max(times), true
}

// Days converts a span of time.
func (c *Clock) Days(span int64) float64 { return float64(span) * c.DaysPerUnit }

// Span converts a number of days.
func (c *Clock) Span(days float64) int64 { return int64(min(days*float64(max(c.Day, c.Tick)), 1<<60)) }

// IsFine reports whether rows with the same time happened at one instant. If not, they came in any order.
func (c *Clock) IsFine() bool {
	const fiveMinutes = 5.0 / (24 * 60)
	return c.Days(c.Tick) <= fiveMinutes
}
