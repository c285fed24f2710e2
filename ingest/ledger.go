package ingest

import (
	"slices"

	"github.com/graphsaw/graphsaw/internal/rows"
)

const (
	// maxMarks is enough for 67 million rows, or a quarter of a million small windows.
	maxMarks = 1 << 18
	// At least half of maxRecent rows are remembered one by one.
	maxRecent = 1 << 18
	unknown   = -1
)

// A ledger remembers which rows commands have sent: all by marks along their chains, and the latest
// one by one too, which finds a source that begins or ends between marks.
// Its exported fields are part of the checkpoint format.
type ledger struct {
	// Marks has the oldest first.
	Marks []mark
	// Forgotten is the latest window of which a mark has been dropped, once HasForgotten.
	Forgotten    int64
	HasForgotten bool
	// Recent has the hashes of the latest rows in the order in which they were added. Dropped counts those before.
	Recent  []uint32
	Dropped int64

	byHash map[uint64]mark
}

type mark struct {
	Hash   uint64
	Window int64
	// Next is the number of the added row that follows the chain's last.
	Next int64
	// Opening is set if the chain is its file's first.
	Opening, Live bool
}

// An offer is the next rows of one chain.
type offer struct {
	rows.Place
	hashes []uint64
	// The first sameTime rows share one time.
	sameTime int
	window   int64
	// closed is set if their window is. fresh is set if they are later than every row so far.
	closed, fresh bool
}

// doubtful reports whether the first rows of a source, although known, are more likely to be repeats than an overlap.
// One file may take up where another left off, with a row or two just like that one's last.
func (o offer) doubtful(count int) bool {
	if o.closed || o.Rows > 0 || !o.Opening && !o.Live || count > o.sameTime {
		return false
	}
	distinct := []uint64{}
	for _, hash := range o.hashes[:count] {
		if !slices.Contains(distinct, hash) {
			distinct = append(distinct, hash)
			if len(distinct) > 2 {
				return false
			}
		}
	}
	return true
}

// match returns how many of the rows are known, and the number of the added row that follows them.
func (l *ledger) match(o offer) (known int, next int64) {
	if l.byHash == nil {
		l.byHash = make(map[uint64]mark, len(l.Marks))
		for _, m := range l.Marks {
			l.byHash[m.Hash] = m
		}
	}
	switch {
	case o.fresh:
		return 0, unknown
	case !o.Live && o.closed && l.HasForgotten && o.window <= l.Forgotten:
		return len(o.hashes), unknown
	}
	var last mark
	chain, found := o.Chain, false
	if o.Rows > 0 {
		last, found = l.byHash[o.Hash]
	}
	for i, hash := range o.hashes {
		chain.Add(hash)
		if m, seen := l.byHash[chain.Hash]; seen {
			known, last, found = i+1, m, true
		}
	}
	next = last.Next
	if !found && (o.Rows == 0 || o.closed) {
		known, next = l.align(o.hashes)
	} else if !found {
		next = unknown
	}
	for at := next - l.Dropped; at >= 0 && at < int64(len(l.Recent)) && known < len(o.hashes) && l.Recent[at] == uint32(o.hashes[known]); at++ {
		known, next = known+1, next+1
	}
	if sameSource := found && (last.Opening || last.Live); !sameSource && o.doubtful(known) {
		return 0, unknown
	}
	return known, next
}

// align finds rows among the recent ones: all of them, or as many as the recent ones end with. It is Knuth, Morris and Pratt's search.
func (l *ledger) align(hashes []uint64) (known int, next int64) {
	border := make([]int, len(hashes)+1)
	extend := func(matched int, hash uint32) int {
		for matched > 0 && uint32(hashes[matched]) != hash {
			matched = border[matched]
		}
		if uint32(hashes[matched]) == hash {
			matched++
		}
		return matched
	}
	for i := 1; i < len(hashes); i++ {
		border[i+1] = extend(border[i], uint32(hashes[i]))
	}
	for at, hash := range l.Recent {
		known = extend(known, hash)
		if known == len(hashes) {
			return known, l.Dropped + int64(at) + 1
		}
	}
	return known, l.Dropped + int64(len(l.Recent))
}

// record takes what match returned, once the rows that it did not know have been added.
func (l *ledger) record(o offer, known int, next int64) {
	chain := o.Chain
	for i, hash := range o.hashes {
		chain.Add(hash)
		m := mark{chain.Hash, o.window, next - int64(known-1-i), o.Opening, o.Live}
		if i >= known {
			l.Recent = append(l.Recent, uint32(hash))
			m.Next = l.Dropped + int64(len(l.Recent))
		}
		if chain.Rows%rows.MarkEvery != 0 && i < len(o.hashes)-1 {
			continue
		}
		if _, seen := l.byHash[m.Hash]; i >= known || !seen && next != unknown {
			l.Marks, l.byHash[m.Hash] = append(l.Marks, m), m
		}
	}
	if excess := len(l.Recent) - maxRecent/2; len(l.Recent) > maxRecent {
		l.Recent = slices.Delete(l.Recent, 0, excess)
		l.Dropped = l.Dropped + int64(excess)
	}
	if len(l.Marks) <= maxMarks {
		return
	}
	for _, m := range l.Marks[:maxMarks/4] {
		if !m.Live && (!l.HasForgotten || m.Window > l.Forgotten) {
			l.Forgotten, l.HasForgotten = m.Window, true
		}
	}
	l.Marks, l.byHash = slices.Delete(l.Marks, 0, maxMarks/4), nil
}
