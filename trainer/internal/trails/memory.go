package trails

import (
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/intern"
)

// The limits of a finder's memory.
const (
	// MaxRecentRows and MaxAccounts bound what is kept. At either limit the oldest go first.
	MaxRecentRows = 1 << 18
	MaxAccounts   = 1 << 18
	// MaxMembers bounds the rows of the trails that can still grow. Those that began first are closed first.
	MaxMembers = 1 << 18
	// A generation lasts for generationPairs pairs or generationDays, and a pair is forgotten after
	// keptGenerations without a row.
	generationPairs = 1 << 17
	generationDays  = 90
	keptGenerations = 4
	// At each generation's end, accounts' counts and habits shrink to this share, so that old behaviour fades.
	fading = 0.8
)

// A generation is a stretch of the stream, by which the ages of pairs are counted.
type generation struct {
	// Number wraps around.
	Number uint8
	Began  int64
	Pairs  int
	// FirstRows has the serial numbers at which the latest generations began, oldest first.
	FirstRows []int64
}

// markPair notes that a pair has had a row, and reports whether the pair is new.
func (f *Finder) markPair(source, target uint64) (isNew bool) {
	isNew, isFirstOfGeneration := f.Pairs.mark(pairKey(source, target), f.Generation.Number)
	if isFirstOfGeneration {
		f.Generation.Pairs++
	}
	return isNew
}

// advance moves the clock to a row's time, and forgets what is too old or does not fit.
func (f *Finder) advance(now int64) {
	if !f.Clock.Started {
		f.Generation.Began = now
	}
	if now != f.Clock.Now || !f.Clock.Started {
		if f.Clock.isLaterDay(now) {
			f.settle()
		}
		f.Clock.advance(now)
		f.expireBefore(now - f.Clock.span(horizon))
	}
	if len(f.rows) >= MaxRecentRows {
		f.expireOldest()
	}
	if f.Generation.Pairs >= generationPairs || f.Clock.days(now-f.Generation.Began) >= generationDays {
		f.nextGeneration()
	}
	if len(f.accounts.Keys) >= MaxAccounts-1 {
		latest := make([]int64, len(f.accounts.Keys))
		for i, a := range f.accounts.Values {
			latest[i] = max(a.Latest[sending], a.Latest[receiving])
		}
		slices.Sort(latest)
		f.forgetUpTo(latest[len(latest)/4])
	}
}

func (f *Finder) expireBefore(time int64) {
	for len(f.rows) > 0 && f.rows[0].Time < time {
		f.expireOldest()
	}
}

func (f *Finder) expireOldest() {
	oldest := &f.rows[0]
	if oldest.Listed {
		for end, index := range oldest.Accounts {
			a := f.account(index)
			a.Recent[end]--
			a.Habit += oldest.Evidence
		}
	}
	oldest.trail = nil
	f.rows = f.rows[1:]
	f.Expired++
}

func (f *Finder) nextGeneration() {
	g := &f.Generation
	g.Number++
	g.Began = f.Clock.Now
	g.Pairs = 0
	f.Pairs.keep(func(last uint8) bool { return g.Number-last <= keptGenerations })
	g.FirstRows = append(g.FirstRows, f.Expired+int64(len(f.rows)))
	if len(g.FirstRows) > keptGenerations {
		f.forgetUpTo(g.FirstRows[0])
		g.FirstRows = g.FirstRows[1:]
	}
	f.PairCount *= fading
	f.Squares.Found *= fading
	f.Squares.Expected *= fading
	f.Levels[PassedOn].fade()
	f.Levels[Sibling].fade()
	for i := range f.accounts.Values {
		a := &f.accounts.Values[i]
		a.Count[sending] *= fading
		a.Count[receiving] *= fading
		a.Habit *= fading
		a.Since = f.Clock.Now - int64(fading*float64(f.Clock.Now-a.Since))
	}
}

// forgetUpTo drops the rows up to a serial number, and the accounts that have no later ones.
func (f *Finder) forgetUpTo(serial int64) {
	for f.Expired < serial {
		f.expireOldest()
	}
	inUse := make([]bool, len(f.accounts.Keys))
	for _, r := range f.rows {
		inUse[r.Accounts[sending]] = true
		inUse[r.Accounts[receiving]] = true
	}
	renumbered := make([]int32, len(inUse))
	var kept intern.List
	f.accounts.Keep(func(i int) bool {
		a := &f.accounts.Values[i]
		if !inUse[i] && max(a.Latest[sending], a.Latest[receiving]) <= serial {
			return false
		}
		a.strangers = 0
		renumbered[i] = kept.Append(f.ids.At(int32(i)))
		return true
	})
	f.ids = kept
	for i := range f.rows {
		r := &f.rows[i]
		r.Accounts = [2]int32{renumbered[r.Accounts[sending]], renumbered[r.Accounts[receiving]]}
	}
}

// closeTrails drops the trails that cannot grow any more. It does so once a day, or when they have gained
// many rows, so that short windows do not each pay for it.
func (f *Finder) closeTrails(now int64) {
	if f.AddedMembers < MaxMembers/16 && f.Clock.days(now-f.ClosedAt) < 1 && now >= f.ClosedAt {
		return
	}
	f.AddedMembers = 0
	f.ClosedAt = now
	members := 0
	for i, t := range slices.Backward(f.open) {
		awaitsOrigin := t.IsRelay && f.Clock.days(now-t.End) <= originDays
		if t.Into != 0 || t.Latest <= f.Expired && !awaitsOrigin {
			f.open[i] = nil
			continue
		}
		members += len(t.Members)
		if members > MaxMembers {
			f.claim(nil, t.Members)
			f.open[i] = nil
		}
	}
	f.open = slices.DeleteFunc(f.open, func(t *Trail) bool { return t == nil })
}
