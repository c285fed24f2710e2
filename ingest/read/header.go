package read

import (
	"bytes"
	"slices"
	"strings"
)

// maxTitleRecords is how far down a header is looked for.
const maxTitleRecords = 60

// headerNames returns a record's cells as names, without the mark of a comment.
func headerNames(r record) []string {
	var names []string
	for i, cell := range r.cells {
		if i == 0 && isMarked(r.raw) {
			cell = bytes.TrimLeft(cell, "#% ")
			if isFieldsMark(cell) || len(cell) == 0 && !bytes.ContainsAny(r.raw, ",;|") {
				continue
			}
		}
		names = append(names, string(cleanText(cell)))
	}
	return names
}

// isFieldsMark recognises the word that opens the header of a Zeek or W3C log.
func isFieldsMark(cell []byte) bool { return string(cell) == "fields" || string(cell) == "Fields:" }

// findNamedHeader returns the position in the sample of a record that names a source and a target, or -1.
func findNamedHeader(t *table, options Options) int {
	width, _ := usualWidth(t.sample)
	for i, r := range t.sample[:min(len(t.sample), maxTitleRecords)] {
		if looksLikeRow(r) && !isMarked(r.raw) && len(r.cells) == width && i > 8 {
			break
		}
		names := headerNames(r)
		// A sentence in a comment or a title may hold "from" and "to" as well.
		fits := len(names) == width || !isMarked(r.raw) && len(names) > 1 && max(len(names)-width, width-len(names)) <= 1
		if looksLikeRow(r) {
			continue
		}
		if fits && namesEnds(names, options) || i == 0 && len(names) < width && hasLongRows(names) {
			return i
		}
	}
	return -1
}

func hasLongRows(names []string) bool {
	known := knownLayoutOf(names)
	return known != nil && known.longRows
}

// looksLikeRow reports whether a record holds a number or a date, which a header does not.
func looksLikeRow(r record) bool { return slices.ContainsFunc(r.cells, isValue) }

func isValue(cell []byte) bool { return isNumber(cell) || isDate(cell) }

// findHeader splits the sample into the names of the columns, if there are any, and the rows below.
// line is where the header is; the lines above it are a title.
func findHeader(t *table, options Options) (names []string, line int64, rows []record) {
	if size := matrixSizeLine(t.sample); size >= 0 {
		return nil, t.sample[size].line, t.sample[size+1:]
	}
	at := -1
	if t.names == nil && options.Header != "no" {
		at = findNamedHeader(t, options)
		if at < 0 {
			at = findUnfamiliarHeader(t.sample, options.Header == "yes")
		}
	}
	names = t.names
	if at >= 0 {
		names, line = headerNames(t.sample[at]), t.sample[at].line
	}
	return names, line, t.sample[at+1:]
}

// matrixSizeLine returns the position of the record that gives the size of a Matrix Market file, and is no edge, or -1.
func matrixSizeLine(sample []record) int {
	if len(sample) == 0 || !bytes.HasPrefix(bytes.TrimLeft(sample[0].raw, "%"), []byte("MatrixMarket")) {
		return -1
	}
	return slices.IndexFunc(sample, func(r record) bool { return !isMarked(r.raw) })
}

// findUnfamiliarHeader takes the first full record if it has words above a column of values, or if one
// of its cells is a usual name that the column does not hold again. A title may be as wide as the header below it.
func findUnfamiliarHeader(sample []record, forced bool) int {
	width, _ := usualWidth(sample)
	isFull := func(r record) bool { return len(r.cells) == width && !isMarked(r.raw) }
	at := slices.IndexFunc(sample, isFull)
	if at < 0 || forced {
		return at
	}
	top := sample[:min(len(sample), maxTitleRecords+1)]
	firstRow := slices.IndexFunc(top, func(r record) bool {
		return isFull(r) && looksLikeRow(r) && !allEmpty(r.cells[1:])
	})
	for i := at + 1; i < firstRow; i++ {
		if isFull(sample[i]) && suggestsEnds(headerNames(sample[i])) {
			return i
		}
	}
	if looksLikeRow(sample[at]) {
		return -1
	}
	below, names := sample[at+1:], headerNames(sample[at])
	hasEnds := suggestsEnds(names)
	for column, name := range names {
		usual := isAmong(name, slices.Concat(sourceNames[:1], targetNames[:1], clockNames, stepNames, weightNames)) ||
			hasEnds && (sourceWords.inName(name) || isAmong(name, holderNames))
		repeated := slices.ContainsFunc(below, func(r record) bool {
			return strings.EqualFold(string(cellAt(r, column)), name)
		})
		if usual && len(name) > 1 && !repeated || name != "" && mostly(below, column, isValue) {
			return at
		}
	}
	return -1
}

// suggestsEnds reports whether names has a pair such as sender_email and recipient_email, or user and film.
func suggestsEnds(names []string) bool {
	hasEnd := func(words wordSet) bool {
		return slices.ContainsFunc(names, func(name string) bool { return words.inName(name) && isOnlyAnID(name, words) })
	}
	return hasEnd(sourceWords) && hasEnd(targetWords) ||
		candidates(names, holderNames) != nil && candidates(names, thingNames) != nil
}

func cellAt(r record, column int) []byte {
	if column < 0 || column >= len(r.cells) {
		return nil
	}
	return r.cells[column]
}

// mostly reports whether a column has values, and nine in ten of them pass a test.
func mostly(rows []record, column int, test func([]byte) bool) bool {
	passed, filled := tally(rows, column, test)
	return filled > 0 && 10*passed >= 9*filled
}

func tally(rows []record, column int, test func([]byte) bool) (passed, filled int) {
	for _, r := range rows {
		if cell := cellAt(r, column); !isAbsent(cell) && !isMarked(r.raw) {
			filled++
			if test(cell) {
				passed++
			}
		}
	}
	return passed, filled
}
