// Package flows is the index of a graph's recent rows, by account, and reads them as flows.
//
// A flow is the rows of one pair of accounts that belong together in time. It is new as far as it is larger than
// anything that the pair has moved before. So a test payment hides nothing, and the parts of a payment add up.
package flows

import (
	"math"
	"slices"
)

const (
	// A row belongs to the pair's flow if it comes within gapDays of the flow's last row.
	gapDays = 1.0
	// SpanDays is the most from a flow's first row to its last.
	SpanDays = 3.0
	// MinorShare of another row is too small to matter beside it, as a fee or a test payment is.
	MinorShare = 0.05
	// DwarfingRatio times the flow before it makes a row start a flow of its own.
	DwarfingRatio = 8
	// A flow is wholly new at newRatio times the pair's largest earlier one, and wholly familiar up to familiarRatio.
	newRatio, familiarRatio = 4.0, 1.5
)

// A Row is one end of a transfer, as its account holds it.
type Row struct {
	Time   int64
	Amount float64
	// Partner is the place of the account at its other end, and Unit that of its currency.
	Partner int32
	Unit    uint16
	Rank    Rank
	Marks   Marks
}

// Marks say what a row is to its flow. Their low bits hold the flow's novelty as of that row.
type Marks uint8

const (
	noveltySteps Marks = 1<<3 - 1
	// sent is set at the payer's end.
	sent Marks = 1 << 3
	// continues is set on each row of a flow but the first.
	continues Marks = 1 << 4
	// minor rows, reversed rows and the legs of a swap are in no flow.
	minor    Marks = 1 << 5
	reversed Marks = 1 << 6
	swapped  Marks = 1 << 7
	inNoFlow       = minor | reversed | swapped
)

// IsSent reports whether the row is a payment of its account, and not a receipt.
func (r *Row) IsSent() bool { return r.Marks&sent != 0 }

// IsNew reports whether the row is in a flow that is not wholly familiar.
func (r *Row) IsNew() bool { return r.Marks&noveltySteps != 0 && r.Marks&inNoFlow == 0 }

// IsInFlow reports whether the row is neither minor, nor reversed, nor the leg of a swap.
func (r *Row) IsInFlow() bool { return r.Marks&inNoFlow == 0 }

// IsReversed reports whether the row was undone, or undoes another.
func (r *Row) IsReversed() bool { return r.Marks&reversed != 0 }

// IsSameAmount allows for the rounding of two amounts that are equal.
func IsSameAmount(a, b float64) bool { return math.Abs(a-b) <= 1e-9*b }

// A Flow is seen from one of its two accounts.
type Flow struct {
	// First and Last are the times of its rows.
	First, Last int64
	Amount      float64
	// Log is the logarithm of Amount.
	Log float32
	// Novelty runs from 0, if the pair has moved as much before, to 1.
	Novelty float32
	// Account and Partner are places in the index.
	Account, Partner int32
	Unit             uint16
	Rank             Rank
	IsSent           bool
}

// Ends returns the places of the flow's payer and payee.
func (f *Flow) Ends() (source, target int32) {
	if f.IsSent {
		return f.Account, f.Partner
	}
	return f.Partner, f.Account
}

// AppendFlows appends an account's flows, in the order of their first rows.
func (x *Index) AppendFlows(list []Flow, place int32) []Flow {
	start := len(list)
	rows := x.accounts[place].Rows
	for i := range rows {
		if rows[i].IsInFlow() {
			list = x.appendRow(list, start, place, &rows[i])
		}
	}
	return list
}

// ListNewFlows fills a list for each Direction with those of an account's flows that are not wholly familiar.
func (x *Index) ListNewFlows(lists *[2][]Flow, place int32) {
	lists[0], lists[1] = lists[0][:0], lists[1][:0]
	rows := x.accounts[place].Rows
	// A flow may begin as a familiar one, and become new as it grows.
	hasParts := false
	for i := range rows {
		hasParts = hasParts || rows[i].Marks&continues != 0 && rows[i].IsNew()
	}
	for i := range rows {
		if r := &rows[i]; r.IsNew() || hasParts && r.IsInFlow() {
			list := &lists[Direction(r.IsSent())]
			*list = x.appendRow(*list, 0, place, r)
		}
	}
	for direction := 0; hasParts && direction < len(lists); direction++ {
		lists[direction] = withoutFamiliar(lists[direction])
	}
}

// withoutFamiliar is slices.DeleteFunc without its copy of each flow, which is a thirtieth of a bank's time.
func withoutFamiliar(list []Flow) []Flow {
	count := 0
	for i := range list {
		if list[i].Novelty > 0 {
			list[count] = list[i]
			count++
		}
	}
	return list[:count]
}

// appendRow begins a flow with a row, or adds the row to one of those from start on.
func (x *Index) appendRow(list []Flow, start int, place int32, r *Row) []Flow {
	f := continued(list[start:], r)
	if f != nil {
		f.Amount = min(f.Amount+r.Amount, math.MaxFloat64)
		f.Rank = x.units[f.Unit].Spread.Rank(Log(f.Amount))
	} else {
		list = slices.Grow(list, 1)[:len(list)+1]
		f = &list[len(list)-1]
		f.First, f.Amount, f.Rank = r.Time, r.Amount, r.Rank
		f.Account, f.Partner, f.Unit, f.IsSent = place, r.Partner, r.Unit, r.IsSent()
	}
	f.Last, f.Log = r.Time, Log(f.Amount)
	f.Novelty = float32(r.Marks&noveltySteps) * (1 / float32(noveltySteps))
	return list
}

// continued returns the flow that a row continues, or nil.
func continued(list []Flow, r *Row) *Flow {
	for i := len(list) - 1; r.Marks&continues != 0 && i >= 0; i-- {
		if f := &list[i]; f.Partner == r.Partner && f.Unit == r.Unit && f.IsSent == r.IsSent() {
			return f
		}
	}
	return nil
}

// A pairState follows the rows of one pair in one unit, in the order of time.
type pairState struct {
	// The pair's latest flow has moved total, from the time first to last.
	total, largestRow float64
	first, last       int64
	// largestBefore is the amount of its largest earlier flow.
	largestBefore float64
	// isMutual is set if the two accounts had rows the other way before this window.
	isMutual bool
}

// mark returns what a new row is to the pair's flows, and takes it in.
func (p *pairState) mark(r *Row, clock *Clock) Marks {
	var marks Marks
	isOpen := p.total > 0 && clock.Days(r.Time-p.last) <= gapDays && clock.Days(r.Time-p.first) <= SpanDays
	switch {
	case isOpen && r.Amount < MinorShare*p.largestRow:
		return minor
	case isOpen && r.Amount < DwarfingRatio*p.total:
		marks = continues
	}
	p.take(r, marks)
	switch {
	case p.total >= newRatio*p.largestBefore:
		marks |= noveltySteps
	case p.total > familiarRatio*p.largestBefore:
		share := (p.total/p.largestBefore - familiarRatio) / (newRatio - familiarRatio)
		marks |= Marks(math.Ceil(share * float64(noveltySteps)))
	}
	return marks
}

func (p *pairState) take(r *Row, marks Marks) {
	if marks&continues == 0 || p.total == 0 {
		*p = pairState{first: r.Time, largestBefore: max(p.largestBefore, p.total), isMutual: p.isMutual}
	}
	p.total += r.Amount
	p.largestRow = max(p.largestRow, r.Amount)
	p.last = r.Time
}
