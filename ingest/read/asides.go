package read

import (
	"math"
	"regexp"
	"slices"
)

// An aside is a row that belongs in its file but is no transfer, such as a total. It is counted, and is no bad row.
// Its text says what the row is.
type aside string

func (a aside) Error() string { return "the row is a " + string(a) }

const (
	totalAside       aside = "total"
	summaryAside     aside = "summary line"
	noReceiversAside aside = "empty list"
	failedAside      aside = "failed transfer"
	pendingAside     aside = "superseded pending transfer"
	removalAside     aside = "edge removal"
	secondLegAside   aside = "second leg"
	creationAside    aside = "contract creation"
	oneSidedAside    aside = "one-sided row"
)

// summaryLines is the length of a known layout's summary: its title, its header and its values.
const summaryLines = 3

// totalLabel matches the labels that reports and database clients put below their rows.
var totalLabel = regexp.MustCompile(`(?i)^(` +
	`(grand |sub-? ?)?(totals?|sum|summe|gesamt|gesamtsumme|zwischensumme|totaal|totale|totaux|итого|合计|合計)` +
	`([\s:(].*)?|` +
	`(opening|closing|beginning|ending) balance:?|\(?\d+ (rows?|records?|transactions?)( affected| selected)?[.)]?)$`)

// asideOf says what a record that could not be read is, if it is no bad row. sum is that of the amounts so far.
func (l *layout) asideOf(r record, amounts amountParser, sum float64) aside {
	if r.problem != "" {
		return ""
	}
	source, target := cellAt(r, l.source), cellAt(r, l.target)
	isWhole := len(r.cells) > max(l.source, l.target)
	switch {
	case isWhole && l.known.withoutEnds != "" && isMissingID(source) && isMissingID(target):
		return aside(l.known.withoutEnds)
	case isWhole && l.known.withoutTarget != "" && !isMissingID(source) && isMissingID(target):
		return aside(l.known.withoutTarget)
	case l.isLabelledTotal(r):
		return totalAside
	case isWhole && len(r.cells) <= l.width && isMissingID(source) != isMissingID(target):
		return l.oneSidedAside(r)
	case isMissingID(source) && isMissingID(target) && isAbsent(cellAt(r, l.time)) && !isAbsent(cellAt(r, l.weight)):
		if x, err := amounts.parse(cellAt(r, l.weight)); err == nil && math.Abs(x-sum) <= 0.005+1e-9*math.Abs(sum) {
			return totalAside
		}
	}
	return ""
}

// oneSidedKind matches the words for money that enters or leaves the ledger, and so has one account.
var oneSidedKind = regexp.MustCompile(`(?i)(?:^|[^a-z])(?:(withdraw(?:als?|n)?|cash[-_ ]?out|atm|burn)|` +
	`(deposits?|cash[-_ ]?in|top[-_ ]?up|mint|coinbase|reward|genesis|interest)|(fees?)|(creat(?:e2?|ion)))(?:[^a-z]|$)`)

// oneSidedAside says what a row with one account is, if its other cells or its columns tell.
func (l *layout) oneSidedAside(r record) aside {
	mayCreate := shapeOf(cellAt(r, l.source)) == addressShape
	if mayCreate && candidates(l.names, transactionNames) != nil {
		return creationAside
	}
	for column, cell := range r.cells {
		if column == l.source || column == l.target || len(cell) > 80 {
			continue
		}
		switch match := oneSidedKind.FindSubmatch(cell); {
		case match == nil:
		case match[1] != nil:
			return "withdrawal"
		case match[2] != nil:
			return "deposit"
		case match[3] != nil:
			return "fee"
		case mayCreate:
			return creationAside
		}
	}
	if l.options.SkipOneSided {
		return oneSidedAside
	}
	return ""
}

// transactionNames are columns of a chain's transactions and traces, which may make a contract in place of a target.
var transactionNames = []wordSet{setOf("nonce gas gasused gasprice gaslimit input txnfee txfee txnfeeeth")}

// isLabelledTotal asks that neither end holds an account, since a company may be called Total.
func (l *layout) isLabelledTotal(r record) bool {
	isLabel := func(cell []byte) bool { return len(cell) <= 80 && totalLabel.Match(cell) }
	isAccount := func(cell []byte) bool { return !isMissingID(cell) && !isLabel(cell) }
	return !isAccount(cellAt(r, l.source)) && !isAccount(cellAt(r, l.target)) && slices.ContainsFunc(r.cells, isLabel)
}

// dropAsides takes a known layout's asides out of the sample, where they would be evidence against its columns.
func (l *layout) dropAsides() {
	if end := slices.IndexFunc(l.rows, l.opensSummary); end >= 0 {
		l.rows = l.rows[:end]
	}
	if l.known.withoutEnds != "" {
		l.rows = slices.DeleteFunc(slices.Clone(l.rows), func(r record) bool {
			return isMissingID(cellAt(r, l.source)) && isMissingID(cellAt(r, l.target))
		})
	}
	l.profiles = nil
}

func (l *layout) opensSummary(r record) bool {
	return l.known.summary != "" && len(r.cells) == 1 && string(r.cells[0]) == l.known.summary
}

// inSummary must be called once for each record, in order.
func (p *parser) inSummary(r *record) bool {
	if p.opensSummary(*r) {
		p.summaryLeft = summaryLines
	}
	if p.summaryLeft == 0 || len(r.cells) == p.width {
		p.summaryLeft = 0
		return false
	}
	p.summaryLeft--
	return true
}

// withoutLastTotal drops a total from the end of a short file's sample, where it would weigh as a tenth or more.
func withoutLastTotal(sample []record) []record {
	if len(sample) < 2 {
		return sample
	}
	last := sample[len(sample)-1]
	empty := 0
	for _, cell := range last.cells {
		if len(cell) == 0 {
			empty++
		}
	}
	if (empty > 0 || len(last.cells) == 1) && slices.ContainsFunc(last.cells, totalLabel.Match) {
		return sample[:len(sample)-1]
	}
	return sample
}
