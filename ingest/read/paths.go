package read

import (
	"cmp"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

var (
	datePattern = regexp.MustCompile(
		`(?:^|\D)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?:[T_ -](\d\d)(?:[-_:.]?(\d\d)(?:[-_:.]?(\d\d))?)?)?(?:\D|$)`,
	)
	// plainDateFolders matches folders such as 2024/03/14/09 or 2024-03-14.
	plainDateFolders = regexp.MustCompile(`/((?:19|20)\d\d)[-/]?(\d\d)[-/]?(\d\d)(?:/(\d\d))?/`)
	monthValue       = regexp.MustCompile(`^((?:19|20)\d\d)-?(\d\d)$`)
	extensions       = regexp.MustCompile(`(?i)(\.(csv|tsv|txt|tab|dat|psv|edges|edgelist|json|jsonl|ndjson|parquet|pq|` +
		`arrow|arrows|feather|ipc|xlsx|gz|zst|bz2|xz|zip|tar|tgz))+$`)
)

// Stem returns a file's name without its folder and its data and archive extensions.
func Stem(path string) string { return extensions.ReplaceAllString(filepath.Base(path), "") }

// A pathDate is a year, month, day, hour, minute and second, of which the first few are known.
type pathDate struct {
	parts [6]int
	known int
}

// partitionKeys gives the place in a pathDate of each key, as in year=2024.
var partitionKeys = map[string]int{
	"year": 0, "yr": 0, "yyyy": 0, "y": 0, "month": 1, "mon": 1, "mm": 1, "m": 1, "day": 2, "dd": 2, "d": 2,
	"hour": 3, "hr": 3, "hh": 3, "h": 3, "minute": 4, "min": 4,
}

func dateOfMatch(match []string) (date pathDate) {
	for i := 1; i < len(match) && match[i] != ""; i++ {
		date.parts[i-1], _ = strconv.Atoi(match[i]) // The patterns match digits.
		date.known = i
	}
	return date
}

// partitionDate reads folders such as dt=2024-03-14/hour=9 and year=2024/month=3/day=14.
func partitionDate(folders string) (date pathDate) {
	for folder := range strings.SplitSeq(folders, "/") {
		key, value, isPartition := strings.Cut(folder, "=")
		if !isPartition {
			continue
		}
		if plain, err := url.PathUnescape(value); err == nil {
			value = plain
		}
		key = strings.ToLower(key[strings.LastIndexByte(key, '_')+1:])
		place, isPart := partitionKeys[key]
		number, err := strconv.Atoi(value)
		switch {
		case datePattern.MatchString(value):
			date = dateOfMatch(datePattern.FindStringSubmatch(value))
		case monthValue.MatchString(value) && (isPart || strings.Contains(value, "-")):
			date = dateOfMatch(monthValue.FindStringSubmatch(value))
		case isPart && err == nil && place == date.known && (place > 0 || len(value) == 4):
			date.parts[place] = number
			date.known++
		}
	}
	return date
}

// dateInPath dates a file without a time column by its partition or by its name, such as edges-2024-01-31.csv.
// A partition wins over a name that contradicts it, since some engines put the day of the export in the name.
// Folders without a key count only inside the path that was given, for a user's own may be named after any day.
func dateInPath(path, given string, zone *time.Location) (int64, bool) {
	date := partitionDate(filepath.ToSlash(filepath.Dir(path)))
	named := dateOfMatch(datePattern.FindStringSubmatch(filepath.Base(path)))
	if named.known > date.known && named.isValid() && slices.Equal(named.parts[:date.known], date.parts[:date.known]) {
		date = named
	}
	if inside, err := filepath.Rel(given, path); err == nil && date.known == 0 {
		date = dateOfMatch(plainDateFolders.FindStringSubmatch("/" + filepath.ToSlash(inside)))
	}
	return date.in(cmp.Or(zone, time.UTC)).UnixMilli(), date.isValid()
}

func (d pathDate) in(zone *time.Location) time.Time {
	p := d.parts
	return time.Date(p[0], time.Month(max(p[1], 1)), max(p[2], 1), p[3], p[4], p[5], 0, zone)
}

func (d pathDate) isValid() bool {
	t := d.in(time.UTC)
	parts := [6]int{t.Year(), int(t.Month()), t.Day(), t.Hour(), t.Minute(), t.Second()}
	return d.known > 0 && slices.Equal(parts[:d.known], d.parts[:d.known])
}
