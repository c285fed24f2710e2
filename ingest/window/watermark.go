package window

import (
	"cmp"
	"maps"
	"slices"

	"github.com/graphsaw/graphsaw/internal/rows"
)

const (
	// A live row up to nearWindows ahead moves the watermark at once.
	nearWindows = 2
	// A longer jump needs confirmingRows in a row. Until then its rows are held.
	confirmingRows = 3
	// A held row that other rows refute is kept if it is up to farWindows ahead, and refused beyond.
	farWindows = 100
	// Silence confirms a lone row up to idleWindows ahead.
	idleWindows = 7
	// No time may be more than maxFuture ahead of its arrival, nor a step more than maxLeap windows ahead of the others.
	maxFuture, maxLeap = 10 * 366 * day, 10_000_000
)

type heldRow struct {
	Source, Target []byte
	Time           int64
	Weight         float64
}

// TooFarAhead reports whether a time is implausible for its arrival, in Unix milliseconds.
// A feed may run ahead of the wall clock, as a simulation does, but may not leap into the future.
func (s *Series) TooFarAhead(time, arrival int64) bool {
	if s.Rules.Width.steps {
		return s.HasHigh && s.lead(time) > maxLeap
	}
	return time > arrival+maxFuture || time > arrival+day && s.HasHigh && s.lead(time) > idleWindows
}

// refuseStrays removes the few far rows of a message that near rows follow. Sorted together, they would confirm each other.
func (s *Series) refuseStrays(batch *rows.Batch, part []rows.Row, out Output) []rows.Row {
	if !s.HasHigh {
		return part
	}
	horizon := s.Rules.Width.Start(s.Rules.Width.Index(s.High) - s.lead(s.High) + farWindows + 1)
	far, lastNear := 0, 0
	for i, row := range part {
		if row.Time >= horizon {
			far++
		} else {
			lastNear = i
		}
	}
	if far == 0 || 2*far > len(part) {
		return part
	}
	kept := part[:0]
	for i, row := range part {
		if row.Time >= horizon && i < lastNear {
			out.Refuse(batch.IDs.At(row.Source), batch.IDs.At(row.Target), row, ErrAhead)
		} else {
			kept = append(kept, row)
		}
	}
	return kept
}

// AddLive takes rows in any order, which it changes, and closes the windows that the watermark
// has passed. The watermark is the latest trusted time less the lateness.
func (s *Series) AddLive(batch *rows.Batch, part []rows.Row, arrival int64, out Output) error {
	part = s.refuseStrays(batch, part, out)
	slices.SortStableFunc(part, func(a, b rows.Row) int { return cmp.Compare(a.Time, b.Time) })
	for len(part) > 0 {
		index, count := s.Rules.Width.Leading(part)
		switch row := part[0]; {
		case s.TooFarAhead(row.Time, arrival):
			out.Refuse(batch.IDs.At(row.Source), batch.IDs.At(row.Target), row, ErrAhead)
			count = 1
		case s.HasHigh && s.lead(row.Time) <= nearWindows:
			s.place(index, batch, part[:count], out)
			// A row that is late says nothing of where the feed is now.
			s.trust(part[count-1].Time)
			if !s.IsClosed(index) {
				s.refuteAhead(out)
			}
		default:
			s.Ahead = append(
				s.Ahead,
				heldRow{slices.Clone(batch.IDs.At(row.Source)), slices.Clone(batch.IDs.At(row.Target)), row.Time, row.Weight},
			)
			count = 1
			if len(s.Ahead) >= confirmingRows {
				s.confirmAhead(out)
			}
		}
		part = part[count:]
		if s.HasHigh {
			if err := s.closeBefore(s.Rules.Width.Index(s.High-s.Rules.Lateness), out); err != nil {
				return err
			}
		}
	}
	return nil
}

// lead returns how many windows a time is ahead of the series.
func (s *Series) lead(time int64) int64 {
	at := s.Rules.Width.Index(s.High)
	if s.Started {
		at = max(at, s.Next-1)
	}
	return s.Rules.Width.Index(time) - at
}

func (s *Series) placeHeld(held heldRow, out Output) {
	var batch rows.Batch
	batch.Add(held.Source, held.Target, held.Time, held.Weight)
	s.place(s.Rules.Width.Index(held.Time), &batch, batch.Rows, out)
}

// confirmAhead trusts the earliest held row, and those that are then near.
func (s *Series) confirmAhead(out Output) {
	slices.SortStableFunc(s.Ahead, func(a, b heldRow) int { return cmp.Compare(a.Time, b.Time) })
	for first := true; len(s.Ahead) > 0 && (first || s.lead(s.Ahead[0].Time) <= nearWindows); first = false {
		s.placeHeld(s.Ahead[0], out)
		s.trust(s.Ahead[0].Time)
		s.Ahead = s.Ahead[1:]
	}
}

func (s *Series) refuteAhead(out Output) {
	for _, held := range s.Ahead {
		if s.lead(held.Time) <= farWindows {
			s.placeHeld(held, out)
		} else {
			out.Refuse(held.Source, held.Target, rows.Row{Time: held.Time, Weight: held.Weight}, ErrAhead)
		}
	}
	s.Ahead = nil
}

// An Idleness is a silence on a live feed, in Unix milliseconds: from the last arrival until now.
type Idleness struct{ Since, Now int64 }

// Due reports whether Idle would change anything.
func (s *Series) Due(idle Idleness) bool {
	if slices.ContainsFunc(s.Ahead, func(held heldRow) bool { return s.plausible(held, idle) }) {
		return true
	}
	end, ok := s.idleEnd(idle)
	return ok && (s.Started && end > s.Next && s.EmptyRun < MaxEmptyRun ||
		slices.ContainsFunc(slices.Collect(maps.Keys(s.open)), func(index int64) bool { return index < end }))
}

// Idle closes the open windows that are over by the wall clock. Beyond them, event time is taken
// to pass as the wall clock does, so a feed that falls silent yields its empty windows one by one.
func (s *Series) Idle(idle Idleness, out Output) error {
	for slices.ContainsFunc(s.Ahead, func(held heldRow) bool { return s.plausible(held, idle) }) {
		s.confirmAhead(out)
	}
	if end, ok := s.idleEnd(idle); ok {
		return s.closeBefore(end, out)
	}
	return nil
}

// plausible reports whether a held row can be trusted now that no other row will speak for or against it.
func (s *Series) plausible(held heldRow, idle Idleness) bool {
	near := !s.HasHigh || s.lead(held.Time) <= idleWindows
	if s.Rules.Width.steps {
		return near
	}
	return held.Time <= idle.Now && (near || held.Time >= idle.Since-s.Rules.Width.size)
}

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
