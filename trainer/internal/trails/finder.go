// Package trails finds small connected sets of rows in a stream, by persistence on a filtration of surprise.
//
// Two rows that share an account are linked if one may be the other passed on, or if they may be siblings in a
// fan. A link's weight is a log likelihood ratio. Links above the level of chance merge rows into trails, and a
// trail's evidence is its total persistence above that level. docs/cases.md has the method.
package trails

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/trainer/internal/keyed"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

// A Window holds rows that are all later than those of the window before, and whose amounts are finite.
// Any others are skipped.
type Window struct {
	IDs   []string
	Edges []graph.Row
	// Times, Amounts and Units have first the Repeats[0] rows of Edges[0], and so on. Units may be nil.
	Repeats []int32
	Times   []int64
	Amounts []float64
	Units   []string
	// End is the first time after the window, and Width its length.
	End, Width int64
	// Day is the length of a day on the window's clock.
	Day int64
}

// A Finder follows one graph's trails. The zero value is ready.
// Its stored form is its exported fields in encoding/gob, and its bulk.
type Finder struct {
	Clock      clock
	Generation generation
	Amounts    keyed.Table[amounts]
	Pairs      pairTable
	lists
	// packed holds the lists, unless they are unpacked. packingSpace is the empty start of the array that Pack used last.
	packed, packingSpace []byte
	unpacked             bool
	// prefetched only keeps the compiler from dropping the reads of prefetch.
	prefetched uint32
	// Expired counts the rows before the recent ones, so that the row with the serial number n is rows[n-Expired-1].
	Expired int64
	// PairCount is the number of pairs so far. Like the accounts' counts, it fades.
	PairCount float64
	Squares   squares
	// Levels has the level of the links that pass money on, and that of siblings.
	Levels [Loop]level
	// Trails is the last number given to a trail.
	Trails int64
	// ClosedAt is when the open trails were last weeded, and AddedMembers counts the rows that they have gained since.
	ClosedAt     int64
	AddedMembers int

	// changed and unsettled are empty between windows.
	changed, unsettled []*Trail
}

// Open returns the trails that can still grow.
func (f *Finder) Open() []*Trail {
	f.unpack()
	return f.open
}

// An arrival is one row of a window.
type arrival struct {
	time      int64
	edge, row int32
}

// Add takes the next window, and returns the trails that it changed. After an error, which is that of ctx,
// the finder must be discarded.
func (f *Finder) Add(ctx context.Context, w Window) ([]*Trail, error) {
	f.unpack()
	f.Clock.open(w)
	keys := make([]uint64, len(w.IDs))
	for i, id := range w.IDs {
		keys[i] = xxhash.Sum64String(id)
	}
	arrivals := f.arrivals(w, keys)
	for i, next := range arrivals {
		if i%prefetchRows == 0 {
			f.prefetch(w, keys, arrivals[i:min(i+prefetchRows, len(arrivals))])
		}
		if i%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		edge := w.Edges[next.edge]
		t := Transfer{Source: w.IDs[edge.Source], Target: w.IDs[edge.Target], Time: next.time}
		if w.Amounts[next.row] != 0 { // This turns -0, which gob does not keep, into 0.
			t.Amount = w.Amounts[next.row]
		}
		if w.Units != nil {
			t.Unit = w.Units[next.row]
		}
		if math.IsNaN(t.Amount) || math.IsInf(t.Amount, 0) || f.Clock.Started && t.Time < f.Clock.Now {
			continue
		}
		f.advance(t.Time)
		f.addRow(t, keys[edge.Source], keys[edge.Target])
	}
	f.settle()
	f.expireBefore(w.End - f.Clock.span(horizon))
	f.closeTrails(w.End)
	return f.takeChanged(), nil
}

// arrivals returns the rows that can matter, in the order of time: the first few of each pair of accounts,
// or just the first of a pair that is long established.
func (f *Finder) arrivals(w Window, keys []uint64) []arrival {
	byTime := func(a, b arrival) int {
		if a.time != b.time {
			return cmp.Compare(a.time, b.time)
		}
		return cmp.Compare(a.row, b.row)
	}
	arrivals := make([]arrival, 0, len(w.Edges))
	var end int32
	for i, edge := range w.Edges {
		if i%prefetchRows == 0 {
			f.prefetchPairs(w.Edges[i:min(i+prefetchRows, len(w.Edges))], keys)
		}
		start := end
		end += w.Repeats[i]
		if edge.Source == edge.Target {
			continue
		}
		wanted := 1 + maxRepeats
		if end-start > 1 && f.isEstablished(keys[edge.Source], keys[edge.Target]) {
			wanted = 1
		}
		if slices.IsSorted(w.Times[start:end]) {
			for row := start; row < min(end, start+int32(wanted)); row++ {
				arrivals = append(arrivals, arrival{w.Times[row], int32(i), row})
			}
			continue
		}
		first := len(arrivals)
		for row := start; row < end; row++ {
			arrivals = append(arrivals, arrival{w.Times[row], int32(i), row})
		}
		slices.SortFunc(arrivals[first:], byTime)
		arrivals = arrivals[:min(len(arrivals), first+wanted)]
	}
	slices.SortFunc(arrivals, byTime)
	return arrivals
}

// addRow links the first row of a pair of accounts. A later one only goes with the first, while that is recent.
func (f *Finder) addRow(t Transfer, source, target uint64) {
	if t.Amount < 0 {
		f.addReversal(t, source, target)
		return
	}
	if !f.markPair(source, target) {
		if first := f.recentRow(source, target); first != nil {
			f.addRepeat(first, t)
		}
		return
	}
	r := f.record(t, [2]int32{f.accountOf(source, t.Source), f.accountOf(target, t.Target)})
	if f.isRefund(r) {
		return
	}
	f.linkRow(r)
	f.closeSquare(r)
	f.enlist(r)
}
