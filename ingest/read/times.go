package read

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"strconv"
	"time"

	"github.com/graphsaw/graphsaw/internal/rows"
)

// A timeKind says what a number in the time column means. Dates in words are read under all but stepNumbers.
type timeKind int

const (
	unixTimes timeKind = iota
	stepNumbers
	serialDates  // days since 1899-12-30
	compactDates // 20240131 or 20240131235959
)

const (
	// leastUnixTime is in 1973. A column of smaller numbers is taken for steps unless the window says otherwise.
	leastUnixTime = 1e8
	// Numbers from firstSerial (1970) to lastSerial (2100) are taken for spreadsheet dates.
	firstSerial, lastSerial = 25569, 73051
	endOfSerials            = 2958466 // the year 10000
	// Times lie in the years 1 to 9999.
	earliestTime, latestTime = -62135596800000 + 400*86400000, 253402300799999 - 400*86400000
)

var (
	errNotTime    = errors.New("is not a time")
	errNoSuchDate = errors.New("is not a date in the calendar")
	errNotStep    = errors.New("is not a step number")
	errOrderOpen  = errors.New("could have its day or its month first; write dates as 2024-01-31")

	nanosecondsIn = map[string]int64{"s": 1e9, "ms": 1e6, "us": 1e3, "ns": 1}
)

type timeParser struct {
	kind        timeKind
	unit, order string
	clock       localClock
	// Sorted input repeats its times, so the last one is remembered.
	lastText []byte
	last     int64
}

func newTimeParser(kind timeKind, options Options) timeParser {
	clock := localClock{zone: cmp.Or(options.Zone, time.UTC), previous: options.Previous}
	return timeParser{kind: kind, unit: options.TimeUnit, order: options.DateOrder, clock: clock}
}

func (p *timeParser) parse(cell []byte) (t int64, err error) {
	// Unix seconds are the commonest times, and quicker to parse than to remember.
	if len(cell) == len("1706713509") && p.kind == unixTimes && p.unit == "" {
		if seconds, ok := parseDigits(cell); ok {
			return 1000 * seconds, nil
		}
	}
	if len(cell) > 0 && bytes.Equal(cell, p.lastText) {
		return p.last, nil
	}
	if p.kind == stepNumbers {
		t, err = parseStep(cell)
	} else if t, err = p.parseCalendar(cell); err == nil && (t < earliestTime || t > latestTime) {
		err = errNoSuchDate
	}
	if err == nil {
		p.lastText = append(p.lastText[:0], cell...)
		p.last = t
		p.clock.follow(t)
	}
	return t, err
}

func parseStep(cell []byte) (int64, error) {
	x, ok := parseNumber(cell)
	if !ok || math.Abs(x) >= rows.MaxTime/2 {
		return 0, errNotStep
	}
	return int64(math.Floor(x)), nil
}

func (p *timeParser) parseCalendar(cell []byte) (int64, error) {
	if parts, ok := scanISODate(cell); ok {
		return p.resolve(parts)
	}
	x, numeric := parseNumber(cell)
	switch {
	case !numeric || p.kind == compactDates:
		parts, ok := scanDate(cell)
		if !ok {
			return 0, errNotTime
		}
		return p.resolve(parts)
	case p.kind == serialDates && x >= 1 && x < endOfSerials:
		// A serial number has too few digits to be exact, and midnight must not fall a millisecond short.
		return p.clock.instant(1000 * wallTime(math.Round((x-firstSerial)*86400))), nil
	case p.kind == serialDates || math.Abs(x) > 9e18:
		return 0, errNotTime
	}
	unit := p.unit
	if unit == "" {
		unit = unitOfSize(x)
	}
	if unit == "s" {
		return int64(min(max(math.Floor(x*1000), -1e18), 1e18)), nil
	}
	// Nanoseconds have more digits than a float64.
	whole, err := strconv.ParseInt(string(cell), 10, 64)
	if err != nil {
		whole = int64(x)
	}
	return whole / (1e6 / nanosecondsIn[unit]), nil
}

func (p *timeParser) resolve(parts dateParts) (int64, error) {
	wall, err := parts.resolve(p.order)
	if err != nil || parts.hasZone {
		return int64(wall), err
	}
	return p.clock.instant(wall), nil
}

func unitOfSize(x float64) string {
	switch x = math.Abs(x); {
	case x < 1e11:
		return "s"
	case x < 1e14:
		return "ms"
	case x < 1e17:
		return "us"
	}
	return "ns"
}

// isUnixTime accepts the years 1985 to 2049, in any unit.
func isUnixTime(cell []byte) bool {
	x, _ := parseNumber(cell)
	seconds := x * float64(nanosecondsIn[unitOfSize(x)]) / 1e9
	return isNumber(cell) && seconds >= 4.7e8 && seconds < 2.5e9
}

func isCompactDate(cell []byte) bool {
	_, digits := parseDigits(cell)
	if !digits || len(cell) != 8 && len(cell) != 12 && len(cell) != 14 || string(cell[:4]) < "1970" ||
		string(cell[:4]) > "2100" {
		return false
	}
	parts, ok := scanDate(cell)
	_, err := parts.resolve("")
	return ok && err == nil
}

// isDate reports whether a cell is a date in words, in either order of day and month.
func isDate(cell []byte) bool {
	parts, ok := scanDate(cell)
	if !ok || isNumber(cell) {
		return false
	}
	_, dayFirst := parts.resolve("dmy")
	_, monthFirst := parts.resolve("mdy")
	return dayFirst == nil || monthFirst == nil
}
