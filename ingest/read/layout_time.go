package read

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
)

var timeOfDayPattern = regexp.MustCompile(`^\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([AaPp][Mm]|Z|UTC|[+-]\d\d:?\d\d)?$`)

// findTime prefers the kind of column that the window needs: a block's number for a window in
// steps, and its timestamp otherwise. Without a usual name it looks for dates or Unix times.
func (l *layout) findTime() (err error) {
	if l.options.Time == "" && l.time == none {
		if l.time, err = l.chooseTime(); err != nil {
			return err
		}
	}
	if l.time == none || l.coarseness(l.time) != dayPrecision {
		return nil
	}
	hours := preferring(l.free(l.holdsTimesOfDay), func(column int) bool { return isAmong(l.name(column), clockNames) })
	if len(hours) == 1 {
		l.timeOfDay = hours[0]
	} else if len(hours) > 1 {
		l.caution("only the date is read, since %s could each be the time of day; name the right one \"time\"",
			l.withExamples(hours))
	}
	return nil
}

func (l *layout) holdsTimesOfDay(column int) bool {
	return mostly(l.rows, column, func(cell []byte) bool { return len(cell) > 2 && (cell[1] == ':' || cell[2] == ':') }) &&
		mostly(l.rows, column, timeOfDayPattern.Match)
}

func (l *layout) chooseTime() (int, error) {
	clocks := slices.DeleteFunc(l.freeNamed(clockNames[:1]), l.holdsTimesOfDay)
	if len(clocks) == 0 && l.joinDateParts() {
		return l.time, nil
	}
	if len(clocks) == 0 {
		clocks = slices.DeleteFunc(l.freeNamed(clockNames), l.holdsTimesOfDay)
	}
	if len(clocks) == 0 {
		clocks = l.unnamedClocks()
		for _, column := range clocks {
			l.explain(column, "it holds times")
		}
	}
	if steps := l.freeNamed(stepNames); len(steps) > 0 && (len(clocks) == 0 || l.options.Clock == Steps) {
		return l.choose("time", steps, l.sameAccounts)
	}
	// The finest column comes first, so a date loses to a timestamp that agrees with it.
	slices.SortStableFunc(clocks, func(a, b int) int { return cmp.Compare(l.coarseness(a), l.coarseness(b)) })
	return l.choose("time", clocks, l.sameTimes)
}

var datePartNames = []wordSet{setOf("year"), setOf("month"), setOf("day dayofmonth")}

// joinDateParts makes the time from the columns of a year, a month and a day, if there are such.
func (l *layout) joinDateParts() bool {
	var columns []int
	for i := range datePartNames {
		columns = append(columns, l.freeNamed(datePartNames[i:i+1])...)
		if len(columns) != i+1 || i != 1 && l.profile(columns[i]).shape != integerShape {
			return false
		}
	}
	if l.options.Clock == Steps || len(l.firstValue(columns[0])) != len("2024") {
		return false
	}
	l.combine(&l.time, columns, "-", "its name")
	return true
}

func (l *layout) unnamedClocks() []int {
	holds := func(test func([]byte) bool) []int {
		return l.free(func(column int) bool {
			return mostly(l.rows, column, test) && !personalDateWords.inName(l.name(column))
		})
	}
	if dates := holds(isDate); len(dates) > 0 {
		return dates
	}
	amounts := candidates(l.names, weightNames)
	columns := only(holds(isUnixTime), func(column int) bool {
		return !slices.Contains(amounts, column) && !namesAKind(l.name(column)) && !amountWords.inName(l.name(column))
	})
	// Ten-digit account numbers look like Unix times too, but accounts come first.
	later := only(columns, func(column int) bool { return column >= 2 })
	if l.source == none && (len(later) > 0 || l.width == 2 || len(columns) > 1) {
		return later
	}
	return columns
}

// dateLike matches text with a date or a time in it, however it is wrapped.
var dateLike = regexp.MustCompile(`^\D{0,12}(` +
	`\d{4}(\D\d\d?\D\d\d?|-?[WQ]\d+|-\d{3})|` + // 2024年1月31日, 2024-W05, 2024-031
	`\d\d?\W+(\d\d?|[^\d\s]+)\W+(19|20)\d\d|` + // 31 janv. 2024
	`\d\d?:\d\d` +
	`)([^\d:.]|:\d\d(\D|$)|$)`)

