// Package window cuts rows into event-time windows and remembers each account's past.
package window

import (
	"fmt"
	"regexp"
	"strconv"
	"time"
)

const (
	second = 1000
	minute = 60 * second
	hour   = 60 * minute
	day    = 24 * hour
	week   = 7 * day
)

var (
	widthPattern = regexp.MustCompile(`^([1-9]\d{0,11})(ms|s|m|h|d|w|mo|)$`)
	unitSizes    = map[string]int64{
		"":   1,
		"ms": 1,
		"s":  second,
		"m":  minute,
		"h":  hour,
		"d":  day,
		"w":  week,
		"mo": 30 * day,
	}
)

// A Width numbers the windows. Times are Unix milliseconds, or steps.
//
// Widths of an hour or less are spans of elapsed time. Longer ones follow the zone's wall
// clock, so a day has 23 or 25 hours when the clocks change. Weeks begin on Monday.
type Width struct {
	size, origin, months int64
	steps                bool
	zone                 *time.Location
}

// ParseWidth reads a number with the unit ms, s, m, h, d, w or mo, or a bare number of steps.
func ParseWidth(text string, zone *time.Location) (Width, error) {
	match := widthPattern.FindStringSubmatch(text)
	if match == nil {
		return Width{}, fmt.Errorf(
			"the window %q is not a width; write 30s, 5m, 1h, 1d, 1w, 1mo, or a bare number of steps",
			text,
		)
	}
	count, _ := strconv.ParseInt(match[1], 10, 64)
	w := Width{size: count * unitSizes[match[2]], steps: match[2] == "", zone: zone}
	switch {
	case !w.steps && count > 366*day/unitSizes[match[2]]:
		return Width{}, fmt.Errorf("the window %q is longer than a year; choose a shorter one", text)
	case match[2] == "w":
		w.origin = -3 * day
	case match[2] == "mo":
		w.months = count
	case !w.steps && w.size <= hour:
		w.origin = -w.offsetAt(time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC).UnixMilli()) % w.size
	}
	return w, nil
}

// Steps reports whether times are plain numbers.
func (w Width) Steps() bool { return w.steps }

// Size returns the usual length of a window.
func (w Width) Size() int64 { return w.size }

// Zone returns the clock that the windows follow.
func (w Width) Zone() *time.Location { return w.zone }

func (w Width) followsWallClock() bool { return !w.steps && w.size > hour }

func (w Width) offsetAt(t int64) int64 {
	_, offset := time.UnixMilli(t).In(w.zone).Zone()
	return int64(offset) * second
}

func floorDivide(a, b int64) int64 {
	if a%b < 0 {
		return a/b - 1
	}
	return a / b
}

// Index returns the window that holds a time.
func (w Width) Index(t int64) int64 {
	if !w.followsWallClock() {
		return floorDivide(t-w.origin, w.size)
	}
	wall := t + w.offsetAt(t)
	index := floorDivide(wall-w.origin, w.size)
	if w.months > 0 {
		year, month, _ := time.UnixMilli(wall).UTC().Date()
		index = floorDivide(int64(year-1970)*12+int64(month-1), w.months)
	}
	for t >= w.Start(index+1) { // in an hour that the clock repeats
		index++
	}
	return index
}

// Start returns the first time in a window, which is also the end of the one before.
func (w Width) Start(index int64) int64 {
	wall := index*w.size + w.origin
	if !w.followsWallClock() {
		return wall
	}
	if w.months > 0 {
		wall = time.Date(1970, time.Month(1+index*w.months), 1, 0, 0, 0, 0, time.UTC).UnixMilli()
	}
	for _, offset := range []int64{w.offsetAt(wall - day), w.offsetAt(wall + day)} {
		if w.offsetAt(wall-offset) == offset {
			return wall - offset
		}
	}
	change, _ := time.UnixMilli(wall + day).In(w.zone).ZoneBounds() // The clock skipped that time.
	return change.UnixMilli()
}

// Season returns a window's place in the week, from 0 to 167, and a number that tells one week
// from the next. Windows under a day go by the hour, and seven steps count as a week.
// Windows of more than a day all have one season.
func (w Width) Season(index int64) (season int, weekNumber int64) {
	if w.steps {
		weekNumber = floorDivide(index, 7)
		return int(index - 7*weekNumber), weekNumber
	}
	if w.size > day {
		return 0, index
	}
	start := w.Start(index)
	wall := start + w.offsetAt(start)
	weekNumber = floorDivide(wall, week)
	season = int((wall - weekNumber*week) / hour)
	if w.size == day {
		season -= season % 24 // A day whose midnight was skipped starts at one.
	}
	return season, weekNumber
}

// Suggest picks a width for rows spread over a span: the finest that gives at most 2,000 windows
// of 100 rows on average, unless that leaves too few windows to learn from.
func Suggest(span, rows int64, steps bool) string {
	choices := []string{"1s", "10s", "1m", "5m", "15m", "1h", "6h", "1d", "1w", "1mo"}
	if steps {
		choices = nil
		for scale := int64(1); scale < 1e11; scale *= 10 {
			choices = append(
				choices,
				strconv.FormatInt(scale, 10),
				strconv.FormatInt(2*scale, 10),
				strconv.FormatInt(5*scale, 10),
			)
		}
	}
	windows := func(choice string) int64 {
		w, _ := ParseWidth(choice, time.UTC)
		return span/w.size + 1
	}
	for i, choice := range choices[:len(choices)-1] {
		count := windows(choice)
		nextIsTooWide := windows(choices[i+1]) < 40
		if count < 40 || count <= 2000 && (rows >= 100*count || nextIsTooWide && rows >= count) {
			return choice
		}
	}
	return choices[len(choices)-1]
}

// LoadZone returns the clock that --tz names. An empty name is UTC.
func LoadZone(name string) (*time.Location, error) {
	zone, err := time.LoadLocation(name)
	if err != nil || name == "Local" { // Local would mean another clock on each machine of a cluster.
		return nil, fmt.Errorf("--tz %s: no such zone; give a name such as UTC or America/New_York", name)
	}
	return zone, nil
}
