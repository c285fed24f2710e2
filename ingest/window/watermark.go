package window

import (
	"cmp"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/money"
	"github.com/graphsaw/graphsaw/internal/rows"
)

const (
	// A row up to nearWindows ahead moves the watermark at once.
	nearWindows = 2
	// A longer jump needs confirmingRows in a row. Until then its rows are held.
	confirmingRows = 3
	// A held row that other rows refute is kept if it is up to farWindows ahead, and refused beyond.
	farWindows = 100
	// No time may be more than maxFuture ahead of its arrival, nor a step more than maxLeap windows ahead of the others.
	maxFuture, maxLeap = 10 * 366 * day, 10_000_000
)

type heldRow struct {
	Source, Target []byte
	Time           int64
	Weight         float64
	Unit, ID       []byte
	Copy           int32
	// IsUnknown keeps a Weight of money.Unknown through a checkpoint.
	IsUnknown bool
}

func (h heldRow) batch() *rows.Batch {
	batch := new(rows.Batch)
	if h.IsUnknown {
		h.Weight = money.Unknown()
	}
	batch.Append(rows.Fields{Source: h.Source, Target: h.Target, Unit: h.Unit, ID: h.ID, Time: h.Time, Weight: h.Weight})
	batch.Rows[0].Copy = h.Copy
	return batch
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
			out.refuse(batch, row, ErrAhead)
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
	rows.SortByTime(part)
	return s.advance(batch, part, arrival, true, out)
}

// AddBackfill takes rows in the order of time. It holds a leap in time as AddLive does, and each
// trusted row closes every window before its own.
func (s *Series) AddBackfill(batch *rows.Batch, part []rows.Row, arrival int64, out Output) error {
	return s.advance(batch, part, arrival, false, out)
}

func (s *Series) advance(batch *rows.Batch, part []rows.Row, arrival int64, live bool, out Output) error {
	for len(part) > 0 {
		count := 1
		switch row := part[0]; {
		case s.TooFarAhead(row.Time, arrival):
			out.refuse(batch, row, ErrAhead)
		case s.HasHigh && s.lead(row.Time) <= nearWindows:
			var index int64
			index, count = s.Rules.Width.Leading(part)
			s.place(index, batch, part[:count], out)
			s.trust(part[count-1].Time)
			if !s.IsClosed(index) { // A row that is late says nothing of where the feed is now.
				s.refuteAhead(out)
			}
		default:
			s.hold(batch, row, out)
		}
		watermark := s.High - s.Rules.Lateness
		if !live {
			watermark = min(s.High, part[0].Time)
		}
		part = part[count:]
		if !s.HasHigh {
			continue
		}
		if err := s.closeBefore(s.Rules.Width.Index(watermark), out); err != nil {
			return err
		}
	}
	return nil
}

func (s *Series) hold(batch *rows.Batch, row rows.Row, out Output) {
	s.Ahead = append(s.Ahead, heldRow{
		Source: slices.Clone(batch.IDs.At(row.Source)),
		Target: slices.Clone(batch.IDs.At(row.Target)),
		Unit:   slices.Clone(batch.UnitOf(row)),
		ID:     slices.Clone(batch.IDOf(row)),
		Time:   row.Time, Weight: row.Weight, Copy: row.Copy, IsUnknown: money.IsUnknown(row.Weight),
	})
	if len(s.Ahead) >= confirmingRows {
		s.confirmAhead(out)
	}
}

// isUsualLeap reports whether a held row is no further ahead than the graph's own pauses explain.
func (s *Series) isUsualLeap(held heldRow) bool {
	return !s.HasHigh || s.lead(held.Time) <= max(idleWindows, 2*s.LongestLeaps[1])
}

// ConfirmUsual trusts the held rows whose leap is usual for the graph. It is for the end of a source,
// after which no row will speak for or against them.
func (s *Series) ConfirmUsual(out Output) {
	s.confirmWhile(s.isUsualLeap, out)
}

// ConfirmThrough trusts the rows up to a time, however far ahead they are.
func (s *Series) ConfirmThrough(time int64, out Output) {
	s.confirmWhile(func(held heldRow) bool { return held.Time <= time }, out)
	if s.open[s.Rules.Width.Index(time)] != nil {
		s.trust(time)
	}
}

// Held counts the rows that are ahead of the latest trusted row's window, and returns the earliest of their times.
func (s *Series) Held() (count, earliest int64) {
	var times []int64
	for _, held := range s.Ahead {
		times = append(times, held.Time)
	}
	for index, b := range s.open {
		if s.HasHigh && index > s.Rules.Width.Index(s.High) {
			times = append(times, b.times...)
		}
	}
	if len(times) == 0 {
		return 0, 0
	}
	return int64(len(times)), max(slices.Min(times), -rows.MaxTime)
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
	batch := held.batch()
	s.place(s.Rules.Width.Index(held.Time), batch, batch.Rows, out)
}

// confirmWhile trusts held rows, the earliest first, until none of them passes a test.
func (s *Series) confirmWhile(isTrusted func(heldRow) bool, out Output) {
	for slices.ContainsFunc(s.Ahead, isTrusted) {
		s.confirmAhead(out)
	}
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
			batch := held.batch()
			out.refuse(batch, batch.Rows[0], ErrAhead)
		}
	}
	s.Ahead = nil
}
