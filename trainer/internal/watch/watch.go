// Package watch keeps one case for each account with the tag watch, and follows its money from window to window,
// first in, first out. docs/tracing.md is the manual.
package watch

import (
	"cmp"
	"maps"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/trace/sweep"
	"github.com/graphsaw/graphsaw/trainer/internal/flows"
)

const (
	// MaxPurses bounds the accounts, other than watched ones, whose money is followed at once.
	MaxPurses = 1 << 18
	// Money is no longer followed once its account has had no more of it for restingDays.
	restingDays = flows.RareHorizonDays
)

// A Watch is all that is kept of one graph's watched accounts. The zero value has none, and its exported fields are
// its stored form.
type Watch struct {
	// Cases are never removed, so a lot's Via names one by its place. Places finds them by their accounts.
	Cases  []Case
	Places map[account.Number]int32
	// Purses has the accounts that hold watched money. A list is replaced and never changed, so clones share it.
	Purses map[account.Number][]Purse
	// Swept is when old purses last expired, and Full when there was last no room for another, if WasFull.
	Swept, Full int64
	WasFull     bool
}

// A Purse is an account's money in one unit.
type Purse struct {
	Unit string
	Lots sweep.Purse
	// Fed is when watched money last came.
	Fed int64
}

// Clone returns a watch that can take other windows than this one.
func (w *Watch) Clone() Watch {
	clone := *w
	clone.Cases, clone.Places, clone.Purses = slices.Clone(w.Cases), maps.Clone(w.Places), maps.Clone(w.Purses)
	for i := range clone.Cases {
		c := &clone.Cases[i]
		c.Steps, c.Sums, c.Services = slices.Clip(c.Steps), slices.Clone(c.Sums), slices.Clip(c.Services)
	}
	return clone
}

// Bytes estimates its memory.
func (w *Watch) Bytes() int64 {
	const caseBytes, stepBytes, purseBytes = 256, 160, 160
	size := caseBytes*len(w.Cases) + purseBytes*len(w.Purses)
	for i := range w.Cases {
		size += stepBytes * len(w.Cases[i].Steps)
	}
	return int64(size)
}

// caseOf returns the place of an account's case, and opens one if it has none.
func (w *Watch) caseOf(number account.Number, party Party) int32 {
	place, isKnown := w.Places[number]
	if !isKnown {
		if w.Places == nil {
			w.Places = map[account.Number]int32{}
		}
		place = int32(len(w.Cases))
		w.Places[number], w.Cases = place, append(w.Cases, Case{})
	}
	w.Cases[place].Party = party
	return place
}

// keep replaces an account's purse in one unit. One without watched money is dropped.
func (w *Watch) keep(number account.Number, purse Purse) {
	purses := slices.DeleteFunc(slices.Clone(w.Purses[number]), func(other Purse) bool { return other.Unit == purse.Unit })
	if traced, _ := sweep.Traced(purse.Lots); traced > 0 {
		purses = append(purses, purse)
	}
	w.setPurses(number, purses)
}

func (w *Watch) setPurses(number account.Number, purses []Purse) {
	if len(purses) == 0 {
		delete(w.Purses, number)
		return
	}
	if w.Purses == nil {
		w.Purses = map[account.Number][]Purse{}
	}
	w.Purses[number] = purses
}

// expire looks for old purses once a day.
func (w *Watch) expire(clock *flows.Clock) {
	if len(w.Purses) == 0 || clock.Days(clock.Now-w.Swept) < 1 && clock.Now >= w.Swept {
		return
	}
	w.Swept = clock.Now
	isOld := func(p Purse) bool { return clock.Days(clock.Now-p.Fed) > restingDays }
	for number, purses := range w.Purses {
		if slices.ContainsFunc(purses, isOld) {
			w.setPurses(number, slices.DeleteFunc(slices.Clone(purses), isOld))
		}
	}
	w.WasFull = w.WasFull && clock.Days(clock.Now-w.Full) <= restingDays
}

// A window gives a state to each case that is new or urgent, and to at most quietStates others.
const quietStates = 500

// Due returns the places of the cases that are to have a new state, for which the caller must call Tell.
// Those that must wait come first in a later window.
func (w *Watch) Due() (due []int32) {
	var quiet []int32
	for place := range w.Cases {
		switch c := &w.Cases[place]; {
		case c.Count == c.Told.Count:
		case c.hasGrown(c.Alerted, urgentGrowth):
			due = append(due, int32(place))
		default:
			quiet = append(quiet, int32(place))
		}
	}
	if len(quiet) > quietStates {
		slices.SortStableFunc(quiet, func(a, b int32) int { return cmp.Compare(w.Cases[a].ToldIn, w.Cases[b].ToldIn) })
	}
	return append(due, quiet[:min(len(quiet), quietStates)]...)
}
