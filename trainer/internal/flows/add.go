package flows

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync/atomic"
)

const (
	// An account keeps about keptRows in each direction, the largest first, and takes up to maxArrivals from one
	// window. Among more than that, an amount that matches another is no news.
	keptRows, maxArrivals = 96, 512
	// undoingDays is how long a row can be reversed.
	undoingDays = 14.0
)

// Add takes the next window, account by account on several workers. Each goroutine calls newVisitor once, and then
// its result for each account that has gained a new flow. A visitor may read only that account, the units,
// and which accounts were hubs before the window.
// After an error, which is that of ctx, the index must be discarded.
func (x *Index) Add(
	ctx context.Context,
	window *Window,
	workers int,
	newVisitor func() func(int32),
) (*Arrivals, error) {
	if !x.Clock.HasRows {
		x.Began, x.Swept = window.Start, window.Start
	}
	x.Clock.advance(window)
	w := x.read(window)
	w.isHub = zeroed(w.isHub, len(w.Places))
	var grown atomic.Int64
	err := EachPart(ctx, workers, len(w.Places), func() func(from, to int) {
		filer, visit := filer{Index: x, window: w}, newVisitor()
		return func(from, to int) {
			var bytes int64
			filer.prefetch(from, to)
			for v := from; v < to; v++ {
				a := &x.accounts[w.Places[v]]
				bytes -= a.bytes()
				if filer.file(a, v) {
					visit(w.Places[v])
				}
				filer.trim(a)
				w.isHub[v] = a.IsHub()
				bytes += a.bytes()
			}
			grown.Add(bytes)
		}
	})
	x.Bytes += grown.Load()
	for v, place := range w.Places {
		x.isHub[place] = w.isHub[v]
	}
	return w, err
}

// A filer puts a window's rows in their accounts. It belongs to one goroutine.
type filer struct {
	*Index
	window *Arrivals
	// arrivals has the rows of the account in hand, and pairs the state of each of their pairs.
	arrivals []arrival
	pairs    []pairState
	// touched only keeps the compiler from dropping the reads of prefetch.
	touched int64
}

type arrival struct {
	Row
	// number is its place among the window's rows, and pair that of its state.
	number, pair int32
}

// prefetch reads what filing some of the window's accounts will, so that the cache misses overlap.
func (f *filer) prefetch(from, to int) {
	w := f.window
	sum := f.Prefetch(w.Places[from:to])
	for v := from; v < to; v++ {
		floor := f.accounts[w.Places[v]].Floor[Direction(false)]
		for _, end := range w.ends[w.firstEnds[v]:w.firstEnds[v+1]] {
			if end < 0 && w.ranks[^end] >= floor {
				sum += w.Rows[^end].Time
			}
		}
	}
	f.touched = sum
}

// file appends the rows of one of the window's accounts, and reports whether any of them is new.
func (f *filer) file(a *Account, vertex int) (hasNew bool) {
	f.gather(a, vertex)
	if len(f.arrivals) == 0 {
		return false
	}
	if len(f.arrivals) > 1 {
		slices.SortFunc(f.arrivals, compareArrivals)
	}
	if len(a.Rows) == 0 {
		a.Oldest = f.arrivals[0].Time
		a.Since = min(a.Since, a.Oldest)
	}
	a.makeRoom(len(f.arrivals))
	for i := range f.arrivals {
		next := &f.arrivals[i]
		if len(a.Rows) > 0 && next.Time < a.Rows[len(a.Rows)-1].Time {
			continue // Only a caller of the library can give windows out of order.
		}
		switch {
		case (next.Amount < 0 || f.pairs[next.pair].isMutual || i > 0) && f.undoes(a, &next.Row):
			next.Marks |= reversed
		case next.Amount < 0:
			continue
		case f.isSwapLeg(i):
			next.Marks |= swapped
		default:
			next.Marks |= f.pairs[next.pair].mark(&next.Row, &f.Clock)
		}
		hasNew = hasNew || next.IsNew()
		a.Rows = append(a.Rows, next.Row)
		appendID(a, f.window.ID(int(next.number)))
	}
	return hasNew
}

