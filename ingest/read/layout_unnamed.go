package read

import (
	"fmt"
	"slices"
)

// A pair is two columns that may be the source and the target.
type pair struct{ source, target int }

// inferUnnamedEnds takes the first two columns of a file without a header, unless another pair has a better claim.
func (l *layout) inferUnnamedEnds(open []int) error {
	first := pair{open[0], open[1]}
	const byPosition = "the accounts come first in a file without a header"
	shareAccounts := l.overlap(open[0], open[1]) && l.shared(open[0], open[1]) >= leastShared
	if len(open) == 2 || shareAccounts && !l.numbersTheRows(open[0]) && !l.seemsToCount(open) {
		return l.takePair(first.source, first.target, byPosition)
	}
	rivals := slices.DeleteFunc(l.plainPairs(open), func(p pair) bool { return p != first && !l.rivals(p, first) })
	numberBeforeTwoTexts := l.holdsAmounts(open[0]) && !l.holdsAmounts(open[1]) && !l.holdsAmounts(open[2])
	switch {
	case len(rivals) == 0 && numberBeforeTwoTexts:
		return l.endsError("")
	case l.seemsToCount(open):
	case len(rivals) == 0 || rivals[0] == first:
		return l.takePair(first.source, first.target, byPosition)
	case len(rivals) == 1 && l.mayPassOver(open, rivals[0]):
		return l.takePair(rivals[0].source, rivals[0].target, "these two columns alone look alike")
	}
	const format = "%s and %s come first, but others look more alike"
	return l.endsError(fmt.Sprintf(format, l.label(first.source), l.label(first.target)))
}

// seemsToCount reports whether the first column never falls, and the next two have more in common than the first two.
// The steps of a simulation run through the same small numbers as its accounts.
func (l *layout) seemsToCount(open []int) bool {
	likeness := func(a, b int) float64 {
		shared := l.shared(a, b)
		return float64(shared) / float64(len(l.profile(a).values)+len(l.profile(b).values)-shared)
	}
	return l.hasEnoughRows(open[0]) && l.neverFalls(open[0]) && l.profile(open[1]).shape == integerShape &&
		l.arePlainlyAPair(open[1], open[2]) && likeness(open[1], open[2]) > likeness(open[0], open[1])
}

// rivals reports whether a pair is a reason to doubt the first two columns. Numbers and words often pair up
// by chance, as two ratings or two labels do, so they count only where the first column seems to be no account.
func (l *layout) rivals(other, first pair) bool {
	if s := l.profile(other.source).shape; s != integerShape && s != wordsShape {
		return true
	}
	if other.source == first.source {
		return false
	}
	if l.holdsAmounts(first.source) {
		return l.hasEnoughRows(first.source) && l.neverFalls(first.source) &&
			(l.time == none || other.source == first.target) ||
			l.numbersTheRows(first.source) ||
			l.isConstant(first.source)
	}
	return other.source == first.target && l.isNoise(first.source)
}

// isNoise reports whether a column's values alone show that it is no account.
func (l *layout) isNoise(column int) bool {
	return l.isConstant(column) || l.isUnique(column) || l.isCategory(column) || l.profile(column).shape == hashShape
}

// mayPassOver reports whether the columns that come before a pair can be left unread. A number among them
// may be the time, or an account that is numbered apart.
func (l *layout) mayPassOver(open []int, p pair) bool {
	isCertain := l.profile(p.source).shape.isAccount()
	return !slices.ContainsFunc(open, func(column int) bool {
		switch {
		case column >= p.target || column == p.source:
			return false
		case l.holdsAmounts(column):
			return l.time == none || !isCertain
		}
		return !isCertain && !l.isNoise(column)
	})
}

// plainPairs returns the pairs of columns that seem to hold the same accounts, from left to right.
func (l *layout) plainPairs(columns []int) (pairs []pair) {
	columns = firstCandidates(columns)
	for i, a := range columns {
		for _, b := range columns[i+1:] {
			if l.arePlainlyAPair(a, b) {
				pairs = append(pairs, pair{a, b})
			}
		}
	}
	return pairs
}

// numbersTheRows reports whether a column counts up by one, for more rows than chance explains.
func (l *layout) numbersTheRows(column int) bool { return len(l.rows) >= 20 && l.countsUp(column) }

func (l *layout) countsUp(column int) bool {
	var previous int64
	for i, r := range l.rows {
		number, ok := parseDigits(cellAt(r, column))
		if !ok || i > 0 && number != previous+1 {
			return false
		}
		previous = number
	}
	return true
}

// inferUnnamedNumbers settles the columns of numbers that follow the accounts in a file without a header.
func (l *layout) inferUnnamedNumbers() error {
	if l.names != nil {
		return nil
	}
	numbers := l.free(l.holdsAmounts)
	lacksTime := l.time == none && l.options.Time == ""
	if lacksTime && len(numbers) > 0 && (l.options.Clock != AnyClock || len(numbers) > 1) {
		if len(numbers) > 1 || l.options.Clock != Steps {
			const format = "the file has no header, and %s could hold the time; choose one, as in --time %d, or give --time none"
			return fmt.Errorf(format, l.withExamples(numbers), preferring(numbers, l.rises)[0]+1)
		}
		l.time, numbers = numbers[0], nil
		l.explain(l.time, "it is the only other column of numbers, and the window is in steps")
	}
	if len(numbers) != 1 || l.options.Weight != "" {
		return nil
	}
	l.weight = numbers[0]
	l.explain(l.weight, "it is the only other column of numbers")
	if lacksTime && !l.options.ignoreTimes && l.rises(l.weight) {
		l.caution("%s is read as the amount, but it never falls; if it is the time, give --time %d",
			l.label(l.weight), l.weight+1)
	}
	return nil
}
