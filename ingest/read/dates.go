package read

import (
	"bytes"
	"slices"
	"strings"
	"time"
)

var (
	monthNames   = strings.Fields("january february march april may june july august september october november december")
	weekdayNames = strings.Fields("monday tuesday wednesday thursday friday saturday sunday")
	fillerWords  = strings.Fields("t at of st nd rd th")
	// zoneHours leaves out abbreviations with two meanings, such as CST and IST.
	zoneHours = map[string]int{
		"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9,
		"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
	}
)

// dateParts is a date as it was spelled, before the order of its numbers is known.
type dateParts struct {
	numbers, digits [3]int
	count           int
	month           int // if it was named
	separator       byte

	hour, minute, second, milli int
	hasClock, hasZone           bool
	zoneSeconds                 int
}

type dateScanner struct {
	dateParts
	text []byte
}

// scanDate reads the numbers, the month's name, the time of day and the zone, in any arrangement.
func scanDate(text []byte) (dateParts, bool) {
	s := dateScanner{text: text}
	for ok := len(text) <= 80; len(s.text) > 0; {
		switch c := s.text[0]; {
		case !ok:
		case isDigit(c):
			ok = s.numberOrClock()
		case isLetter(c):
			ok = s.word()
		case (c == '+' || c == '-') && s.hasClock && len(s.text) > 1 && isDigit(s.text[1]):
			ok = s.offset()
		case c == '[' && s.hasZone || c == '(' && s.hasZone: // the zone's name, after its offset
			s.text = nil
		default:
			ok = strings.IndexByte(" ,-/.:_+", c) >= 0
			if s.count == 1 && s.separator == 0 {
				s.separator = c
			}
			s.text = s.text[1:]
		}
		if !ok {
			return dateParts{}, false
		}
	}
	yearAndMonth := s.count == 2 && s.digits[0] == 4 && s.digits[1] == 2 && s.separator == '-' && !s.hasClock
	allNumbers := s.count == 3 && s.separator != ',' && (s.digits[0] == 4 || s.digits[2] > 1)
	return s.dateParts, s.month == 0 && (allNumbers || yearAndMonth) || s.month > 0 && s.count == 2
}

// scanISODate is a short cut of scanDate for 2024-01-31T15:05:09, with or without the T and a final Z.
func scanISODate(text []byte) (parts dateParts, ok bool) {
	const length = len("2024-01-31T15:05:09")
	parts.hasZone = len(text) == length+1 && text[length] == 'Z'
	if len(text) != length && !parts.hasZone ||
		text[4] != '-' || text[7] != '-' || text[10] != 'T' && text[10] != ' ' || text[13] != ':' || text[16] != ':' {
		return parts, false
	}
	ok = true
	pair := func(at int) int {
		ok = ok && isDigit(text[at]) && isDigit(text[at+1])
		return 10*int(text[at]-'0') + int(text[at+1]-'0')
	}
	parts.numbers = [3]int{100*pair(0) + pair(2), pair(5), pair(8)}
	parts.digits = [3]int{4, 2, 2}
	parts.count = 3
	parts.separator = '-'
	parts.hasClock = true
	parts.hour, parts.minute, parts.second = pair(11), pair(14), pair(17)
	return parts, ok
}

func (s *dateScanner) number() (value, digits int) {
	for ; len(s.text) > 0 && isDigit(s.text[0]); s.text, digits = s.text[1:], digits+1 {
		if digits < 15 {
			value = value*10 + int(s.text[0]-'0')
		}
	}
	return value, digits
}

// follows consumes one of the marks if a digit comes after it.
func (s *dateScanner) follows(marks string) bool {
	found := len(s.text) > 1 && strings.IndexByte(marks, s.text[0]) >= 0 && isDigit(s.text[1])
	if found {
		s.text = s.text[1:]
	}
	return found
}

