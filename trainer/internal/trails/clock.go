package trails

// A clock measures delays in days. Where times are coarser than a day, as those of weekly snapshots are,
// one tick counts as a day, so that a trail can always reach the next few ticks.
type clock struct {
	// Now is the time of the latest row, if Started.
	Now     int64
	Started bool
	// Tick is the least difference between two times so far, and Day the length of a calendar day.
	Tick, Day   int64
	DaysPerUnit float64
}

func (c *clock) open(w Window) {
	c.Day = max(w.Day, 1)
	if !c.Started {
		c.Tick = max(w.Width, 1)
	}
	c.DaysPerUnit = 1 / float64(max(c.Day, c.Tick))
}

func (c *clock) advance(now int64) {
	if c.Started && now > c.Now && now-c.Now < c.Tick {
		c.Tick = now - c.Now
		c.DaysPerUnit = 1 / float64(max(c.Day, c.Tick))
	}
	c.Now = now
	c.Started = true
}

// isLaterDay reports whether a time falls on a later day than the latest row.
func (c *clock) isLaterDay(time int64) bool { return time/c.Day > c.Now/c.Day }

func (c *clock) days(span int64) float64 { return float64(span) * c.DaysPerUnit }

func (c *clock) span(days float64) int64 { return int64(min(days*float64(max(c.Day, c.Tick)), 1<<60)) }
