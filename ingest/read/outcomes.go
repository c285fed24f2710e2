package read

import (
	"bytes"
	"slices"
	"strings"
)

// An outcome is what became of a transfer. Where columns disagree, the greatest holds.
type outcome int

const (
	// unknownOutcome is that of a word which is not understood. Its row counts.
	unknownOutcome outcome = iota
	settled
	pending
	removed
	failed
)

// An outcomeRule reads one column. Its values are few, so each is judged once.
type outcomeRule struct {
	column int
	judge  func(value string) outcome
	known  map[string]outcome
}

// maxKnownOutcomes bounds the values that a rule remembers, since a column of errors may hold free text.
const maxKnownOutcomes = 256

func (rule *outcomeRule) of(cell []byte) outcome {
	if isAbsent(cell) {
		return settled
	}
	result, isKnown := rule.known[string(cell)]
	if !isKnown {
		result = rule.judge(strings.ToLower(string(toUTF8(withoutZeroFraction(cell)))))
		if len(rule.known) < maxKnownOutcomes {
			rule.known[string(cell)] = result
		}
	}
	return result
}

func (l *layout) outcomeOf(r *record) (result outcome) {
	if l.known.completed != "" && string(cellAt(*r, l.status)) == l.known.completed {
		return settled
	}
	for i := range l.outcomes {
		rule := &l.outcomes[i]
		result = max(result, rule.of(cellAt(*r, rule.column)))
	}
	return result
}

// judgeStatus goes by the first word that it knows, so "failed: insufficient funds" and "not completed" failed.
func judgeStatus(value string) outcome {
	if failedWords[normalName(value)] {
		return failed
	}
	isDenied := false
	for _, word := range wordsOf(value) {
		switch {
		case word == "not" || word == "no":
			isDenied = true
		case isDenied && (settledWords[word] || failedWords[word]):
			return deniedOutcome(word)
		case failedWords[word]:
			return failed
		case pendingWords[word]:
			return pending
		case settledWords[word]:
			return settled
		}
	}
	return unknownOutcome
}

// deniedOutcome is the outcome of "not" before a word. What is not yet settled or confirmed may still be.
func deniedOutcome(word string) outcome {
	switch {
	case failedWords[word]:
		return settled
	case word == "settled" || word == "confirmed" || word == "booked" || word == "cleared":
		return pending
	}
	return failed
}

func judgeSuccess(value string) outcome {
	switch {
	case falseWords[value]:
		return failed
	case trueWords[value]:
		return settled
	}
	return judgeStatus(value)
}

func judgeFailure(value string) outcome {
	if trueWords[value] {
		return failed
	}
	return settled
}

// judgeError takes any text for an error.
func judgeError(value string) outcome {
	if falseWords[value] || strings.Trim(value, "0[]{}") == "" || judgeStatus(value) == settled {
		return settled
	}
	return failed
}

func judgeChange(value string) outcome {
	if removalWords[value] {
		return removed
	}
	return settled
}

// judgeOf returns how to read a column that says what became of a row, or nil.
func (l *layout) judgeOf(column int) func(string) outcome {
	switch name := normalName(l.name(column)); {
	case successNames[name]:
		return judgeSuccess
	case failureNames[name]:
		return judgeFailure
	case errorNames[name] && l.profile(column).shape != fractionShape:
		return judgeError
	case !statusNames[name]:
		return nil
	case l.profile(l.source).shape == addressShape, l.holdsOnly(column, setOf("true false")):
		return judgeSuccess // A receipt's status is 1 or 0.
	}
	return judgeStatus
}

// holdsOnly reports whether a column has values, and all are among some words.
func (l *layout) holdsOnly(column int, words ...wordSet) bool {
	passed, filled := tally(l.rows, column, func(cell []byte) bool {
		return slices.ContainsFunc(words, func(set wordSet) bool { return set[string(bytes.ToLower(cell))] })
	})
	return filled > 0 && passed == filled
}

// findOutcomes finds the columns that say whether a row moved anything. A call or a login that failed is still an
// edge, so without amounts only removals are looked for.
func (l *layout) findOutcomes(open []int) {
	if l.options.Status == "none" {
		return
	}
	if l.status != none {
		judge := l.judgeOf(l.status)
		if judge == nil || statusNames[normalName(l.name(l.status))] {
			judge = judgeSuccess
		}
		l.outcomes = []outcomeRule{{l.status, judge, map[string]outcome{}}}
		return
	}
	for _, column := range open {
		judge := l.judgeOf(column)
		if changeNames[normalName(l.name(column))] && l.holdsOnly(column, additionWords, removalWords) {
			judge = judgeChange
		} else if judge == nil || !l.hasAmounts() {
			continue
		}
		l.outcomes = append(l.outcomes, outcomeRule{column, judge, map[string]outcome{}})
		if l.status == none {
			l.status = column
		} else {
			l.accompany(l.status, []int{column})
		}
	}
}

// cautionOnOutcomes points out failures that are counted, and statuses that are not understood.
func (l *layout) cautionOnOutcomes() {
	if l.options.Status != "" {
		return
	}
	for _, column := range l.free(func(column int) bool { return !l.holdsAmounts(column) && !l.isUnique(column) }) {
		failures, _ := tally(l.rows, column, func(cell []byte) bool { return failedWords[normalName(string(cell))] })
		if failures > 0 && len(l.profile(column).values) <= maxCandidates && l.known == unknownLayout {
			l.caution("%s seems to mark rows that failed, and they are counted; give --status %s to leave them out, "+
				"or --status none", l.withExamples([]int{column}), l.flagValue(column))
			return
		}
	}
	for i := range l.outcomes {
		rule := &l.outcomes[i]
		if cell := l.doubtfulStatus(rule); cell != nil {
			l.caution("%s %s is not understood, so such rows count as money that moved; if it did not, write failed "+
				"there; --status %s confirms the column, and reads 0 as failed",
				l.label(rule.column), quote(cell), l.flagValue(rule.column))
			return
		}
	}
}

// doubtfulStatus returns a value of a status that may mean failure, or nil. Of numbers, only 0 is doubted.
// Columns with names such as state and result often mean something else, so none of their values is.
func (l *layout) doubtfulStatus(rule *outcomeRule) []byte {
	if !strings.Contains(normalName(l.name(rule.column)), "status") || len(l.profile(rule.column).values) < 2 {
		return nil
	}
	for _, r := range l.rows {
		cell := cellAt(r, rule.column)
		if rule.of(cell) == unknownOutcome && (!isInteger(cell) || string(cell) == "0") && !isMarked(r.raw) {
			return cell
		}
	}
	return nil
}
