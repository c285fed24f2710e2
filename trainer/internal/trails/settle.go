package trails

import (
	"cmp"
	"math"
	"slices"
)

// touch notes that a trail has changed.
func (f *Finder) touch(t *Trail) {
	if !t.changed {
		t.changed = true
		f.changed = append(f.changed, t)
	}
	t.grown = true
	f.watch(t)
}

// watch has a trail searched for loops when trails are next settled.
func (f *Finder) watch(t *Trail) {
	if !t.watched {
		t.watched = true
		f.unsettled = append(f.unsettled, t)
	}
}

// settle closes loops, and merges the strong trails that meet. It runs at the end of each day and each window.
func (f *Finder) settle() {
	for i := 0; i < len(f.unsettled); i++ { // Merging may lengthen the list.
		t := f.unsettled[i]
		if t.Weight >= loopWeight {
			f.closeLoops(t)
		}
		if t.grown && t.isStrong() {
			f.mergeNeighbours(t)
		}
	}
	for _, t := range f.unsettled {
		t.grown = false
		t.watched = false
	}
	f.unsettled = nil
}

func (f *Finder) takeChanged() []*Trail {
	changed := slices.DeleteFunc(f.changed, func(t *Trail) bool { return t.Into != 0 })
	f.changed = nil
	for _, t := range changed {
		t.changed = false
		slices.SortFunc(t.Members, func(a, b Member) int { return cmp.Compare(a.Serial, b.Serial) })
	}
	return changed
}

// isStrong reports whether a trail stands so clear of chance that it may join others without a link.
func (t *Trail) isStrong() bool {
	if t.Weight < strongWeight {
		return false
	}
	var pairs float64
	for i := range t.Members {
		if !t.Members[i].Repeat {
			pairs++
		}
	}
	return t.Weight >= strongPerRow*pairs
}

// mergeNeighbours merges a strong trail with the last strong one at each of its accounts, hubs apart.
// They must meet within the horizon, or else both pass money on from that account.
func (f *Finder) mergeNeighbours(t *Trail) {
	var siblingWeight float64
	for _, link := range t.Links {
		if link.Kind == Sibling {
			siblingWeight += link.Weight
		}
	}
	t.IsRelay = siblingWeight < t.Weight/3
	receives := make(map[uint64]bool, len(t.Members))
	for i := range t.Members {
		receives[t.Members[i].Keys[receiving]] = true
	}
	var neighbours []*Trail
	for i := range t.Members {
		m := &t.Members[i]
		for _, key := range m.Keys {
			index := int32(f.accounts.Find(key))
			if m.Repeat || index < 0 || f.isHub(index) {
				continue
			}
			if other := f.hold(f.account(index), t, m.Time, t.IsRelay && !receives[key]); other != nil {
				neighbours = append(neighbours, other)
			}
		}
	}
	for _, other := range neighbours {
		f.merge(f.trailNumbered(t.Number), f.trailNumbered(other.Number))
	}
}

// hold notes that an account is in a strong trail at some time, and returns the trail that this should join, if any.
func (f *Finder) hold(a *account, t *Trail, time int64, isOrigin bool) *Trail {
	other := f.trailNumbered(a.Holder)
	gap := math.Abs(f.Clock.days(time - a.Held))
	meets := other != nil && (gap <= horizon || isOrigin && a.IsOrigin && gap <= originDays)
	if other == nil || time >= a.Held {
		a.Holder = t.Number
		a.Held = time
		a.IsOrigin = isOrigin
	}
	if !meets || other == t {
		return nil
	}
	return other
}

// trailNumbered returns the open trail with a number, or the one that has absorbed it, or nil.
func (f *Finder) trailNumbered(number int64) *Trail {
	for number != 0 {
		index, found := slices.BinarySearchFunc(f.open, number, func(t *Trail, number int64) int {
			return cmp.Compare(t.Number, number)
		})
		if !found {
			break
		}
		if f.open[index].Into == 0 {
			return f.open[index]
		}
		number = f.open[index].Into
	}
	return nil
}
