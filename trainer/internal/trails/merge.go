package trails

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/trainer/internal/flows"
	"github.com/graphsaw/graphsaw/trainer/internal/links"
)

const (
	// Two trails that each weigh prominence are not merged by one link, which may be chance, unless that is a cycle,
	// has most of their flows, or passes money on with a decisive weight.
	prominence, decisive = 1.5, 3
	// A trail is strong once its links weigh strongWeight in all, and strongPerFlow for each flow.
	strongWeight, strongPerFlow = 5, 1.3
	// A link's flows are a minority in a trail of more than minority times as many.
	minority = 1.5
)

// A Set holds one graph's trails that can still grow. The zero value is empty.
type Set struct {
	// open is in the order of the trails' numbers.
	open   []*Trail
	byPair map[pairKey]*Trail
	pairs  sieve
	// meetings has, for the origins and centres of likely trails, the last one that each was in.
	meetings map[int32]meeting
	// count is the last number given to a trail, and closedAt when the open ones were last weeded.
	count, closedAt int64
	size            int64
	changed         []*Trail
}

// Open yields the trails that can still grow.
func (s *Set) Open() iter.Seq[*Trail] {
	return func(yield func(*Trail) bool) {
		for _, t := range s.open {
			if t.into == nil && !yield(t) {
				return
			}
		}
	}
}

// Add takes a window's links, the most surprising first, and returns the trails that have changed.
func (s *Set) Add(index *flows.Index, window *flows.Arrivals, found []links.Link) []*Trail {
	if s.byPair == nil {
		s.byPair, s.meetings = map[pairKey]*Trail{}, map[int32]meeting{}
	}
	s.extend(index, window)
	for i := range found {
		if link := &found[i]; !link.IsSurge || s.trimSurge(link) {
			s.join(index, link)
		}
	}
	return s.takeChanged()
}

// IsAbsorbed reports whether another trail has taken this one in.
func (t *Trail) IsAbsorbed() bool { return t.into != nil }

func (s *Set) takeChanged() []*Trail {
	changed := slices.DeleteFunc(s.changed, func(t *Trail) bool { return t.into != nil })
	s.changed = nil
	for _, t := range changed {
		t.isChanged = false
		s.size += t.bytes()
	}
	slices.SortFunc(changed, func(a, b *Trail) int { return cmp.Compare(a.Number, b.Number) })
	return changed
}

// touch must be called before a trail is changed.
func (s *Set) touch(t *Trail) {
	if !t.isChanged {
		t.isChanged = true
		s.size -= t.bytes()
		s.changed = append(s.changed, t)
	}
}

func (s *Set) newTrail() *Trail {
	s.count++
	t := &Trail{Number: s.count, End: math.MinInt64, isChanged: true}
	s.open, s.changed = append(s.open, t), append(s.changed, t)
	return t
}

// holder returns the trail that has a flow, if any. One from before its pair's latest member cannot be used.
func (s *Set) holder(f *flows.Flow) (t *Trail, isUsable bool) {
	source, target := f.Ends()
	key := keyOf(source, target, f.Unit)
	t = s.byPair[key]
	if t == nil {
		return nil, true
	}
	if t.holding(f) >= 0 {
		return t, true
	}
	return nil, f.First > t.Members[t.latest(key)].end()
}

// trimSurge leaves out the flows that are in a trail for reasons that lie at other accounts, and reports whether
// a surge remains.
func (s *Set) trimSurge(surge *links.Link) bool {
	isHere := func(l Link) bool { return l.At == surge.At && l.Kind != links.Loop }
	count := len(surge.Flows)
	surge.Flows = slices.DeleteFunc(surge.Flows, func(f flows.Flow) bool {
		t, _ := s.holder(&f)
		return t != nil && !slices.ContainsFunc(t.Links, isHere)
	})
	surge.Weight *= float32(len(surge.Flows)) / float32(count)
	return len(surge.Flows) >= links.LeastSurge
}

