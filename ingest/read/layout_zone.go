package read

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

// The ways in which a column's name gives the zone of its times.
var (
	zoneByPlace  = regexp.MustCompile(`\b[A-Z][a-z]+/[A-Z][A-Za-z_]+(/[A-Z][A-Za-z_]+)?`)
	zoneByOffset = regexp.MustCompile(`(?i)(?:UTC|GMT|timezone:\s*'?|\()\s*([+-])(\d\d?)(?::?(\d\d))?(?:\D|$)`)
	zoneByLetter = regexp.MustCompile(`(?:^|[^A-Za-z])([A-Z]{1,3}T)(?:[^A-Za-z]|$)`)
)

// zonesByLetters has the abbreviations that stand for a place's clock, in summer as in winter.
var zonesByLetters = map[string]string{
	"CET": "Europe/Berlin", "EET": "Europe/Athens", "ET": "America/New_York", "CT": "America/Chicago",
	"PT": "America/Los_Angeles", "KST": "Asia/Seoul", "SGT": "Asia/Singapore", "HKT": "Asia/Hong_Kong",
}

// zoneInName returns the zone that a column's name gives, as "Time (UTC+8)" does, or nil.
func zoneInName(name string) *time.Location {
	if zone, err := time.LoadLocation(zoneByPlace.FindString(name)); err == nil && zone != time.UTC {
		return zone
	}
	if match := zoneByOffset.FindStringSubmatch(name); match != nil {
		hours, _ := strconv.Atoi(match[1] + match[2])   // The pattern allows only digits.
		minutes, _ := strconv.Atoi(match[1] + match[3]) // It is 0 without any.
		return time.FixedZone("UTC"+match[1]+strings.TrimSuffix(match[2]+":"+match[3], ":"), 3600*hours+60*minutes)
	}
	if normal := normalName(name); strings.Contains(normal, "utc") || strings.Contains(normal, "gmt") {
		return time.UTC
	}
	match := zoneByLetter.FindStringSubmatch(name)
	if match == nil {
		return nil
	}
	if place, isKnown := zonesByLetters[match[1]]; isKnown {
		zone, _ := time.LoadLocation(place) // Without a database of zones there is none.
		return zone
	}
	if hours, isKnown := zoneHours[strings.ToLower(match[1])]; isKnown {
		return time.FixedZone(match[1], 3600*hours)
	}
	return nil
}

// findZone takes the zone from the name of the time's column. Like an offset in a time, it wins over Options.Zone.
func (l *layout) findZone() error {
	for _, column := range []int{l.time, l.timeOfDay} {
		if name := l.name(column); len(name) > len("time") && name != "timestamp" && l.timeKind != stepNumbers {
			if zone := zoneInName(name); zone != nil {
				l.zone = zone
			}
		}
	}
	return nil
}

var unclearZone = regexp.MustCompile(`\((CST|IST|BST|AST)\)`)

// cautionOnZone points out a zone that the file gives, and that is not applied to times which need one.
func (l *layout) cautionOnZone() {
	lacksZone := func(cell []byte) bool {
		parts, ok := scanDate(cell)
		return ok && !parts.hasZone
	}
	isChosen := l.zone != nil || l.options.Zone != nil && l.options.Zone != time.UTC
	if isChosen || !mostly(l.rows, l.time, lacksZone) {
		return
	}
	const advice = "; the times are read as UTC, so give --tz if they are local"
	if unclearZone.MatchString(l.name(l.time)) {
		l.caution("the zone in %s has several meanings"+advice, l.label(l.time))
	}
	zones := l.free(func(column int) bool {
		return zoneNames[normalName(l.name(column))] && l.hasValues(column) && !l.holdsOnly(column, setOf("utc gmt z"))
	})
	if len(zones) > 0 {
		l.caution("%s is not read"+advice, l.withExamples(zones[:1]))
	}
}
