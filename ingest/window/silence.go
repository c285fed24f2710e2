package window

import (
	"maps"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/keyed"
)

// Silence confirms a lone row up to idleWindows ahead.
const idleWindows = 7

// An Idleness is a silence on a live feed, in Unix milliseconds: from the last arrival until now.
type Idleness struct{ Since, Now int64 }

// Due reports whether Idle or Preview would give any more windows.
func (s *Series) Due(idle Idleness) bool {
	if s.hasPlausible(idle) {
		return true
	}
	end, ok := s.idleEnd(idle)
	if !ok {
		return false
	}
	from, emptyRun := s.Next, s.EmptyRun
	if s.Previewing {
		from, emptyRun = s.PreviewNext, s.PreviewEmptyRun
	}
	if (s.Started || s.Previewing) && end > from && emptyRun < MaxEmptyRun {
		return true
	}
	for index := range s.open {
		if index < end && (!s.Previewing || index >= from) {
			return true
		}
	}
	return false
}

// Idle closes the open windows that are over by the wall clock. Beyond them, event time is taken
// to pass as the wall clock does, so a feed that falls silent yields its empty windows one by one.
// Rows for those windows are then late, which they are not after Preview.
func (s *Series) Idle(idle Idleness, out Output) error {
	s.confirmPlausible(idle, out)
	if end, ok := s.idleEnd(idle); ok {
		return s.closeBefore(end, out)
	}
	return nil
}

// Preview gives the windows that Idle would, from the first that is not closed, and leaves them open.
// extends reports that the windows of the previous Preview are the first of these, unchanged.
func (s *Series) Preview(idle Idleness, out Output) (windows []*Window, extends bool) {
	s.confirmPlausible(idle, out)
	end, ok := s.idleEnd(idle)
	if !ok {
		return nil, false
	}
	if s.Previewing {
		end = max(end, s.PreviewNext)
	}
	fork := Series{Rules: s.Rules, open: maps.Clone(s.open), position: s.position, parent: s}
	fork.accounts = s.accounts.withoutTable()
	fork.Ahead = nil
	collect := func(w *Window) error {
		windows = append(windows, w)
		return nil
	}
	_ = fork.closeBefore(end, Output{Emit: collect}) // Only Emit could fail.
	extends = s.Previewing
	s.Previewing, s.PreviewNext, s.PreviewEmptyRun = fork.Started, fork.Next, fork.EmptyRun
	return windows, extends
}

// withoutTable returns a copy that knows no account until it borrows them, since the table may be large.
func (a *accounts) withoutTable() accounts {
	copied := *a
	copied.numbers, copied.known = keyed.Index{}, nil
	return copied
}

func (a *accounts) borrow(lender *accounts, numbers []uint64) {
	for _, number := range numbers {
		if place := lender.numbers.Find(number); place >= 0 {
			a.put(number, lender.known[place])
		}
	}
}

func (s *Series) hasPlausible(idle Idleness) bool {
	return slices.ContainsFunc(s.Ahead, func(held heldRow) bool { return s.plausible(held, idle) })
}

func (s *Series) confirmPlausible(idle Idleness, out Output) {
	s.confirmWhile(func(held heldRow) bool { return s.plausible(held, idle) }, out)
}

// plausible reports whether a held row can be trusted now that no other row will speak for or against it.
func (s *Series) plausible(held heldRow, idle Idleness) bool {
	if s.Rules.Width.steps {
		return s.isUsualLeap(held)
	}
	isOfThePresent := held.Time >= idle.Since-s.Rules.Width.size
	return held.Time <= idle.Now && (s.isUsualLeap(held) || isOfThePresent)
}

// idleEnd returns the first window that a silence leaves alone.
func (s *Series) idleEnd(idle Idleness) (end int64, ok bool) {
	width := s.Rules.Width
	if !s.HasHigh || width.steps && len(s.open) == 0 {
		return 0, false
	}
	if width.steps {
		return s.lastOpen() + 1, true
	}
	end = width.Index(s.High + idle.Now - idle.Since - s.Rules.Lateness)
	if len(s.open) > 0 {
		end = max(end, s.lastOpen()+1)
	}
	return min(end, width.Index(idle.Now-s.Rules.Lateness)), true
}
