package read

import (
	"bytes"
	"regexp"
	"slices"
)

const maxUnitLength = 128

// namesItsUnit matches the names of amounts that are in one currency, whatever was paid, such as amount_usd.
var namesItsUnit = regexp.MustCompile(`usd|eur|gbp|chf|jpy`)

// findUnit finds the column that gives each amount's currency or token.
func (l *layout) findUnit() error {
	if l.options.Unit != "" || l.weight == none || l.names == nil ||
		namesItsUnit.MatchString(normalName(l.names[l.weight])) {
		return nil
	}
	for _, tier := range unitNames {
		columns := l.freeNamed([][]string{tier})
		if i := slices.IndexFunc(columns, l.holdsUnits); i >= 0 {
			l.unit = columns[i]
			break
		}
	}
	return nil
}

// holdsUnits tells currencies and tokens from amounts, and from the tokens of sessions and cards, which seldom repeat.
func (l *layout) holdsUnits(column int) bool {
	distinct := map[string]bool{}
	passed, filled := tally(l.rows, column, func(cell []byte) bool {
		distinct[string(cell)] = true
		_, isCode := parseDigits(cell)
		return len(cell) <= maxUnitLength && (isCode || !isNumber(cell))
	})
	return 10*passed >= 9*filled && (filled < 20 || len(distinct) < filled)
}

// cleanUnit returns nil for a cell that names no unit.
func cleanUnit(cell []byte) []byte {
	if isAbsent(cell) || len(cell) > maxUnitLength {
		return nil
	}
	return foldAddress(cleanText(cell))
}

// foldAddress puts a 0x address in lower case. Its capitals are only a checksum, which some exports leave out.
func foldAddress(id []byte) []byte {
	if len(id) > 2 && id[0] == '0' && id[1] == 'x' && bytes.ContainsAny(id, "ABCDEF") && isHex(id[2:]) {
		return bytes.ToLower(id)
	}
	return id
}

func isHex(text []byte) bool {
	for _, c := range text {
		if !isDigit(c) && c|0x20-'a' >= 6 {
			return false
		}
	}
	return len(text) > 0
}
