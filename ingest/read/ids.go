package read

import (
	"bytes"
	"fmt"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/rows"
)

// In a bipartite graph these go before the ids, so that source 1 is not target 1.
const sourcePrefix, targetPrefix = "src:", "dst:"

// longestMissingID is the length of the longest word that isMissingID knows.
const longestMissingID = len("undefined")

// isMissingID recognises what programs write for a missing value. As an id, it would become a false hub.
func isMissingID(cell []byte) bool {
	switch string(cell) {
	case "", "-", "NULL", "null", `\N`, "nan", "NaN", "None", "N/A", "n/a", "<NA>", "<nil>", "(null)", "undefined":
		return true
	}
	return cell[0] == '#' && slices.Contains(spreadsheetErrors, string(cell))
}

// isPlainID is a quick test that an id in ASCII needs no cleaning. No word for a missing value ends in a digit.
func isPlainID(cell []byte) bool {
	n := len(cell)
	return n > 0 && n <= rows.MaxIDLength && (n > longestMissingID || isDigit(cell[n-1]))
}

// mayEndInZeroFraction is a quick test that most ids fail.
func mayEndInZeroFraction(id []byte) bool {
	n := len(id)
	return n > 2 && id[n-1] == '0' && (id[n-2] == '.' || id[n-2] == '0')
}

// id is cleanID with a short cut for the usual cell.
func (p *parser) id(role string, cell []byte, isASCII bool) (id []byte, err error) {
	cell = p.withoutApostrophe(cell)
	if !isASCII || !isPlainID(cell) {
		if string(cell) == "NA" && !p.hasCapitalCodes() {
			cell = nil
		}
		if cell, err = cleanID(role, cell); err != nil {
			return nil, err
		}
	}
	if !mayEndInZeroFraction(cell) {
		return cell, nil
	}
	whole := withoutZeroFraction(cell)
	if len(whole) == len(cell) || p.hasDecimalIDs() {
		return cell, nil
	}
	if p.mendedID == "" {
		p.mendedID = string(cell)
	}
	return whole, nil
}

// withoutApostrophe undoes what graphsaw's own CSV files do to keep an id such as 007 text in a spreadsheet.
func (l *layout) withoutApostrophe(cell []byte) []byte {
	if l.table.lines {
		return display.FromCell(cell)
	}
	return cell
}

func cleanID(role string, cell []byte) ([]byte, error) {
	if isMissingID(cell) {
		return nil, fmt.Errorf("the %s is missing", role)
	}
	cell = cleanText(cell)
	if len(cell) > rows.MaxIDLength {
		return nil, errLongID(role)
	}
	return cell, nil
}

func errLongID(role string) error {
	return fmt.Errorf("the %s is longer than the limit of %d bytes", role, rows.MaxIDLength)
}

// withoutZeroFraction turns 101.0 back into 101. A column of whole numbers becomes floats in pandas
// as soon as one value is missing.
func withoutZeroFraction(id []byte) []byte {
	point := len(id) - 1
	for point > 0 && id[point] == '0' {
		point--
	}
	if point <= 0 || point == len(id)-1 || id[point] != '.' {
		return id
	}
	if whole := id[:point]; isInteger(whole) && (whole[0] != '0' || point == 1) {
		return whole
	}
	return id
}

// A fact about the sample is worked out when it is first needed.
type fact struct{ known, value bool }

// someID reports whether any source or target in the sample passes a test.
func (p *parser) someID(answer *fact, test func(id []byte) bool) bool {
	if !answer.known {
		answer.known = true
		answer.value = slices.ContainsFunc(p.rows, func(r record) bool {
			return !isMarked(r.raw) && (test(cellAt(r, p.source)) || test(cellAt(r, p.target)))
		})
	}
	return answer.value
}

// hasDecimalIDs reports whether ids are numbered like sections, so that 1.0 stands beside 1.1 and was never 1.
// One message is too little to go by, since the next must be read alike.
func (p *parser) hasDecimalIDs() bool {
	return !p.table.isMessage && p.someID(&p.decimalIDs, func(id []byte) bool {
		whole, fraction, _ := bytes.Cut(id, []byte("."))
		return isInteger(whole) && isInteger(fraction) && len(withoutZeroFraction(id)) == len(id)
	})
}

// hasCapitalCodes reports whether some ids are codes such as US or IBM. Among those, NA is no missing value.
func (p *parser) hasCapitalCodes() bool {
	return p.someID(&p.capitalCodes, func(id []byte) bool {
		isOther := func(r rune) bool { return r < 'A' || r > 'Z' }
		return len(id) > 0 && len(id) <= 5 && string(id) != "NA" && !isMissingID(id) && !bytes.ContainsFunc(id, isOther)
	})
}

// isBipartite reports whether the user or the format says that sources and targets are two kinds of account.
func (l *layout) isBipartite() bool {
	if l.options.Bipartite || l.known.bipartite {
		return true
	}
	if l.known == unknownLayout {
		return false
	}
	source, target := roleSuffix.FindStringSubmatch(l.name(l.source)), roleSuffix.FindStringSubmatch(l.name(l.target))
	return source != nil && target != nil && source[2] != target[2]
}

// withPrefix builds an id of one kind in buffer.
func withPrefix(buffer *[]byte, prefix string, id []byte) []byte {
	*buffer = append(append((*buffer)[:0], prefix...), account.Canonical(id)...)
	return *buffer
}

func isHex(text []byte) bool {
	for _, c := range text {
		if !isDigit(c) && c|0x20-'a' >= 6 {
			return false
		}
	}
	return len(text) > 0
}

// cleanText gives composed UTF-8, so that an accent is the same however it was stored.
func cleanText(cell []byte) []byte {
	var all uint64
	for i := 0; i < len(cell); i += 8 {
		word, _ := wordAt(cell, i)
		all |= word
	}
	if all&topBits == 0 {
		return cell
	}
	return norm.NFC.Bytes(toUTF8(cell))
}

// toUTF8 takes text that is not UTF-8 for Windows-1252. Bytes which that leaves undefined
// become the control characters of their number, so that different ids stay different.
func toUTF8(cell []byte) []byte {
	if utf8.Valid(cell) {
		return cell
	}
	var text []byte
	for _, c := range cell {
		r := charmap.Windows1252.DecodeByte(c)
		if r == utf8.RuneError {
			r = rune(c)
		}
		text = utf8.AppendRune(text, r)
	}
	return text
}
