package rank

import (
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/trainer/internal/keyed"
)

// MaxVerdicts bounds the cases, and the accounts, whose verdicts are remembered. The oldest go first.
const MaxVerdicts = 1 << 17

// regrowth is how many times larger a dismissed case must grow before it can be announced again.
const regrowth = 2

// A Value is what a verdict says. It is also a class of the forest.
type Value int

// The values of a verdict.
const (
	Open Value = iota
	Confirmed
	Dismissed
)

// A Mark is the latest verdict on a case or an account.
type Mark struct {
	Value Value
	// Number orders the verdicts, from 1.
	Number int64
	// Rows is the size that a case had at the time.
	Rows int
}

// Verdicts holds the verdicts that count so far.
type Verdicts struct {
	Cases, Accounts keyed.Table[Mark]
	// Count is the number of the latest.
	Count int64
}

// MarkCase records a verdict on a case that has the given number of rows, or 0 if that is not known.
func (m *Memory) MarkCase(key uint64, value Value, rows int) {
	if index := m.Examples.Find(key); index >= 0 && rows == 0 {
		rows = m.Examples.Values[index].Rows
	}
	m.mark(&m.Verdicts.Cases, key, Mark{Value: value, Rows: rows})
}

// MarkAccount records a verdict on an account.
func (m *Memory) MarkAccount(key uint64, value Value) {
	m.mark(&m.Verdicts.Accounts, key, Mark{Value: value})
}

func (m *Memory) mark(marks *keyed.Table[Mark], key uint64, mark Mark) {
	if len(marks.Keys) >= MaxVerdicts {
		numbers := make([]int64, len(marks.Values))
		for i, old := range marks.Values {
			numbers[i] = old.Number
		}
		slices.Sort(numbers)
		marks.Keep(func(i int) bool { return marks.Values[i].Number > numbers[len(numbers)/4] })
	}
	m.Verdicts.Count++
	mark.Number = m.Verdicts.Count
	index, _ := marks.Add(key)
	marks.Values[index] = mark
}

// silences reports whether a standing keeps a case of some size from being announced.
func (m Mark) silences(rows int) bool { return m.Value == Dismissed && rows < regrowth*m.Rows }

// standing applies the same rules as the inbox: the case's own verdict; else confirmed, by a case that it
// absorbed or by most of its accounts; else dismissed, by all of its accounts or by a case that it absorbed.
// Reopening a case sets aside the verdicts before.
func (v *Verdicts) standing(key uint64, e *Example) Mark {
	if v.Count == 0 || e.Absorbed {
		return Mark{}
	}
	var own Mark
	if index := v.Cases.Find(key); index >= 0 {
		own = v.Cases.Values[index]
	}
	var since int64
	if own.Value == Open {
		since = own.Number
	}
	absorbed, dismissedRows := tally(&v.Cases, e.Merged, since)
	accounts, _ := tally(&v.Accounts, e.Accounts, since)
	dismissal := Mark{Value: Dismissed, Rows: dismissedRows}
	if own.Value == Dismissed {
		dismissal.Rows += own.Rows
	}
	switch {
	case own.Value == Confirmed:
		return own
	case own.Value == Dismissed && dismissal.silences(e.Rows):
		return dismissal
	case absorbed[Confirmed] > 0 || 2*accounts[Confirmed] > len(e.Accounts):
		return Mark{Value: Confirmed}
	case accounts[Dismissed] == len(e.Accounts):
		return Mark{Value: Dismissed, Rows: e.Rows}
	case dismissal.silences(e.Rows):
		return dismissal
	}
	return Mark{}
}

// pull returns what the verdicts on a case's accounts multiply its score by.
func (v *Verdicts) pull(accounts []uint64) float64 {
	counts, _ := tally(&v.Accounts, accounts, 0)
	return math.Pow(accountPull, float64(counts[Confirmed]-counts[Dismissed])/float64(max(len(accounts), 1)))
}

// tally counts, by value, the marks on some keys that came after a given one.
func tally(marks *keyed.Table[Mark], keys []uint64, after int64) (counts [3]int, dismissedRows int) {
	for _, key := range keys {
		index := marks.Find(key)
		if index < 0 || marks.Values[index].Number <= after {
			continue
		}
		mark := marks.Values[index]
		counts[mark.Value]++
		if mark.Value == Dismissed {
			dismissedRows += mark.Rows
		}
	}
	return counts, dismissedRows
}

// Counts returns the numbers of cases and accounts that stand confirmed and dismissed.
func (v *Verdicts) Counts() (confirmed, dismissed int) {
	var counts [3]int
	for _, marks := range [][]Mark{v.Cases.Values, v.Accounts.Values} {
		for _, mark := range marks {
			counts[mark.Value]++
		}
	}
	return counts[Confirmed], counts[Dismissed]
}