// checkForUnreadTime stops where no time was found, but a column seems to hold one.
func (l *layout) checkForUnreadTime() error {
	if l.time != none || l.options.Time != "" || l.options.ignoreTimes || l.table.isDated {
		return nil
	}
	columns := l.free(func(column int) bool {
		name := l.name(column)
		if otherTimeWords.inName(name) || personalDateWords.inName(name) {
			return false
		}
		hasDigit := func(cell []byte) bool { return bytes.ContainsAny(cell, "0123456789") }
		return timeWords.inName(name) && mostly(l.rows, column, hasDigit) ||
			mostly(l.rows, column, func(cell []byte) bool { return len(cell) <= 80 && dateLike.Match(cell) })
	})
	if len(columns) == 0 {
		return nil
	}
	if numbers := only(columns, func(column int) bool { return mostly(l.rows, column, isNumber) }); len(numbers) > 0 {
		const format = "%s may hold the time; give --time %s, or --time none to read the file as one snapshot"
		return fmt.Errorf(format, l.withExamples(columns), l.flagValue(numbers[0]))
	}
	const format = "%s seems to hold the time, in a form that is not understood; " +
		"write it as 2024-01-31 15:05:09, or give --time none to read the file as one snapshot"
	return fmt.Errorf(format, l.withExamples(columns[:1]))
}

// The precisions of a column of times, from the finest.
const (
	unixPrecision = iota
	clockPrecision
	dayPrecision
)

func (l *layout) coarseness(column int) int {
	switch {
	case mostly(l.rows, column, isUnixTime):
		return unixPrecision
	case mostly(l.rows, column, func(cell []byte) bool {
		parts, ok := scanDate(cell)
		return ok && !parts.hasClock || isCompactDate(cell) && len(cell) == 8
	}):
		return dayPrecision
	}
	return clockPrecision
}

// sameTimes allows for the precision of the coarser column, and for a local clock without a zone.
func (l *layout) sameTimes(a, b int) bool {
	const hour = 3_600_000
	day := l.coarseness(b) == dayPrecision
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
	dates, filled := tally(l.rows, l.time, isDate)
	small, _ := tally(l.rows, l.time, func(cell []byte) bool {
		x, ok := parseNumber(cell)
		return ok && x < leastUnixTime
	})
	namedStep := dates == 0 && isAmong(l.name(l.time), stepNames)
	l.timeKind = l.kindOf(l.time)
	switch {
	case l.options.Clock == Steps && 2*dates > filled:
		const format = "%s holds dates, but the window is a bare number of steps; give it a unit, as in --window 1d"
		return fmt.Errorf(format, l.label(l.time))
	case l.options.Clock == Steps:
		l.timeKind = stepNumbers
	case l.options.TimeUnit == "spreadsheet":
		l.timeKind = serialDates
	case l.options.TimeUnit != "":
		l.timeKind = unixTimes
	case namedStep && l.options.Clock == Calendar:
		const format = "%s counts steps, not time; give the window as a bare number, as in --window 1, or give --time-unit"
		return fmt.Errorf(format, l.label(l.time))
	case namedStep, l.timeKind == unixTimes && l.options.Clock == AnyClock && 2*small > filled:
		l.timeKind = stepNumbers
	case l.timeKind == serialDates && !l.seemSerialDates():
		l.timeKind = unixTimes
		if l.options.Clock == AnyClock {
			l.timeKind = stepNumbers
		}
		l.caution("%s is read as a count from some start; confirm seconds with --time-unit s, "+
			"or give --time-unit spreadsheet if it holds a spreadsheet's dates", l.withExamples([]int{l.time}))
	}
	return nil
}

// seemSerialDates tells a spreadsheet's dates from seconds since some start, which pass through the same numbers.
// Dates have a name that says so, or lie in recent years and have times of day or follow one another closely.
func (l *layout) seemSerialDates() bool {
	const year1990, year2035, longestMonth = 32874, 49310, 31
	if dateWords.inName(l.name(l.time)) {
		return true
	}
	var days []float64
	recent := mostly(l.rows, l.time, func(cell []byte) bool {
		x, _ := parseNumber(cell)
		days = append(days, x)
		return x >= year1990 && x < year2035
	})
	slices.Sort(days)
	days = slices.Compact(days)
	if !recent || len(days) < 3 || slices.ContainsFunc(days, func(x float64) bool { return x != math.Floor(x) }) {
		return recent
	}
	gaps := make([]float64, len(days)-1)
	for i := range gaps {
		gaps[i] = days[i+1] - days[i]
	}
	slices.Sort(gaps)
	median := gaps[len(gaps)/2]
	isMonthly := median >= longestMonth-1 && median <= longestMonth && gaps[len(gaps)-1] == longestMonth
	return median <= 7 || isMonthly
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
