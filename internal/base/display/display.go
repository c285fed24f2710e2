// Package display spells counts for people, and makes users' text harmless in terminals and spreadsheets.
package display

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Safe spells out every character that could move the cursor, recolour the screen or reorder text.
func Safe(text string) string { return spellOut(text, "") }

// spellOut escapes, as Go does, each character that is neither graphic nor among those to keep.
func spellOut(text, keep string) string {
	var safe strings.Builder
	for i, r := range text {
		_, size := utf8.DecodeRuneInString(text[i:])
		if unicode.IsGraphic(r) && (r != utf8.RuneError || size > 1) || strings.ContainsRune(keep, r) ||
			isJoinerInWord(text[:i], r, text[i+size:]) {
			safe.WriteRune(r)
			continue
		}
		quoted := strconv.Quote(text[i : i+size])
		safe.WriteString(quoted[1 : len(quoted)-1])
	}
	return safe.String()
}

// joiningScripts spell words with the zero-width joiner and non-joiner, such as the half-space of Persian.
// The page's format.js has the same list.
var joiningScripts = []*unicode.RangeTable{
	unicode.Arabic, unicode.Bengali, unicode.Devanagari, unicode.Kannada, unicode.Malayalam, unicode.Sinhala,
	unicode.Tamil, unicode.Telugu,
}

// isJoinerInWord is false for a joiner elsewhere, which could only make two ids look alike.
func isJoinerInWord(before string, r rune, after string) bool {
	if r != '\u200c' && r != '\u200d' {
		return false
	}
	previous, _ := utf8.DecodeLastRuneInString(before)
	next, _ := utf8.DecodeRuneInString(after)
	return unicode.In(previous, joiningScripts...) && unicode.In(next, joiningScripts...)
}

// The page's export.js has the same patterns.
var (
	formula = regexp.MustCompile(`^[ \t\n]*[=+\-@]`)
	// numeric matches what a spreadsheet takes for a number, a short date or a time, such as 007, 1e5 or 3-4.
	numeric = regexp.MustCompile(`^([\d.,]*\d[\d.,]*([eE][-+]?\d+)?%?|\d{1,2}([-/:]\d{1,4}){1,2})$`)
	// survives matches the numbers that a spreadsheet shows as they are written, and IPv4 addresses.
	survives = regexp.MustCompile(`^(0|-?[1-9]\d{0,10}|\d+(\.\d+){3})$`)
)

// Cell makes text stay text in a CSV file. Text that a spreadsheet would run as a formula, or change by taking
// it for a number, gets a leading apostrophe. Characters are spelled out as in Safe, but for tabs and line feeds.
func Cell(text string) string {
	text = spellOut(text, "\t\n")
	if (formula.MatchString(text) || numeric.MatchString(text)) && !survives.MatchString(text) {
		return "'" + text
	}
	return text
}

// FromCell returns a cell without the apostrophe that Cell gave it.
func FromCell(cell []byte) []byte {
	if len(cell) > 1 && cell[0] == '\'' && (formula.Match(cell[1:]) || numeric.Match(cell[1:])) {
		return cell[1:]
	}
	return cell
}

// Shorten cuts text to at most limit characters, with an ellipsis.
func Shorten(text string, limit int) string {
	if utf8.RuneCountInString(text) <= limit {
		return text
	}
	return string([]rune(text)[:limit-1]) + "…"
}

// Count writes n with thousands separators.
func Count[N int | int32 | int64 | uint64](n N) string {
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Counted writes n and a noun, with an s unless n is 1.
func Counted[N int | int32 | int64 | uint64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Count(n) + " " + noun
}

// Account spells an account for a sentence. An id that could be read as a count or as words is put in quotes.
func Account(id, name string) string {
	const longestID, longestName = 44, 40
	spelled := Shorten(Safe(id), longestID)
	if strings.ContainsRune(id, ' ') || numeric.MatchString(strings.TrimLeft(id, "+-")) {
		spelled = `"` + spelled + `"`
	}
	if name == "" {
		return spelled
	}
	return Shorten(Safe(name), longestName) + " (" + spelled + ")"
}

// Percent spells a share, and never rounds it to none or all.
func Percent(share float64) string {
	switch percent := 100 * share; {
	case percent > 0 && percent < 0.05:
		return "under 0.1%"
	case percent >= 99.95 && percent < 100-1e-7:
		return "over 99.9%"
	default:
		return strings.TrimSuffix(strconv.FormatFloat(percent, 'f', 1, 64), ".0") + "%"
	}
}

// Series joins some phrases as a sentence does.
func Series(parts []string) string {
	if last := len(parts) - 1; last > 0 {
		return strings.Join(parts[:last], ", ") + " and " + parts[last]
	}
	return strings.Join(parts, "")
}