// compareArrivals puts receipts before the payments of the same time, which may pass them on, and reversals last.
func compareArrivals(a, b arrival) int {
	switch {
	case a.Time != b.Time:
		return cmp.Compare(a.Time, b.Time)
	case a.Amount < 0 != (b.Amount < 0):
		return cmp.Compare(b.Amount, a.Amount)
	case a.IsSent() != b.IsSent():
		return Direction(a.IsSent()) - Direction(b.IsSent())
	}
	return int(b.number - a.number) // A pair's largest row comes last in a snapshot.
}

// gather lists the arrivals that an account has room for.
func (f *filer) gather(a *Account, vertex int) {
	w := f.window
	f.arrivals, f.pairs = f.arrivals[:0], f.pairs[:0]
	ends := w.ends[w.firstEnds[vertex]:w.firstEnds[vertex+1]]
	floor, room := f.floorFor(a, ends)
	for _, end := range ends {
		row, direction := max(end, ^end), Direction(end >= 0)
		switch rank := w.ranks[row]; {
		case rank == 0:
			continue
		case rank < floor[direction] || rank == floor[direction] && room[direction] == 0:
			a.Skipped[direction]++
			continue
		case rank == floor[direction]:
			room[direction]--
		}
		next := arrival{Row: w.Rows[row].Row, number: row}
		if end < 0 {
			next.Partner, next.Marks = w.Rows[row].Payer, 0
		}
		f.arrivals = append(f.arrivals, next)
	}
	for i := range f.arrivals {
		f.arrivals[i].pair = f.pairOf(a, &f.arrivals[i].Row, f.arrivals[:i])
	}
}

// floorFor returns, by direction, the least rank that is taken, and how many rows of just that rank.
func (f *filer) floorFor(a *Account, ends []int32) (floor [2]Rank, room [2]int) {
	if len(ends) <= maxArrivals {
		return a.Floor, [2]int{maxArrivals, maxArrivals}
	}
	var counts [2]rankCounts
	for _, end := range ends {
		counts[Direction(end >= 0)][f.window.ranks[max(end, ^end)]]++
	}
	for direction := range counts {
		limit := maxArrivals
		if a.Floor[direction] > 0 { // It has been busy before, so this is no sudden fan.
			limit = keptRows
		}
		floor[direction], room[direction] = counts[direction].cut(limit, a.Floor[direction])
	}
	return floor, room
}

type rankCounts [math.MaxUint8 + 1]int32

// cut returns the least rank that is among some number of the largest, and how many of that rank are.
func (c *rankCounts) cut(count int, least Rank) (floor Rank, room int) {
	for floor = math.MaxUint8; floor > least && int(c[floor]) < count; floor-- {
		count -= int(c[floor])
	}
	return floor, count
}

// pairOf returns the place of a row's pair, and works out its state unless an arrival of the same edge has.
func (f *filer) pairOf(a *Account, r *Row, earlier []arrival) int32 {
	for i := len(earlier) - 1; i >= 0 && earlier[i].Partner == r.Partner && earlier[i].Marks == r.Marks; i-- {
		if earlier[i].Unit == r.Unit {
			return earlier[i].pair
		}
	}
	var state pairState
	if len(a.Ties) > 0 {
		key := tieKey(f.Number(r.Partner), f.units[r.Unit].Key, r.IsSent())
		for _, tie := range a.Ties {
			if tie.Key == key {
				state.largestBefore = math.Exp(float64(tie.Size) / tieSizeSteps)
			}
		}
	}
	for i := range a.Rows {
		switch old := &a.Rows[i]; {
		case old.Partner != r.Partner:
		case old.IsSent() != r.IsSent():
			state.isMutual = true
		case old.Unit == r.Unit && old.IsInFlow():
			state.take(old, old.Marks)
		}
	}
	f.pairs = append(f.pairs, state)
	return int32(len(f.pairs) - 1)
}

