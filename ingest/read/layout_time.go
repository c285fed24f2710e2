package read

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
)

var timeOfDayPattern = regexp.MustCompile(`^\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([AaPp][Mm]|Z|UTC|[+-]\d\d:?\d\d)?$`)

// findTime prefers the kind of column that the window needs: a block's number for a window in
// steps, and its timestamp otherwise. Without a usual name it looks for dates or Unix times.
func (l *layout) findTime() (err error) {
	if l.options.Time == "" {
		isTimeOfDay := func(column int) bool { return mostly(l.rows, column, timeOfDayPattern.Match) }
		clocks := slices.DeleteFunc(l.freeNamed(clockNames), isTimeOfDay)
		steps := l.freeNamed(stepNames)
		if len(clocks) == 0 {
			clocks = l.unnamedClocks()
		}
		// The finest column comes first, so a date loses to a timestamp that agrees with it.
		slices.SortStableFunc(clocks, func(a, b int) int { return cmp.Compare(l.coarseness(a), l.coarseness(b)) })
		if len(steps) > 0 && (len(clocks) == 0 || l.options.Clock == Steps) {
			l.time, err = l.choose("time", steps, l.sameAccounts)
		} else {
			l.time, err = l.choose("time", clocks, l.sameTimes)
		}
	}
	if l.time != none && l.coarseness(l.time) == 2 {
		if hours := l.free(func(column int) bool { return mostly(l.rows, column, timeOfDayPattern.Match) }); len(hours) == 1 {
			l.timeOfDay = hours[0]
		}
	}
	return err
}

func (l *layout) unnamedClocks() []int {
	if dates := l.free(func(column int) bool { return mostly(l.rows, column, isDate) }); len(dates) > 0 {
		return dates
	}
	amounts := candidates(l.names, weightNames)
	columns := l.free(
		func(column int) bool { return !slices.Contains(amounts, column) && mostly(l.rows, column, isUnixTime) },
	)
	// Ten-digit account numbers look like Unix times too, but accounts come first.
	if later := slices.DeleteFunc(
		slices.Clone(columns),
		func(column int) bool { return column < 2 },
	); l.source == none &&
		(len(later) > 0 || l.width == 2 || len(columns) > 1) {
		return later
	}
	return columns
}

// coarseness is 0 for numbers, 1 for dates with a time of day, and 2 for dates alone.
func (l *layout) coarseness(column int) int {
	switch {
	case mostly(l.rows, column, isUnixTime):
		return 0
	case mostly(l.rows, column, func(cell []byte) bool {
		parts, ok := scanDate(cell)
		return ok && !parts.hasClock || isCompactDate(cell) && len(cell) == 8
	}):
		return 2
	}
	return 1
}

// sameTimes allows for the precision of the coarser column, and for a local clock without a zone.
func (l *layout) sameTimes(a, b int) bool {
	const hour = 3_600_000
	day := l.coarseness(b) == 2
	for _, order := range []string{"dmy", "mdy"} {
		x := newTimeParser(l.kindOf(a), Options{DateOrder: order})
		y := newTimeParser(l.kindOf(b), Options{DateOrder: order})
		compared, differing := 0, 0
		for _, r := range l.rows {
			s, err := x.parse(cellAt(r, a))
			if err != nil || isAbsent(cellAt(r, b)) {
				continue
			}
			t, err := y.parse(cellAt(r, b))
			gap := max(s-t, t-s)
			sameDay := day && s-t > -14*hour && s-t < 36*hour
			sameClock := gap <= 14*hour && (gap+60_000)%(hour/2) < 120_000
			compared++
			if err != nil || !sameDay && !sameClock {
				differing++
			}
		}
		if 100*differing <= compared {
			return true
		}
	}
	return false
}

func (l *layout) kindOf(column int) timeKind {
	isSerial := func(cell []byte) bool { x, ok := parseNumber(cell); return ok && x >= firstSerial && x < lastSerial }
	switch {
	case mostly(l.rows, column, isCompactDate):
		return compactDates
	case mostly(l.rows, column, isSerial):
		return serialDates
	}
	return unixTimes
}

func (l *layout) settleTimeKind() error {
	if l.time == none {
		return nil
	}
	dates, _ := tally(l.rows, l.time, isDate)
	small, filled := tally(
		l.rows,
		l.time,
		func(cell []byte) bool { x, ok := parseNumber(cell); return ok && x < leastUnixTime },
	)
	namedStep := slices.Contains(candidates(l.names, stepNames), l.time) && dates == 0
	switch l.timeKind = l.kindOf(l.time); {
	case l.options.Clock == Steps && 2*dates > filled:
		return fmt.Errorf(
			"%s holds dates, but the window is a bare number of steps; give it a unit, as in --window 1d",
			l.label(l.time),
		)
	case l.options.Clock == Steps:
		l.timeKind = stepNumbers
	case l.options.TimeUnit == "spreadsheet":
		l.timeKind = serialDates
	case l.options.TimeUnit != "":
		l.timeKind = unixTimes
	case namedStep && l.options.Clock == Calendar:
		return fmt.Errorf(
			"%s counts steps, not time; give the window as a bare number, as in --window 1, or give --time-unit",
			l.label(l.time),
		)
	case namedStep, l.timeKind == unixTimes && l.options.Clock == AnyClock && 2*small > filled:
		l.timeKind = stepNumbers
	}
	return nil
}

func (l *layout) describeTime() string {
	switch {
	case l.timeKind == stepNumbers:
		return "steps"
	case l.timeKind == serialDates:
		return "spreadsheet dates"
	case l.timeKind == compactDates || mostly(l.rows, l.time, isDate):
		return "dates"
	case l.options.TimeUnit != "":
		return "Unix time in " + l.options.TimeUnit
	}
	for _, r := range l.rows {
		if x, err := strconv.ParseFloat(string(cellAt(r, l.time)), 64); err == nil && x != 0 {
			return "Unix time in " + unitOfSize(x)
		}
	}
	return "Unix time"
}