// join puts a link's flows in one trail, unless that would run two trails together by chance, or be too large.
func (s *Set) join(index *flows.Index, link *links.Link) {
	var holders []*Trail
	var newcomers []Member
	var rows, bytes, prominent int
	for i := range link.Flows {
		t, isUsable := s.holder(&link.Flows[i])
		switch {
		case !isUsable, t != nil && t.isSprawling():
			return
		case t == nil:
			m := memberOf(index, &link.Flows[i])
			if len(m.Parts) == 0 { // Its account was too busy to keep it.
				return
			}
			newcomers = append(newcomers, m)
			rows, bytes = rows+len(m.Parts), bytes+textBytes(index, &m, m.Parts)
		case !slices.Contains(holders, t):
			holders = append(holders, t)
			rows, bytes = rows+t.Rows, bytes+t.Bytes
			prominent += flows.Direction(t.Weight >= prominence)
		}
	}
	size := len(newcomers)
	for _, t := range holders {
		size += len(t.Members)
	}
	isMinority := float64(size) > minority*float64(len(link.Flows))
	mayMerge := link.IsCycle || !isMinority || link.Kind == links.PassedOn && link.Weight >= decisive
	switch {
	case link.IsCycle && isMinority && len(link.Flows) > 3: // It would drown in those trails, so it stands alone.
		holders, newcomers = nil, nil
		for i := range link.Flows {
			newcomers = append(newcomers, memberOf(index, &link.Flows[i]))
		}
	case rows > MaxRows || bytes > MaxBytes, prominent > 1 && !mayMerge, link.IsSurge && isMinority && len(newcomers) > 0:
		return
	}
	if len(holders) == 0 {
		holders = append(holders, s.newTrail())
	}
	t := holders[0]
	for _, other := range holders[1:] {
		t = s.merge(t, other)
	}
	s.touch(t)
	for _, m := range newcomers {
		s.adopt(index, t, m)
	}
	kept := Link{At: link.At, Kind: link.Kind, IsCycle: link.IsCycle, Weight: link.Weight, Usual: usualBefore(index, link)}
	for i := range link.Flows {
		kept.Members = append(kept.Members, int32(t.holding(&link.Flows[i])))
	}
	t.addLink(kept)
}

func (s *Set) adopt(index *flows.Index, t *Trail, m Member) {
	t.Members = append(t.Members, m)
	t.Rows += len(m.Parts)
	t.Bytes += textBytes(index, &m, m.Parts)
	t.End = max(t.End, m.end())
	if other := s.byPair[m.key()]; other == nil || other == t || other.Members[other.latest(m.key())].Start() < m.Start() {
		s.hold(m.key(), t)
	}
}

// merge moves the smaller of two trails into the larger, and returns that.
func (s *Set) merge(a, b *Trail) *Trail {
	if len(a.Members) < len(b.Members) {
		a, b = b, a
	}
	s.touch(a)
	s.touch(b)
	for _, link := range b.Links {
		link.Members = slices.Clone(link.Members) // A clone of the trail may share them.
		for i := range link.Members {
			link.Members[i] += int32(len(a.Members))
		}
		a.Links = append(a.Links, link)
	}
	for i := range b.Members {
		if key := b.Members[i].key(); s.byPair[key] == b {
			s.byPair[key] = a
		}
	}
	a.Members = append(a.Members, b.Members...)
	a.Cases = append(a.Cases, b.Cases...)
	a.Weight += b.Weight
	if b.Doubted == 0 && len(b.Cases) > 0 {
		a.Doubted = 0
	}
	a.Rows += b.Rows
	a.Bytes += b.Bytes
	a.End = max(a.End, b.End)
	*b = Trail{Number: b.Number, into: a, isChanged: true}
	return a
}

// isStrong reports whether a trail stands so clear of chance that it is worth keeping for longer.
func (t *Trail) isStrong() bool {
	return t.Weight >= strongWeight && t.Weight >= strongPerFlow*float32(len(t.Members))
}
