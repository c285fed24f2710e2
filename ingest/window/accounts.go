package window

import (
	"cmp"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/keyed"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
)

const (
	// usualHalfLife is the number of ticks over which an account's usual activity forgets half its past.
	usualHalfLife = 1000
	// burstClip is how many standard deviations of a burst count toward usual activity. Without
	// it, a long flood would become its own normal.
	burstClip = 15
	// leastUsual keeps the usual activity of a known account above 0, however long it has been away.
	leastUsual = 1e-30

	// A window is thin if the median of the last typicalOf windows with rows is more than thinFactor times its size.
	// Where that median is under leastTypicalRows, empty and thin windows come by chance, and every window is a tick.
	typicalOf, thinFactor, leastTypicalRows = 31, 10, 20
	// Up to strayWindows windows before a long silence are taken for wrong dates, and forgotten.
	strayWindows = 3
)

// accounts is the bounded memory of the past.
//
// It counts time in ticks. Each window is one tick, except those that an outage left empty or thin:
// counting them would make every account look absent.
type accounts struct {
	// known has an entry for each of numbers.
	numbers keyed.Index
	known   []activity
	// forgotten is the latest tick of an account that was dropped for room, once hasForgotten.
	forgotten    int64
	hasForgotten bool
	// windows is the decayed number of ticks with rows, as of tick last.
	windows float64
	last    int64
	clock   tickClock
}

// An activity is what is remembered of one account.
type activity struct {
	// last is the tick at which it was last seen.
	last int64
	// ends is the decayed sum of its row ends, as of that tick.
	ends float64
}

// A tickClock turns the indexes of windows into ticks. Its fields are part of the checkpoint format.
type tickClock struct {
	// Skipped counts the windows that were no tick, so a window's tick is its index less Skipped.
	Skipped int64
	// Rows holds the sizes of the latest windows with rows, in a circle, and Count counts all such windows.
	Rows  [typicalOf]int64
	Count int64
}

// typicalRows returns the median size of the latest windows with rows.
func (c *tickClock) typicalRows() int64 {
	if c.Count == 0 {
		return 0
	}
	latest := c.Rows
	sizes := latest[:min(c.Count, typicalOf)]
	slices.Sort(sizes)
	return sizes[len(sizes)/2]
}

// advance returns the tick of a window with rows, given that of the one before. A thin window shares that tick.
func (c *tickClock) advance(w *Window, last int64) (tick int64, thin bool) {
	var rows int64
	for _, repeats := range w.Details.Repeats {
		rows += int64(repeats)
	}
	typical := c.typicalRows()
	c.Rows[c.Count%typicalOf] = rows
	c.Count++
	if typical < leastTypicalRows {
		return w.Index - c.Skipped, false
	}
	thin = rows*thinFactor < typical
	tick = last
	if !thin {
		tick++
	}
	c.Skipped = w.Index - tick
	return tick, thin
}

// decays has the decay over the first few numbers of ticks.
var decays = func() (table [256]float64) {
	for ticks := range table {
		table[ticks] = math.Exp2(-float64(ticks) / usualHalfLife)
	}
	return table
}()

func decay(ticks int64) float64 {
	if ticks >= 0 && ticks < int64(len(decays)) {
		return decays[ticks]
	}
	return math.Exp2(-float64(ticks) / usualHalfLife)
}

// onlyStrayDates reports whether all that is known is a few windows from long before this one,
// such as a row dated 1970.
func (a *accounts) onlyStrayDates(index int64) bool {
	few := a.clock.Count > 0 && a.clock.Count <= strayWindows && a.windows <= strayWindows
	return few && index-a.clock.Skipped-a.last >= filter.NeverSeen
}

// attach gives the window its accounts' recency and usual activity, then learns from it.
// An account's usual activity is 0 only if it was never seen.
func (a *accounts) attach(w *Window, capacity int) {
	n := len(w.Numbers)
	recency := make([]float64, n)
	usual := make([]float64, n)
	w.Details.Attributes["recency"] = recency
	w.Details.Attributes["usual"] = usual
	if n == 0 { // Every row was ignored, so the window counts as empty.
		return
	}
	if a.onlyStrayDates(w.Index) {
		*a = accounts{}
	}
	tick, thin := a.clock.advance(w, a.last)
	if a.windows > 0 {
		a.windows *= decay(tick - a.last)
	}
	// A thin window sees the past as the next tick will.
	now := tick
	if thin {
		now++
	}
	ends := make([]float64, n)
	for i, e := range w.Edges {
		ends[e.Source] += float64(w.Details.Repeats[i])
		ends[e.Target] += float64(w.Details.Repeats[i])
	}
	seenBefore := int32(len(a.known))
	places := a.numbers.AddAll(nil, w.Numbers)
	a.known = append(a.known, make([]activity, len(a.numbers.Keys)-len(a.known))...)
	for v, place := range places {
		known := &a.known[place]
		var past float64
		recency[v] = filter.NeverSeen
		if place < seenBefore {
			past = known.ends * decay(tick-known.last)
			recency[v] = float64(min(now-known.last, filter.NeverSeen))
			usual[v] = max(past/max(a.windows, 1), leastUsual)
		}
		learned := min(ends[v], usual[v]+burstClip*math.Sqrt(usual[v]+1))
		*known = activity{last: tick, ends: past + learned}
	}
	if !thin {
		a.windows++
	}
	a.last = tick
	if len(a.known) > capacity {
		a.keepLatest(capacity - capacity/4)
	}
}

func (a *accounts) put(number uint64, known activity) {
	if _, isNew := a.numbers.Add(number); isNew {
		a.known = append(a.known, known)
	}
}

// keepLatest forgets the accounts that were seen longest ago.
func (a *accounts) keepLatest(count int) {
	type entry struct {
		activity
		number uint64
	}
	entries := make([]entry, len(a.known))
	for place, known := range a.known {
		entries[place] = entry{known, a.numbers.Keys[place]}
	}
	slices.SortFunc(entries, func(x, y entry) int {
		return cmp.Or(cmp.Compare(y.last, x.last), cmp.Compare(y.number, x.number))
	})
	a.forgotten, a.hasForgotten = entries[count].last, true
	a.numbers.Reset()
	a.known = a.known[:0]
	for _, kept := range entries[:count] {
		a.put(kept.number, kept.activity)
	}
}
