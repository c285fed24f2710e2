package trails

import (
	"maps"
	"slices"

	"github.com/graphsaw/graphsaw/trainer/internal/flows"
)

// faintDays is how long a trail waits for another link if it is most likely chance.
const faintDays = 14

// Close drops the trails that no link can reach any more. It does so once a day, so that short windows do not each
// pay for it.
func (s *Set) Close(clock *flows.Clock) {
	if clock.Days(clock.Now-s.closedAt) < 1 && clock.Now >= s.closedAt {
		return
	}
	s.closedAt = clock.Now
	s.drop(func(t *Trail) bool {
		days := flows.Horizon(t.topRank()) + flows.SpanDays
		switch {
		case t.isStrong():
			days = max(days, originDays)
		case len(t.Cases) == 0 && t.Weight < prominence:
			days = faintDays
		}
		return clock.Days(clock.Now-t.End) > days
	})
}

func (s *Set) drop(isClosed func(*Trail) bool) {
	closed := map[*Trail]bool{}
	s.open = slices.DeleteFunc(s.open, func(t *Trail) bool {
		if t.into != nil || !isClosed(t) {
			return t.into != nil
		}
		s.size -= t.bytes()
		for i := range t.Members {
			if key := t.Members[i].key(); s.byPair[key] == t {
				delete(s.byPair, key)
			}
		}
		closed[t] = true
		return true
	})
	if len(closed) > 0 {
		maps.DeleteFunc(s.meetings, func(_ int32, m meeting) bool { return closed[m.trail.root()] })
	}
}

// Bytes implements flows.Holders.
func (s *Set) Bytes() int64 { return s.size }

// Release implements flows.Holders. Alerts are kept.
func (s *Set) Release(rank flows.Rank) {
	s.drop(func(t *Trail) bool {
		isAlert := slices.ContainsFunc(t.Cases, func(c Case) bool { return c.Severity != "" })
		return t.topRank() <= rank && !isAlert && !t.isStrong() || t.topRank() < rank && !isAlert
	})
}

// EachPlace implements flows.Holders.
func (s *Set) EachPlace(visitAccount func(*int32), visitUnit func(uint16)) {
	byPair := make(map[pairKey]*Trail, len(s.byPair))
	for _, t := range s.open {
		for i := range t.Members {
			m := &t.Members[i]
			isLatest := s.byPair[m.key()] == t
			visitAccount(&m.Source)
			visitAccount(&m.Target)
			visitUnit(m.Unit)
			if isLatest {
				byPair[m.key()] = t
			}
		}
		for i := range t.Links {
			visitAccount(&t.Links[i].At)
		}
	}
	meetings := make(map[int32]meeting, len(s.meetings))
	for place, m := range s.meetings {
		visitAccount(&place)
		meetings[place] = m
	}
	s.byPair, s.meetings = byPair, meetings
	s.sift()
}