func (s *dateScanner) numberOrClock() bool {
	value, digits := s.number()
	switch {
	case s.count == 0 && s.month == 0 && (digits == 8 || digits == 12 || digits == 14):
		if digits == 12 {
			value *= 100
		}
		if digits > 8 {
			s.hasClock = true
			s.hour = value / 1e4 % 100
			s.minute = value / 100 % 100
			s.second = value % 100
			value /= 1e6
		}
		s.numbers = [3]int{value / 1e4, value / 100 % 100, value % 100}
		s.digits = [3]int{4, 2, 2}
		s.count = 3
	case !s.hasClock && s.count == 3 && digits == 6:
		s.hasClock = true
		s.hour = value / 1e4
		s.minute = value / 100 % 100
		s.second = value % 100
		s.fraction()
	case !s.hasClock && digits <= 2 && (s.follows(":") || s.count == 3):
		s.hasClock, s.hour = true, value
		s.follows(".")
		s.minute, _ = s.number()
		if s.follows(":.") {
			s.second, _ = s.number()
			s.fraction()
		}
	case s.count < 3 && (digits <= 2 || digits == 4):
		s.numbers[s.count], s.digits[s.count] = value, digits
		s.count++
	default:
		return false
	}
	return true
}

func (s *dateScanner) fraction() {
	if !s.follows(".,") {
		return
	}
	for scale := 100; len(s.text) > 0 && isDigit(s.text[0]); s.text, scale = s.text[1:], scale/10 {
		s.milli += scale * int(s.text[0]-'0')
	}
}

func (s *dateScanner) offset() bool {
	sign := 1
	if s.text[0] == '-' {
		sign = -1
	}
	s.text = s.text[1:]
	hours, digits := s.number()
	minutes := 0
	if digits > 2 {
		hours, minutes = hours/100, hours%100
	} else if s.follows(":") {
		minutes, _ = s.number()
	}
	s.hasZone, s.zoneSeconds = true, sign*(3600*hours+60*minutes)
	return hours <= 14 && minutes < 60
}

func (s *dateScanner) word() bool {
	end := 0
	for end < len(s.text) && isLetter(s.text[end]) {
		end++
	}
	text := s.text[:end]
	s.text = s.text[end:]
	if end == 1 && text[0] == 'T' {
		return true
	}
	if end == 1 && text[0] == 'Z' && !s.hasZone {
		s.hasZone = true
		return true
	}
	word := string(bytes.ToLower(text))
	begins := func(name string) bool { return len(word) >= 3 && strings.HasPrefix(name, word) }
	hours, isZone := zoneHours[word]
	switch month := slices.IndexFunc(monthNames, begins); {
	case month >= 0 && s.month == 0:
		s.month = month + 1
	case s.hasZone && s.zoneSeconds != 0 && len(s.text) == 0: // an abbreviation after an offset
	case isZone:
		s.hasZone, s.zoneSeconds = true, 3600*hours
	case (word == "am" || word == "pm") && s.hasClock && s.hour <= 12:
		s.hour %= 12
		if word == "pm" {
			s.hour += 12
		}
	default:
		return slices.Contains(fillerWords, word) || slices.ContainsFunc(weekdayNames, begins)
	}
	return true
}

// needsOrder reports whether the spelling leaves open which number is which.
func (p dateParts) needsOrder() bool { return p.month == 0 && p.digits[0] != 4 }

// resolve returns the date as a clock shows it, or as Unix milliseconds if it has a zone.
// order is dmy, mdy, ymd, or empty if it is not known.
func (p dateParts) resolve(order string) (wallTime, error) {
	var year, month, day int
	switch a, b, c := p.numbers[0], p.numbers[1], p.numbers[2]; {
	case p.month > 0 && p.digits[0] == 4:
		year, month, day = a, p.month, b
	case p.month > 0:
		year, month, day = b, p.month, a
	case p.count == 2:
		year, month, day = a, b, 1
	case !p.needsOrder() || order == "ymd":
		year, month, day = a, b, c
	case order == "dmy":
		year, month, day = c, b, a
	case order == "mdy":
		year, month, day = c, a, b
	default:
		return 0, errOrderOpen
	}
	if !slices.Contains(p.digits[:], 4) {
		year = 1970 + (year+30)%100
	}
	midnightAfter := p.hour == 24 && p.minute == 0 && p.second == 0
	isDay := month >= 1 && month <= 12 && day >= 1 && (day <= 28 || day <= daysIn(year, month))
	isClock := (p.hour <= 23 || midnightAfter) && p.minute <= 59 && p.second <= 60
	if !isDay || !isClock {
		return 0, errNoSuchDate
	}
	t := time.Date(year, time.Month(month), day, p.hour, p.minute, p.second-p.zoneSeconds, 0, time.UTC)
	return wallTime(t.UnixMilli() + int64(p.milli)), nil
}

func daysIn(year, month int) int {
	return time.Date(year, time.Month(month+1), 0, 0, 0, 0, 0, time.UTC).Day()
}
