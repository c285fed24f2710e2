package read

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var delimiterNames = map[byte]string{',': "comma", '\t': "tab", ';': "semicolon", '|': "pipe", ' ': "space"}

func (u *unpacker) openDelimited(t *table, preview, text *textBuffer) error {
	delimiter, err := chooseDelimiter(preview, u.options)
	if err != nil {
		return err
	}
	name, usual := delimiterNames[delimiter]
	if !usual {
		name = string(delimiter)
	}
	t.form = append(t.form, name+"-separated")
	t.lines = true
	t.semicolons = delimiter == ';'
	isZeek := bytes.HasPrefix(preview.data, []byte("#separator "))
	t.each = (&splitter{text: text, delimiter: delimiter, neverQuotes: isZeek}).each
	return t.takeSample(u.sampleSize, (&splitter{text: preview, delimiter: delimiter, neverQuotes: isZeek}).each)
}

// chooseDelimiter prefers the delimiter under which a header has the usual names, then the one
// that splits the most lines alike. Commas and spaces also occur inside values, so they lose ties.
func chooseDelimiter(preview *textBuffer, options Options) (byte, error) {
	for delimiter, name := range delimiterNames {
		if options.Delimiter == name || options.Delimiter == `\t` && name == "tab" {
			return delimiter, nil
		}
	}
	if len(options.Delimiter) == 1 && !strings.ContainsAny(options.Delimiter, "\"\r\n") {
		return options.Delimiter[0], nil
	}
	if options.Delimiter != "" {
		return 0, fmt.Errorf("--delimiter %q: give one character, tab or space", options.Delimiter)
	}
	best, bestScore := byte(','), 0.0
	if !bytes.ContainsAny(preview.data, "\t;| ") {
		return best, nil
	}
	var tabbed []record
	for _, delimiter := range []byte("\t;|, ") {
		if bytes.IndexByte(preview.data, delimiter) < 0 {
			continue
		}
		start, trial := *preview, table{lines: true}
		_ = trial.takeSample(100, (&splitter{text: &start, delimiter: delimiter}).each) // A preview cannot fail.
		width, share := usualWidth(trial.sample)
		if delimiter == '\t' {
			tabbed = trial.sample
		}
		if delimiter == ' ' && best == '\t' && share > 0.98 && bestScore <= 1 &&
			mixesTabsAndSpaces(tabbed, width) {
			return delimiter, nil
		}
		if delimiter == ' ' {
			share /= 2
		}
		if options.isList && delimiter == ' ' && !isSpacedList(&trial) {
			continue
		}
		if hasUsualHeader(&trial, options) {
			share++
		}
		if width >= 2 && share > bestScore+0.02 {
			best, bestScore = delimiter, share
		}
	}
	return best, nil
}

// hasUsualHeader reports whether a table has a header with the names that are looked for.
func hasUsualHeader(t *table, options Options) bool {
	if options.isList {
		return findListHeader(t) >= 0
	}
	return findNamedHeader(t, options) >= 0
}

// isSpacedList reports whether a list that was split at spaces is a table. "Account number" is one column.
func isSpacedList(t *table) bool {
	width, share := usualWidth(t.sample)
	at := findListHeader(t)
	return at >= 0 && len(t.sample[at].cells) == width && share > 0.98 && !bytes.ContainsAny(t.sample[at].raw, ",;|\t")
}

// spacedValues matches numbers or codes with spaces between them.
var spacedValues = regexp.MustCompile(`^[\w.]*\d[\w.]*( +-?[\w.]*\d[\w.]*)+$`)

// mixesTabsAndSpaces reports whether records that were split at tabs are also split by spaces, as KONECT's are:
// in some lines, or between the two accounts of every line. Splitting at both gives wholeWidth.
func mixesTabsAndSpaces(tabbed []record, wholeWidth int) bool {
	if knownLayoutOfLine(tabbed[0].raw) != nil {
		return true
	}
	width, share := usualWidth(tabbed)
	if width == wholeWidth {
		return share < 1
	}
	isSpaced := func(column int) bool {
		return mostly(tabbed, column, func(cell []byte) bool { return spacedValues.Match(cell) && !isDate(cell) })
	}
	return isSpaced(0) != isSpaced(1)
}