// undoes reports whether a row reverses a recent one, and if so marks that. It is the same amount with a minus
// sign, or sent straight back.
func (f *filer) undoes(a *Account, r *Row) bool {
	size := math.Abs(r.Amount)
	if r.Amount > 0 && f.units[r.Unit].Spread.IsConstant(size) {
		return false
	}
	for i := len(a.Rows) - 1; i >= 0; i-- {
		old := &a.Rows[i]
		if old.Partner != r.Partner || old.Unit != r.Unit || old.Marks&(reversed|swapped) != 0 {
			continue
		}
		isBack := old.IsSent() != r.IsSent()
		if !IsSameAmount(old.Amount, size) || r.Amount > 0 && !isBack {
			continue
		}
		if f.Clock.Days(r.Time-old.Time) > undoingDays {
			return false
		}
		a.Rows = append(make([]Row, 0, cap(a.Rows)), a.Rows...) // A clone may share the list.
		a.Rows[i].Marks |= reversed
		f.window.HasUndoing.Store(true)
		return true
	}
	return false
}

// isSwapLeg reports whether the account pays in one unit and receives another at the instant of an arrival.
// On a coarse clock the partner must be the same too.
func (f *filer) isSwapLeg(i int) bool {
	const mostLegs = 8
	r := &f.arrivals[i]
	for j := max(i-mostLegs, 0); j < min(i+mostLegs, len(f.arrivals)); j++ {
		other := &f.arrivals[j]
		if other.Time == r.Time && other.Unit != r.Unit && other.IsSent() != r.IsSent() && other.Amount > 0 &&
			f.units[other.Unit].Name != f.units[r.Unit].Name && (other.Partner == r.Partner || f.Clock.IsFine()) {
			return true
		}
	}
	return false
}

// A Swap is one unit changed into another at an account.
type Swap struct {
	Time     int64
	From, To uint16
	// LogRate is the logarithm of what one of From became.
	LogRate float32
}

// AppendSwaps appends an account's swaps. Each has its largest payment and its largest receipt.
func (a *Account) AppendSwaps(swaps []Swap) []Swap {
	var legs [2]*Row
	for i := range a.Rows {
		r := &a.Rows[i]
		if leg := &legs[Direction(r.IsSent())]; r.Marks&swapped != 0 && (*leg == nil || r.Rank > (*leg).Rank) {
			*leg = r
		}
		if i+1 < len(a.Rows) && a.Rows[i+1].Time == r.Time {
			continue
		}
		if got, paid := legs[0], legs[1]; got != nil && paid != nil {
			swaps = append(swaps, Swap{r.Time, paid.Unit, got.Unit, Log(got.Amount) - Log(paid.Amount)})
		}
		legs = [2]*Row{}
	}
	return swaps
}

// trim drops the smallest and then the oldest rows of an account that has too many.
func (f *filer) trim(a *Account) {
	if len(a.Rows) <= keptRows+keptRows/2 {
		return
	}
	var counts [2]rankCounts
	var totals [2]int
	for i := range a.Rows {
		counts[Direction(a.Rows[i].IsSent())][a.Rows[i].Rank]++
		totals[Direction(a.Rows[i].IsSent())]++
	}
	if max(totals[0], totals[1]) <= keptRows+keptRows/2 {
		return
	}
	var excess [2]int // of the rows at the floor
	var floor [2]Rank
	for direction := range counts {
		if totals[direction] > keptRows {
			var room int
			floor[direction], room = counts[direction].cut(keptRows, 0)
			excess[direction] = int(counts[direction][floor[direction]]) - room
			a.Floor[direction] = floor[direction]
		}
	}
	f.dropRows(a, func(r *Row) fate {
		direction := Direction(r.IsSent())
		if r.Rank > floor[direction] || r.Rank == floor[direction] && excess[direction] <= 0 {
			return kept
		}
		if r.Rank == floor[direction] {
			excess[direction]--
		}
		a.Skipped[direction]++
		return dropped
	})
}
