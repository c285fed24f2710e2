package read

import (
	"time"
)

const (
	// longestShift bounds how far a zone's clocks move at once, in milliseconds.
	longestShift = 3 * 3_600_000
	// usualDisorder is how far a row may run against the order of the others without proving that the clocks went back.
	usualDisorder = 10 * 60_000
)

// A wallTime is what a clock on the wall shows, as the Unix milliseconds at which a clock in UTC shows the same.
type wallTime int64

// A localClock turns the wall times of a zone into Unix milliseconds. When the clocks go back, one hour of
// wall times comes twice. The order of the rows tells the two apart: the times jump back where the second begins.
type localClock struct {
	zone *time.Location
	// Wall times from steadyFrom to steadyTo are far from any change of the clocks, and have this offset.
	steadyFrom, steadyTo wallTime
	offset               int64

	// previous is the time of the row before, or 0. Until a row is followed, it is from earlier input.
	previous int64
	followed bool
	// longestRise and longestFall are the greatest steps from one row to the next.
	longestRise, longestFall int64
	// firstTimes, if set, returns the wall times of the input's first rows. They show its direction.
	firstTimes func() []wallTime
	// trend is the number of steps forward in time less those backward. It is negative if the newest rows come first.
	trend int
}

// follow notes the time of a row.
func (c *localClock) follow(t int64) {
	switch step := t - c.previous; {
	case !c.followed:
	case step > 0:
		c.trend++
		c.longestRise = max(c.longestRise, step)
	case step < 0:
		c.trend--
		c.longestFall = max(c.longestFall, -step)
	}
	c.previous = t
	c.followed = true
}

// instant returns the time of the next row.
func (c *localClock) instant(wall wallTime) int64 {
	if c.zone == time.UTC {
		return int64(wall)
	}
	if wall > c.steadyFrom && wall < c.steadyTo {
		return int64(wall) - c.offset
	}
	first, second := c.meanings(wall)
	if first == second {
		return first
	}
	return c.choose(first, second)
}

// meanings returns both instants of a wall time that comes twice, and the same instant twice for any other.
func (c *localClock) meanings(wall wallTime) (first, second int64) {
	w := time.UnixMilli(int64(wall)).UTC()
	t := time.Date(w.Year(), w.Month(), w.Day(), w.Hour(), w.Minute(), w.Second(), w.Nanosecond(), c.zone)
	first, second = t.UnixMilli(), t.UnixMilli()
	c.offset = offsetAt(t)
	c.steadyFrom, c.steadyTo = earliestTime, latestTime
	start, end := t.ZoneBounds()
	if !start.IsZero() {
		c.steadyFrom = wallTime(start.UnixMilli() + c.offset + longestShift)
		if earlier := int64(wall) - offsetAt(start.Add(-time.Second)); earlier < start.UnixMilli() {
			first = earlier
		}
	}
	if !end.IsZero() {
		c.steadyTo = wallTime(end.UnixMilli() + c.offset - longestShift)
		if later := int64(wall) - offsetAt(end); later >= end.UnixMilli() {
			second = later
		}
	}
	return first, second
}

func offsetAt(t time.Time) int64 {
	_, seconds := t.Zone()
	return 1000 * int64(seconds)
}

// choose returns the meaning that keeps the rows in order, with an allowance for the disorder seen so far.
func (c *localClock) choose(first, second int64) int64 {
	shift := second - first
	if !c.followed && (c.previous < first-longestShift || c.previous > second+longestShift) {
		return c.chooseForFirstRow(first, second)
	}
	allowance := func(disorder int64) int64 { return min(max(disorder, usualDisorder), shift/2) }
	if c.followed && c.newestFirst() {
		if second-c.previous < allowance(c.longestRise) {
			return second
		}
		return first
	}
	if c.previous-first < allowance(c.longestFall) {
		return first
	}
	return second
}

// chooseForFirstRow looks ahead. If the rows leave the repeated hour without a jump,
// they began in its last pass. Otherwise they are taken to begin in the first.
func (c *localClock) chooseForFirstRow(first, second int64) int64 {
	direction, opening, closing := wallTime(1), first, second
	if c.newestFirst() {
		direction, opening, closing = -1, second, first
	}
	walls := c.lookAhead()
	for i := 1; i < len(walls); i++ {
		if direction*(walls[i]-walls[i-1]) <= -usualDisorder {
			break
		}
		if a, b := c.meanings(walls[i]); a == b {
			return closing
		}
	}
	return opening
}

func (c *localClock) newestFirst() bool {
	const convincing = 20
	trend := c.trend
	if trend > -convincing && trend < convincing {
		walls := c.lookAhead()
		for i := 1; i < len(walls); i++ {
			trend += stepDirection(walls[i] - walls[i-1])
		}
	}
	return trend < 0
}

// stepDirection is 1 for a step forward, -1 for a step back, and 0 for one that may be the clocks' own jump.
func stepDirection(step wallTime) int {
	const hour = 3_600_000
	switch {
	case step > 0 && (step <= hour/2 || step >= hour):
		return 1
	case step < 0 && (step >= -hour/2 || step <= -hour):
		return -1
	}
	return 0
}

func (c *localClock) lookAhead() []wallTime {
	if c.firstTimes == nil {
		return nil
	}
	return c.firstTimes()
}
