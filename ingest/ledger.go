package ingest

import (
	"github.com/graphsaw/graphsaw/internal/feed"
	"github.com/graphsaw/graphsaw/internal/rows"
)

// maxMarks is enough for 67 million rows, or a quarter of a million small windows.
const maxMarks = 1 << 18

// A ledger remembers which rows have been ingested, by the hashes of their chains.
// Its exported fields are part of the checkpoint format.
type ledger struct {
	// Marks has the oldest first.
	Marks []mark
	// Forgotten is the latest window of which a mark has been dropped, once HasForgotten.
	Forgotten    int64
	HasForgotten bool

	// opening says of each hash whether it was in its file's first window.
	opening map[uint64]bool
}

type mark struct {
	Hash          uint64
	Window        int64
	Opening, Live bool
}

func (l *ledger) index() {
	if l.opening == nil {
		l.opening = make(map[uint64]bool, len(l.Marks))
		for _, m := range l.Marks {
			l.opening[m.Hash] = l.opening[m.Hash] || m.Opening
		}
	}
}

// match returns how many of a chain's next rows are known, and the marks that would make the rest known.
// closed says whether their window is.
func (l *ledger) match(place feed.Place, ids []uint64, part []rows.Row, window int64, closed bool) (known int, marks []mark) {
	if !place.Live && closed && l.HasForgotten && window <= l.Forgotten {
		return len(part), nil
	}
	l.index()
	for i, row := range part {
		place.Add(ids, row)
		wasOpening, seen := l.opening[place.Hash]
		// A file may take up where another left off, with rows just like that one's last. They are repeats, and count.
		continues := place.Opening && !wasOpening && !closed && row.Time == part[0].Time
		if seen && !continues {
			known, marks = i+1, marks[:0]
		} else if place.Rows%feed.MarkEvery == 0 || i == len(part)-1 {
			marks = append(marks, mark{place.Hash, window, place.Opening, place.Live})
		}
	}
	return known, marks
}

func (l *ledger) record(marks []mark) {
	for _, m := range marks {
		l.opening[m.Hash] = m.Opening
	}
	if l.Marks = append(l.Marks, marks...); len(l.Marks) <= maxMarks {
		return
	}
	for _, m := range l.Marks[:maxMarks/4] {
		if !m.Live && (!l.HasForgotten || m.Window > l.Forgotten) {
			l.Forgotten, l.HasForgotten = m.Window, true
		}
	}
	l.Marks, l.opening = append([]mark(nil), l.Marks[maxMarks/4:]...), nil
}
