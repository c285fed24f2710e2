package window

import (
	"maps"
	"slices"
)

// SkipTo treats every window before a time as closed, without giving it. Their rows are dropped.
func (s *Series) SkipTo(start int64) {
	next := s.Rules.Width.Index(start)
	if s.Started && next <= s.Next {
		return
	}
	maps.DeleteFunc(s.open, func(index int64, _ *builder) bool { return index < next })
	s.Ahead = slices.DeleteFunc(s.Ahead, func(held heldRow) bool { return held.Time < start })
	s.Started, s.Next = true, next
	s.EmptyRun = 0
	s.Previewing = false
	if !s.HasHigh || s.High < start {
		s.High, s.HasHigh = start, true
	}
}
