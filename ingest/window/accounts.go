package window

import (
	"cmp"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/filter"
)

const (
	// usualHalfLife is the number of windows over which an account's usual activity forgets half its past.
	usualHalfLife = 1000
	// burstClip is how many standard deviations of a burst count toward usual activity. Without
	// it, a long flood would become its own normal.
	burstClip = 15
)

// accounts is the bounded memory of the past, keyed by a 64-bit hash of each id.
type accounts struct {
	byHash map[uint64]account
	// windows is the decayed number of windows with rows, as of window last.
	windows float64
	last    int64
}

type account struct {
	last int64
	// activity is the decayed sum of its row ends, as of window last.
	activity float64
}

func decay(windows int64) float64 { return math.Exp2(-float64(windows) / usualHalfLife) }

// attach gives the window its accounts' recency and usual activity, then learns from it.
func (a *accounts) attach(w *Window, hashes []uint64, capacity int) {
	n := len(hashes)
	recency := make([]float64, n)
	usual := make([]float64, n)
	ends := make([]float64, n)
	w.Details.Attributes["recency"] = recency
	w.Details.Attributes["usual"] = usual
	if a.byHash == nil {
		a.byHash = map[uint64]account{}
	} else {
		a.windows *= decay(w.Index - a.last)
	}
	past := make([]account, n)
	for v, hash := range hashes {
		known, seen := a.byHash[hash]
		recency[v] = filter.NeverSeen
		if seen {
			known.activity *= decay(w.Index - known.last)
			recency[v] = float64(min(w.Index-known.last, filter.NeverSeen))
			usual[v] = known.activity / max(a.windows, 1)
			past[v] = known
		}
	}
	for i, e := range w.Edges {
		ends[e.Source] += float64(w.Details.Repeats[i])
		ends[e.Target] += float64(w.Details.Repeats[i])
	}
	for v, hash := range hashes {
		learned := min(ends[v], usual[v]+burstClip*math.Sqrt(usual[v]+1))
		a.byHash[hash] = account{w.Index, past[v].activity + learned}
	}
	a.windows, a.last = a.windows+1, w.Index
	if len(a.byHash) > capacity {
		a.keepLatest(capacity - capacity/4)
	}
}

// keepLatest forgets the accounts that were seen longest ago.
func (a *accounts) keepLatest(count int) {
	type age struct {
		last int64
		hash uint64
	}
	ages := make([]age, 0, len(a.byHash))
	for hash, known := range a.byHash {
		ages = append(ages, age{known.last, hash})
	}
	slices.SortFunc(ages, func(x, y age) int { return cmp.Or(cmp.Compare(y.last, x.last), cmp.Compare(y.hash, x.hash)) })
	kept := make(map[uint64]account, count)
	for _, entry := range ages[:count] {
		kept[entry.hash] = a.byHash[entry.hash]
	}
	a.byHash = kept
}