// usualWidth returns the commonest number of cells, comments aside, and the share of records that have it.
func usualWidth(sample []record) (width int, share float64) {
	counts, total := map[int]int{}, 0
	for _, r := range sample {
		if r.problem == "" && !isMarked(r.raw) {
			counts[len(r.cells)]++
			total++
			if n := len(r.cells); counts[n] > counts[width] || counts[n] == counts[width] && n > width {
				width = n
			}
		}
	}
	return width, float64(counts[width]) / float64(max(total, 1))
}

// A splitter reads delimited text as RFC 4180 has it, and also trims cells and keeps stray quotes.
// A space delimiter stands for any run of spaces and tabs.
type splitter struct {
	text      *textBuffer
	delimiter byte
	record    record
	unquoted  []byte
	width     int // of the last record that was on one line
	// neverQuotes is set for a format in which a quote is a character like any other.
	neverQuotes bool
}

func (s *splitter) each(visit func(*record) error) error {
	for r, text := &s.record, s.text; ; {
		end, whole, err := text.lineEnd(0)
		if err != nil || !whole && (end == 0 || text.cut) {
			return err
		}
		r.line = text.line + 1
		r.raw = text.data[:end]
		r.problem = ""
		if s.delimiter != ' ' && (s.splitPlain(r.raw) || s.neverQuotes && s.splitLiterally(r.raw)) {
			text.data = text.data[min(end+1, len(text.data)):]
			text.line = r.line
			s.width = len(r.cells)
		} else if err := s.splitAcrossLines(end); err != nil {
			return err
		}
		if len(r.cells) > maxColumns {
			return fmt.Errorf("line %d has more than the limit of %d columns; check --delimiter", r.line, maxColumns)
		}
		if r.problem != "" || !allEmpty(r.cells) {
			if err := visit(r); err != nil {
				return err
			}
		}
	}
}

func allEmpty(cells [][]byte) bool {
	for _, cell := range cells {
		if len(cell) > 0 {
			return false
		}
	}
	return true
}

func trim(cell []byte) []byte {
	if n := len(cell); n == 0 || cell[0]-'!' < 0x5e && cell[n-1]-'!' < 0x5e {
		return cell
	}
	return trimPadding(cell)
}

func trimPadding(cell []byte) []byte {
	return bytes.TrimSpace(bytes.TrimPrefix(cell, []byte("\ufeff")))
}

// maxLinesInRecord bounds the search for a closing quote.
const maxLinesInRecord = 1000

// splitAcrossLines follows a quoted cell over line ends. A stray quote must not swallow the rows
// after it, so unless the record closes properly only its first line is taken, as a bad row.
func (s *splitter) splitAcrossLines(firstEnd int) error {
	r, text, end := &s.record, s.text, firstEnd
	open, ok := s.splitQuoted(text.data[:end])
	for lines := 1; open && !isMarked(text.data[:firstEnd]) && end < len(text.data) && lines < maxLinesInRecord; lines++ {
		previous := end
		var err error
		if end, _, err = text.lineEnd(end + 1); err != nil {
			return err
		}
		if bytes.IndexByte(text.data[previous:end], '"') >= 0 {
			open, ok = s.splitQuoted(text.data[:end])
		}
	}
	if s.hasStrayQuote(firstEnd, end, open || !ok) {
		end = firstEnd
		open, ok = false, s.splitLiterally(text.data[:end])
	}
	if end == firstEnd {
		s.width = len(r.cells)
	}
	if open || !ok || len(r.cells) != s.width && s.width > 1 {
		r.problem = "a quote is not closed properly"
		r.cells = r.cells[:0]
		end = firstEnd
	}
	r.raw = text.data[:end]
	text.consume(end + 1)
	return nil
}

