package read

import (
	"bytes"
	"regexp"
	"slices"
)

func (l *layout) holdsAmounts(column int) bool { return mostly(l.rows, column, isAmount) }

// hasAmounts is false without a column for them, and for JSON that has not had their key.
func (l *layout) hasAmounts() bool {
	return l.weight != none && (!l.table.hasSpareWeight || l.options.HadAmounts || l.hasValues(l.weight))
}

func (l *layout) findNamedWeight() (err error) {
	if l.options.Weight == "" && l.weight == none {
		l.weight, err = l.choose("weight", l.freeNamed(weightNames), l.sameCells)
	}
	return err
}

func (l *layout) sameCells(a, b int) bool {
	return !slices.ContainsFunc(l.rows, func(r record) bool { return !bytes.Equal(cellAt(r, a), cellAt(r, b)) })
}

// inferWeight takes a name with a word for an amount, such as amount_gbp, or a pair such as debit and credit.
func (l *layout) inferWeight() error {
	hasWeight := l.weight != none && (l.hasValues(l.weight) || !l.table.hasSpareWeight)
	if hasWeight || l.options.Weight != "" || l.names == nil {
		return nil
	}
	columns := l.free(func(column int) bool {
		return mayNameAmount(l.name(column)) && (l.holdsAmounts(column) || !l.hasValues(column))
	})
	named := only(columns, func(column int) bool { return namesAmount(l.name(column)) && l.hasValues(column) })
	differs := func(other int) bool { return !l.sameCells(named[0], other) }
	const why = "each row has an amount in one of the two"
	switch {
	case len(columns) == 2 && l.takeTurns(columns[0], columns[1]):
		l.combine(&l.weight, columns, "", why)
	case len(named) == 2 && l.takeTurns(named[0], named[1]):
		l.combine(&l.weight, named, "", why)
	case len(named) > 0 && !slices.ContainsFunc(named, differs):
		l.weight = named[0]
	}
	return nil
}

func mayNameAmount(name string) bool {
	return (amountWords.inName(name) || moneyWords.inName(name)) && !sideAmountWords.inName(name)
}

// valueName matches the names in which "value" is an amount, which it is not in p_value.
var valueName = regexp.MustCompile(`^(tx|txn|transaction|transfer|payment|usd|eur|eth)?value`)

func namesAmount(name string) bool {
	return amountWords.inName(name) || valueName.MatchString(normalName(name))
}

// takeTurns reports whether no row has an amount in both columns.
func (l *layout) takeTurns(a, b int) bool {
	return !slices.ContainsFunc(l.rows, func(r record) bool {
		return !isNoAmount(cellAt(r, a)) && !isNoAmount(cellAt(r, b)) && !isMarked(r.raw)
	})
}

func isNoAmount(cell []byte) bool { return isAbsent(cell) || !bytes.ContainsAny(cell, "123456789") }

// moneyPattern matches a value with a currency's sign, or with cents.
var moneyPattern = regexp.MustCompile(`\p{Sc}|\d[.,]\d\d\)?$`)

// unreadAmounts returns the columns that may hold amounts, if no amount is read and the user has not said so.
func (l *layout) unreadAmounts() []int {
	if l.options.Weight != "" || l.weight != none && l.hasValues(l.weight) {
		return nil
	}
	return l.free(func(column int) bool {
		name := l.name(column)
		switch {
		case l.names == nil:
			return l.holdsAmounts(column)
		case mayNameAmount(name):
			return mostly(l.rows, column, func(cell []byte) bool { return bytes.ContainsAny(cell, "0123456789") })
		case sideAmountWords.inName(name) || otherTimeWords.inName(name) || !l.holdsAmounts(column):
			return false
		}
		money, filled := tally(l.rows, column, moneyPattern.Match)
		return 2*money > filled || l.holdsUnexplainedNumbers(column)
	})
}

// holdsUnexplainedNumbers reports whether a column has many different numbers, and a name that says nothing known.
func (l *layout) holdsUnexplainedNumbers(column int) bool {
	const leastValues = 8
	name := l.name(column)
	isExplained := idWords.inName(name) || attributeWords.inName(name) || timeWords.inName(name) || namesAKind(name) ||
		notAccountNames[normalName(name)] || isAmong(name, stepNames) || l.known != unknownLayout
	return !isExplained && len(l.profile(column).values) >= leastValues && !l.neverFalls(column)
}
