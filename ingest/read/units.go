package read

import (
	"regexp"
	"slices"
	"strings"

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
	// Anyone can give a token the name of another, so its contract comes first.
	contracts := only(l.freeNamed(unitNames[1:2]), l.holdsContracts)
	columns = append(columns, contracts...)
	for i := range unitNames {
		columns = append(columns, l.freeNamed(unitNames[i:i+1])...)
	}
	if len(columns) == 0 || namesItsUnit.MatchString(normalName(l.name(l.weight))) {
		return nil
	}
	columns = only(columns, func(column int) bool { return l.holdsUnits(column) || slices.Contains(contracts, column) })
	if len(columns) == 0 {
		return nil
	}
	l.unit = columns[0]
	if !slices.Contains(contracts, l.unit) {
		l.unit = preferring(columns, l.hasValues)[0]
		return nil
	}
	// A chain's own coin has a name and no contract.
	if names := only(columns, func(column int) bool { return !slices.Contains(contracts, column) }); len(names) > 0 {
		l.unitName = preferring(names, l.hasValues)[0]
		l.accompany(l.unit, []int{l.unitName})
	}
	return nil
}

func (l *layout) holdsContracts(column int) bool {
	const shortestContract = 26
	return len(l.firstValue(column)) >= shortestContract || !l.hasValues(column)
}

var currencyCodes = setOf("usd eur gbp chf jpy cny cad aud inr brl sek nok dkk pln btc eth usdt usdc weth dai")

// cautionOnUnit points out a column of currencies that is not read, so that different ones are added up.
func (l *layout) cautionOnUnit() {
	if l.options.Unit != "" || l.hasValues(l.unit) || !l.hasAmounts() ||
		namesItsUnit.MatchString(normalName(l.name(l.weight))) {
		return
	}
	columns := l.free(func(column int) bool {
		codes, filled := tally(l.rows, column, func(cell []byte) bool { return currencyCodes[strings.ToLower(string(cell))] })
		return 2*codes > filled && len(l.profile(column).values) > 1
	})
	if len(columns) > 0 {
		l.caution("no currency is read, though %s may hold one; give --currency %s, or --currency none",
			l.withExamples(columns), l.flagValue(columns[0]))
	}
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