// hasStrayQuote reports whether the first line of a record is a whole row whose quote opens nothing. A program that
// does not quote passes on the quotes in its values, and two of those would swallow the rows between them.
// So lines that are each a whole row stay rows. Between tabs, so does a line whose quotes make no sense.
func (s *splitter) hasStrayQuote(firstEnd, end int, isBroken bool) bool {
	isWholeRow := func(line []byte) bool { return bytes.Count(line, []byte{s.delimiter})+1 == s.width }
	text := s.text.data
	switch {
	case s.delimiter == ' ' || s.width < 2 || !isWholeRow(text[:firstEnd]):
		return false
	case isBroken || end == firstEnd:
		return s.delimiter == '\t' && (isBroken || len(s.record.cells) < s.width)
	}
	whole, all := 0, 0
	for line := range bytes.Lines(text[firstEnd+1 : end]) {
		all++
		if isWholeRow(line) {
			whole++
		}
	}
	// A remark's second line may have a comma or two by chance.
	return 2*whole > all && (s.delimiter == '\t' || s.width > 3 || whole > 1)
}

// splitLiterally splits a line at every delimiter. It always succeeds.
func (s *splitter) splitLiterally(line []byte) bool {
	s.splitPlain(line)
	for i, cell := range s.record.cells {
		s.record.cells[i] = trim(cell)
	}
	return true
}

func (s *splitter) isBlank(c byte) bool { return c == ' ' || c == '\t' && s.delimiter != '\t' }

func (s *splitter) skipBlanks(text []byte) []byte {
	for len(text) > 0 && s.isBlank(text[0]) {
		text = text[1:]
	}
	return text
}

func (s *splitter) endsCell(c byte) bool { return c == s.delimiter || c == '\t' && s.delimiter == ' ' }

// splitQuoted reports whether the text ends inside a quoted cell, and whether it is well formed.
func (s *splitter) splitQuoted(text []byte) (open, ok bool) {
	r := &s.record
	r.cells = r.cells[:0]
	r.ascii = false
	s.unquoted = s.unquoted[:0]
	for len(r.cells) <= maxColumns {
		text = s.skipBlanks(text)
		if len(text) == 0 && s.delimiter == ' ' {
			break
		}
		// Spreadsheets write ="007" to keep a number as text.
		if bytes.HasPrefix(text, []byte(`="`)) {
			text = text[1:]
		}
		var cell []byte
		if len(text) == 0 || text[0] != '"' {
			end := 0
			for end < len(text) && !s.endsCell(text[end]) {
				end++
			}
			cell, text = text[:end], text[end:]
		} else if cell, text, open = s.unquote(text[1:]); open {
			return true, false
		} else if s.delimiter != ' ' {
			text = s.skipBlanks(text)
		}
		r.cells = append(r.cells, trim(cell))
		if len(text) == 0 {
			break
		}
		if !s.endsCell(text[0]) {
			return false, false
		}
		text = text[1:]
	}
	return false, true
}

func (s *splitter) unquote(text []byte) (cell, rest []byte, open bool) {
	for start := len(s.unquoted); ; {
		i := bytes.IndexByte(text, '"')
		if i < 0 {
			return nil, nil, true
		}
		if i+1 == len(text) || text[i+1] != '"' {
			s.unquoted = append(s.unquoted, text[:i]...)
			return s.unquoted[start:], text[i+1:], false
		}
		s.unquoted, text = append(s.unquoted, text[:i+1]...), text[i+2:]
	}
}

// isMarked reports whether a line begins as a comment or a code fence does.
func isMarked(line []byte) bool {
	for len(line) > 0 && line[0] == ' ' {
		line = line[1:]
	}
	return len(line) > 0 &&
		(line[0] == '#' && !startsWithError(line) || line[0] == '%' || line[0] == '`' && bytes.HasPrefix(line, []byte("```")))
}

// spreadsheetErrors stand where a formula gave no value.
var spreadsheetErrors = strings.Fields("#N/A #REF! #VALUE! #DIV/0! #NAME? #NUM! #NULL!")

func startsWithError(text []byte) bool {
	return slices.ContainsFunc(spreadsheetErrors, func(name string) bool { return bytes.HasPrefix(text, []byte(name)) })
}
