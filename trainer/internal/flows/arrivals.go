package flows

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/graphsaw/graphsaw/internal/base/money"
)

// Arrivals are a window's rows as the index reads them.
type Arrivals struct {
	*Window
	// Places has the place of each of the window's accounts.
	Places []int32
	// Rows are in the window's order. ranks repeats their ranks, so that a hub's rows can be passed over quickly.
	Rows  []Arrival
	ranks []Rank
	// ends lists the rows of each account in turn, from firstEnds on. One that it received is negated, less 1.
	ends, firstEnds []int32
	// isHub says which of the accounts are hubs once they have their rows.
	isHub []bool
	// HasUndoing is set if some row has reversed another.
	HasUndoing atomic.Bool
}

// An Arrival is a row as its payer holds it, with the payer's place. A rank of 0 marks one that takes no part.
type Arrival struct {
	Row
	Payer int32
}

// ID returns the id of one of the rows, or "".
func (w *Arrivals) ID(row int) string {
	if len(w.TransferIDs) == 0 {
		return ""
	}
	return w.TransferIDs[row]
}

// read adds the window's accounts and units to the index, and its amounts to their spreads.
func (x *Index) read(window *Window) *Arrivals {
	window = window.withFewRepeats()
	w := spareArrivals.Get().(*Arrivals)
	w.Window, w.Places = window, x.numbers.AddAll(w.Places[:0], window.Numbers)
	w.HasUndoing.Store(false)
	for v, place := range w.Places {
		x.open(place, w.IDs[v], w.End)
	}
	x.relabel(w)
	w.listRows()
	x.rankAmounts(w)
	return w
}

// withFewRepeats returns the window with only a few rows of each pair, if rows have nothing but their times to tell
// them apart. More would show nothing, and a network's traffic can have thousands.
func (w *Window) withFewRepeats() *Window {
	const mostRepeats = 4
	hasAmount := func(amount float64) bool { return amount != 1 }
	if len(w.Units) > 0 || len(w.TransferIDs) > 0 || slices.ContainsFunc(w.Amounts, hasAmount) {
		return w
	}
	few := *w
	few.Repeats, few.Times = make([]int32, len(w.Repeats)), nil
	times := w.Times
	for i, repeats := range w.Repeats {
		few.Repeats[i] = min(repeats, mostRepeats)
		few.Times = append(few.Times, times[:few.Repeats[i]]...)
		times = times[repeats:]
	}
	few.Amounts = w.Amounts[:len(few.Times)]
	return &few
}

var spareArrivals = sync.Pool{New: func() any { return new(Arrivals) }}

// Release lets the next window use the arrivals' memory.
func (w *Arrivals) Release() {
	w.Window = nil
	spareArrivals.Put(w)
}

// zeroed returns a list of some length, in the memory of an old one if that is large enough.
func zeroed[T any](list []T, length int) []T {
	list = slices.Grow(list[:0], length)[:length]
	clear(list)
	return list
}

func (w *Arrivals) listRows() {
	w.Rows = slices.Grow(w.Rows[:0], len(w.Times))
	starts := zeroed(w.firstEnds, len(w.IDs)+2)
	for i, e := range w.Edges {
		starts[e.Source+2] += w.Repeats[i]
		starts[e.Target+2] += w.Repeats[i]
	}
	for v := 2; v < len(starts); v++ {
		starts[v] += starts[v-1]
	}
	w.ends = zeroed(w.ends, 2*len(w.Times))
	for i, e := range w.Edges {
		for range w.Repeats[i] {
			row := int32(len(w.Rows))
			w.Rows = append(w.Rows, Arrival{
				Row:   Row{Time: w.Times[row], Amount: w.Amounts[row], Partner: w.Places[e.Target], Marks: sent},
				Payer: w.Places[e.Source],
			})
			w.ends[starts[e.Source+1]] = row
			starts[e.Source+1]++
			w.ends[starts[e.Target+1]] = ^row
			starts[e.Target+1]++
		}
	}
	w.firstEnds = starts
}

// rankAmounts ranks each amount against the earlier ones and the window's own, so their order does not matter.
func (x *Index) rankAmounts(w *Arrivals) {
	const takesNoPart = -1
	bins := make([]int16, len(w.Rows))
	var touched []uint16
	var unit *Unit
	var place uint16
	for i := range w.Rows {
		r := &w.Rows[i]
		isUnknown, name := money.IsUnknown(r.Amount), ""
		if isUnknown {
			r.Amount = 1
		}
		if len(w.Units) > 0 {
			name = w.Units[i]
		}
		size := math.Abs(r.Amount)
		if bins[i] = takesNoPart; !(size > 0 && size <= math.MaxFloat64) || r.Payer == r.Partner {
			continue
		}
		if unit == nil || name != unit.Name || isUnknown != unit.IsUnknown {
			var hasRoom bool
			if place, hasRoom = x.UnitPlace(name, isUnknown); !hasRoom {
				x.Cut, unit = &Cut{Time: w.End, IsOfUnits: true}, nil
				continue
			}
			if unit = &x.units[place]; unit.Spread.Faded != w.End || len(unit.Spread.Bins) == 0 {
				unit.Spread.fade(&x.Clock)
				touched = append(touched, place)
			}
		}
		r.Unit, bins[i] = place, int16(binOf(Log(size)))
		unit.Spread.add(size, int(bins[i]))
	}
	for _, place := range touched {
		x.units[place].Spread.settle()
	}
	w.ranks = zeroed(w.ranks, len(w.Rows))
	for i, bin := range bins {
		if r := &w.Rows[i]; bin != takesNoPart {
			r.Rank = x.units[r.Unit].Spread.rankOfBin(int(bin))
			w.ranks[i] = r.Rank
		}
	}
}
