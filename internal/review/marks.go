package review

import (
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
)

// Marks holds a graph's verdicts in memory. The zero value is empty, and All is its stored form.
type Marks struct {
	// All is in the order of the marks' numbers.
	All []Mark
	// These hold places in All: the latest mark on each case and account, and the marks that have a transfer.
	byCase     map[string]int
	byAccount  map[uint64]int
	byTransfer map[uint64][]int
	indexed    int
}

// Add takes the next mark.
func (m *Marks) Add(mark Mark) { m.All = append(m.All, mark) }

// Remove drops the marks that pass a test, so that earlier ones on the same things stand again.
func (m *Marks) Remove(isRemoved func(Mark) bool) {
	*m = Marks{All: slices.DeleteFunc(slices.Clone(m.All), isRemoved)}
}

// Settle gives a size to the marks on a case that have none, as when a verdict came before its case.
func (m *Marks) Settle(s Subject) {
	m.index()
	for _, id := range append([]string{s.ID}, s.Merged...) {
		if place, known := m.byCase[id]; known && m.All[place].Rows == 0 {
			m.All[place].Rows = int64(len(s.Transfers))
		}
	}
}

func (m *Marks) index() {
	if m.byCase == nil {
		m.byCase, m.byAccount, m.byTransfer = map[string]int{}, map[uint64]int{}, map[uint64][]int{}
	}
	for ; m.indexed < len(m.All); m.indexed++ {
		mark := &m.All[m.indexed]
		if mark.Case == "" {
			m.byAccount[mark.Account] = m.indexed
			continue
		}
		m.byCase[mark.Case] = m.indexed
		for _, fingerprint := range mark.Transfers {
			m.byTransfer[fingerprint] = append(m.byTransfer[fingerprint], m.indexed)
		}
	}
}

// OnCase returns the latest mark on a case, or false.
func (m *Marks) OnCase(id string) (Mark, bool) {
	m.index()
	place, known := m.byCase[id]
	if !known {
		return Mark{}, false
	}
	return m.All[place], true
}

// Bearing returns the latest mark on each case and account that bears on a subject.
func (m *Marks) Bearing(s Subject) (marks []Mark) {
	if len(m.All) == 0 {
		return nil
	}
	m.index()
	ids := append([]string{s.ID}, s.Merged...)
	for _, fingerprint := range s.Transfers {
		for _, place := range m.byTransfer[fingerprint] {
			ids = append(ids, m.All[place].Case)
		}
	}
	slices.Sort(ids)
	for _, id := range slices.Compact(ids) {
		if mark, known := m.OnCase(id); known && s.Bears(mark) {
			marks = append(marks, mark)
		}
	}
	for _, number := range s.Accounts {
		if place, known := m.byAccount[number]; known {
			marks = append(marks, m.All[place])
		}
	}
	return marks
}

// Counts returns the numbers of cases and accounts whose latest marks confirm and dismiss them.
func (m *Marks) Counts() (confirmed, dismissed int) {
	m.index()
	counts := map[string]int{}
	for _, place := range m.byCase {
		counts[m.All[place].Verdict]++
	}
	for _, place := range m.byAccount {
		counts[m.All[place].Verdict]++
	}
	return counts[schemas.Confirmed], counts[schemas.Dismissed]
}
