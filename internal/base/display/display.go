// Package display spells counts for people, and makes users' text harmless in terminals and spreadsheets.
package display

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Safe spells out every character that could move the cursor, recolour the screen or reorder text.
func Safe(text string) string {
	var safe strings.Builder
	for i, r := range text {
		_, size := utf8.DecodeRuneInString(text[i:])
		if unicode.IsGraphic(r) && (r != utf8.RuneError || size > 1) {
			safe.WriteRune(r)
			continue
		}
		quoted := strconv.Quote(text[i : i+size])
		safe.WriteString(quoted[1 : len(quoted)-1])
	}
	return safe.String()
}

// Cell makes text stay text in a CSV file: a spreadsheet would run it as a formula if it began
// with one of =+-@, so it gets a leading apostrophe. Plain numbers are left alone.
func Cell(text string) string {
	trimmed := strings.TrimLeft(text, " \t\r\n")
	if trimmed == "" || !strings.ContainsRune("=+-@", rune(trimmed[0])) {
		return text
	}
	if _, err := strconv.ParseFloat(text, 64); err == nil && !strings.ContainsAny(text, "iInN") {
		return text
	}
	return "'" + text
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
