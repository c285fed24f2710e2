package window

import (
	"cmp"
	"math"
	"slices"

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
	// prefetchAccounts is the number of accounts whose memory is fetched together.
	prefetchAccounts = 128
)

// accounts is the bounded memory of the past, keyed by a 64-bit hash of each id.
//
// It counts time in ticks. Each window is one tick, except those that an outage left empty or thin:
// counting them would make every account look absent.
type accounts struct {
	byHash accountTable
	// windows is the decayed number of ticks with rows, as of tick last.
	windows float64
	last    int64
	clock   tickClock
}

type account struct {
	// last is the tick at which it was last seen.
	last int64
	// activity is the decayed sum of its row ends, as of that tick.
	activity float64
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
func (a *accounts) attach(w *Window, hashes []uint64, capacity int) {
	n := len(hashes)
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
	for v, hash := range hashes {
		if v%prefetchAccounts == 0 {
			a.byHash.prefetch(hashes[v:min(v+prefetchAccounts, n)])
		}
		known, seen := a.byHash.at(hash)
		var past float64
		recency[v] = filter.NeverSeen
		if seen {
			past = known.activity * decay(tick-known.last)
			recency[v] = float64(min(now-known.last, filter.NeverSeen))
			usual[v] = max(past/max(a.windows, 1), leastUsual)
		}
		learned := min(ends[v], usual[v]+burstClip*math.Sqrt(usual[v]+1))
		*known = account{last: tick, activity: past + learned}
	}
	if !thin {
		a.windows++
	}
	a.last = tick
	if a.byHash.count > capacity {
		a.keepLatest(capacity - capacity/4)
	}
}

// keepLatest forgets the accounts that were seen longest ago.
func (a *accounts) keepLatest(count int) {
	type age struct {
		last int64
		hash uint64
	}
	ages := make([]age, 0, a.byHash.count)
	for hash, known := range a.byHash.all() {
		ages = append(ages, age{known.last, hash})
	}
	slices.SortFunc(ages, func(x, y age) int { return cmp.Or(cmp.Compare(y.last, x.last), cmp.Compare(y.hash, x.hash)) })
	kept := newAccountTable(count)
	for _, entry := range ages[:count] {
		known, _ := a.byHash.get(entry.hash)
		kept.put(entry.hash, known)
	}
	a.byHash = kept
}
