package read

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
)

// maxTokenDecimals is the most that ERC-20 allows.
const maxTokenDecimals = 255

// findTokenDecimals finds the column that says where the point belongs in amounts of a token's smallest unit.
func (l *layout) findTokenDecimals(open []int) {
	if l.options.TokenDecimals != "" || !l.hasAmounts() {
		return
	}
	columns := only(open, func(column int) bool { return decimalsNames[normalName(l.name(column))] })
	if len(columns) == 0 {
		return
	}
	if l.areAmountsScaled(open) {
		l.explain(columns[0], "the amounts have their decimals already")
		return
	}
	l.tokenDecimals = preferring(columns, l.hasValues)[0]
}

// areAmountsScaled reports whether the amounts are in whole tokens or a currency: some have fractions, or their
// name says so, or another column has the raw ones.
func (l *layout) areAmountsScaled(open []int) bool {
	isRaw := func(column int) bool { return slices.Contains(wordsOf(l.name(column)), "raw") }
	if isRaw(l.weight) {
		return false
	}
	fractions, _ := tally(l.rows, l.weight, func(cell []byte) bool {
		x, err := amountParser{mark: decimalMarks[l.options.Decimal]}.parse(cell)
		return err == nil && x != math.Floor(x)
	})
	return fractions > 0 || namesItsUnit.MatchString(normalName(l.name(l.weight))) ||
		slices.ContainsFunc(open, func(column int) bool { return isRaw(column) && mayNameAmount(l.name(column)) })
}

// scale moves the point of an amount that has been parsed from a cell. A row without decimals keeps its amount.
func scale(amount float64, cell, decimals []byte) (float64, error) {
	if isAbsent(decimals) || amount == 0 {
		return amount, nil
	}
	places, ok := parseNumber(decimals)
	if !ok || places < 0 || places > maxTokenDecimals || places != math.Floor(places) {
		return 0, fmt.Errorf("the token's decimals %s are not a whole number from 0 to %d", quote(decimals), maxTokenDecimals)
	}
	// Up to here both numbers are exact. Past it, dividing would round twice.
	const exactAmount, exactPlaces = 1 << 53, 22
	if (math.Abs(amount) < exactAmount && places <= exactPlaces) || !isInteger(cell) {
		return amount / math.Pow10(int(places)), nil
	}
	return strconv.ParseFloat(string(fmt.Appendf(bytes.Clone(cell), "e-%d", int(places))), 64)
}
