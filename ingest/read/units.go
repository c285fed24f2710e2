package read

import (
	"regexp"

	"github.com/graphsaw/graphsaw/internal/base/account"
)

const maxUnitLength = 128

// namesItsUnit matches the names of amounts that are in one currency, whatever was paid, such as amount_usd.
var namesItsUnit = regexp.MustCompile(`usd|eur|gbp|chf|jpy`)

var receivedWords = setOf("received receiving")

// findUnit finds the column that gives each amount's currency or token.
func (l *layout) findUnit() error {
	if l.options.Unit != "" || l.weight == none {
		return nil
	}
	var columns []int
	if receivedWords.inName(l.name(l.weight)) { // A payment may arrive in another currency than it was sent in.
		columns = l.free(func(column int) bool {
			return receivedWords.inName(l.name(column)) && unitNames[0].inName(l.name(column))
		})
	}
	for i := range unitNames {
		columns = append(columns, l.freeNamed(unitNames[i:i+1])...)
	}
	if len(columns) == 0 || namesItsUnit.MatchString(normalName(l.name(l.weight))) {
		return nil
	}
	if columns = preferring(only(columns, l.holdsUnits), l.hasValues); len(columns) > 0 {
		l.unit = columns[0]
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
	return 10*passed >= 9*filled && (filled < 20 || l.table.isMessage || len(distinct) < filled)
}

// cleanUnit returns nil for a cell that names no unit.
func cleanUnit(cell []byte) []byte {
	if isAbsent(cell) || len(cell) > maxUnitLength {
		return nil
	}
	return account.Canonical(cleanText(cell))
}
