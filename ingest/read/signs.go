package read

import (
	"bytes"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/rows"
)

// The values of Options.Signs. Under all but the first, amounts lose their signs, and two legs become one transfer.
const (
	// keepSigns leaves amounts as they are. Cases take a negative one for a reversal.
	keepSigns = "keep"
	// absoluteSigns moves every amount from the source to the target.
	absoluteSigns = "absolute"
	// statementSigns moves a negative amount from the source to the target, and a positive one the other way.
	statementSigns = "statement"
	// reverseSigns moves a positive amount from the source to the target, and a negative one the other way.
	reverseSigns = "reverse"
)

var signNotes = map[string]string{
	absoluteSigns:  "amounts without their signs",
	statementSigns: "a statement, where money comes in from the target if it is positive or a credit",
	reverseSigns:   "negative amounts go from target to source",
}

const signsAdvice = "give --signs absolute if all money goes from source to target, " +
	"statement if only negative amounts do, reverse if only positive ones do, or keep"

// A signEvidence counts the rows of a sample that have an amount other than 0.
type signEvidence struct {
	negative, positive int
	// paired counts the rows that have a second leg with the same ends. With the ends exchanged, the legs would not
	// tell which way the money went.
	paired int
	// areRatings is set if all are small whole numbers.
	areRatings bool
}

func (l *layout) signEvidence() signEvidence {
	type leg struct {
		source, target string
		amount         float64
	}
	const greatestRating = 10
	e := signEvidence{areRatings: true}
	legs := map[leg]int{}
	for _, r := range l.rows {
		x, err := amountParser{mark: decimalMarks[l.options.Decimal]}.parse(cellAt(r, l.weight))
		if err != nil || x == 0 || isMarked(r.raw) {
			continue
		}
		legs[leg{string(cellAt(r, l.source)), string(cellAt(r, l.target)), x}]++
		e.areRatings = e.areRatings && x == math.Floor(x) && math.Abs(x) <= greatestRating
	}
	for one, count := range legs {
		if one.amount > 0 {
			e.positive += count
			continue
		}
		e.negative += count
		e.paired += 2 * min(count, legs[leg{one.source, one.target, -one.amount}])
	}
	return e
}

// findSigns settles what the amounts' signs mean, where the sample leaves no doubt. A message is too short for that.
func (l *layout) findSigns() error {
	l.signs = l.options.Signs
	if l.weight == none || l.table.isMessage {
		return nil
	}
	if l.signs == statementSigns || l.signs == "" && l.namesAStatement() {
		l.findSide()
	}
	if l.signs != "" || l.side == nil && !slices.ContainsFunc(l.rows, l.mayBeNegative) {
		return nil
	}
	const leastRows = 10
	e := l.signEvidence()
	all := e.negative + e.positive
	switch {
	case l.side != nil:
		l.signs = statementSigns
	case e.areRatings && all >= leastRows:
		l.signs = keepSigns
	case l.namesAStatement() && e.negative > 0:
		l.signs = statementSigns
	case all >= leastRows && (e.positive == 0 || 10*e.paired >= 9*all):
		l.signs = absoluteSigns
	}
	return nil
}

func (l *layout) mayBeNegative(r record) bool { return bytes.ContainsAny(cellAt(r, l.weight), "-(−") }

// namesAStatement reports whether the ends are named as an account and its counterparty, which says no direction.
func (l *layout) namesAStatement() bool {
	source, target := l.name(l.source), l.name(l.target)
	return l.known == unknownLayout && counterpartyWords.inName(target) &&
		!sourceWords.inName(source) && !counterpartyWords.inName(source)
}

// findSide finds what marks a statement's debits if signs do not: a column of D and C, or one for each.
func (l *layout) findSide() {
	if others := l.companions[l.weight]; len(others) == 1 {
		first, second := l.name(l.weight), l.name(others[0])
		if pointsTo(first, debitWords, creditWords) && pointsTo(second, creditWords, debitWords) {
			l.side = func(r *record) bool { return isNoAmount(cellAt(*r, others[0])) }
		} else if pointsTo(first, creditWords, debitWords) && pointsTo(second, debitWords, creditWords) {
			l.side = func(r *record) bool { return !isNoAmount(cellAt(*r, others[0])) }
		}
		return
	}
	columns := l.free(func(column int) bool {
		return l.holdsOnly(column, debitWords, creditWords) && !slices.Contains(wordsOf(l.name(column)), "card")
	})
	if len(columns) == 1 {
		l.side = func(r *record) bool { return debitWords[string(bytes.ToLower(cellAt(*r, columns[0])))] }
		l.accompany(l.weight, columns)
	}
}

// applySigns turns the parsed row into money that goes from its source to its target, or reports that it is the
// second leg of a row that came before.
func (p *parser) applySigns(r *record) (isSecondLeg bool) {
	row := &p.row
	isNegative := row.Weight < 0
	if p.side != nil {
		isNegative = p.side(r)
	} else if row.Weight == 0 {
		return false
	}
	if row.Weight < 0 {
		row.Weight = -row.Weight
	}
	isReversed := p.signs == statementSigns && !isNegative || p.signs == reverseSigns && isNegative
	if isReversed && p.receivers == nil {
		row.Source, row.Target = row.Target, row.Source
		row.Names[0], row.Names[1] = row.Names[1], row.Names[0]
	}
	const day = 86_400_000
	when := row.Time
	if p.timeKind != stepNumbers {
		when /= day
	}
	return p.legs.pair(row.Fields().Hash(when)+rows.HashText(row.Graph), isNegative)
}

// maxOpenLegs is the least number of legs that wait for their second.
const maxOpenLegs = 2 << 20

// openLegs counts, by the hash of their content and day, the positive legs that have no second yet, less the negative.
type openLegs struct{ recent, older map[uint64]int32 }

// pair reports whether a leg is the second of its transfer. Otherwise it waits for its own.
func (o *openLegs) pair(hash uint64, isNegative bool) bool {
	if o.recent == nil || len(o.recent) >= maxOpenLegs {
		o.recent, o.older = map[uint64]int32{}, o.recent
	}
	step := int32(1)
	if isNegative {
		step = -1
	}
	waiting := o.recent[hash] + o.older[hash]
	delete(o.older, hash)
	if o.recent[hash] = waiting + step; waiting+step == 0 {
		delete(o.recent, hash)
	}
	return waiting*step < 0
}

// A signTally counts the rows whose signs may have been misread.
type signTally struct {
	// negative counts the rows that kept that sign, although neither a flag nor the sample said to.
	negative int64
	// Where only the sample said to drop signs, positive counts those rows, and paired the second legs.
	positive, paired int64
}

// caution returns what to tell the user of the signs among some rows, or nothing.
func (t signTally) caution(total int64) string {
	switch unpaired := t.positive - t.paired; {
	case 10*t.negative >= total && t.negative > 1:
		return display.Count(t.negative) + " of " + display.Counted(total, "amount") +
			" are negative, and cases take those for reversals; " + signsAdvice
	case 100*unpaired > total:
		return "payments seemed to be negative, so signs were dropped, but " + display.Counted(unpaired, "later amount") +
			" are positive; " + signsAdvice
	}
	return ""
}
