package trails

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/trainer/internal/flows"
	"github.com/graphsaw/graphsaw/trainer/internal/links"
)

const (
	// A member takes the like rows of its pair for followDays from its first, up to maxParts in all.
	followDays = 7.0
	maxParts   = 64
)

// memberOf reads a flow's rows from the index.
func memberOf(index *flows.Index, f *flows.Flow) Member {
	m := Member{Unit: f.Unit, Rank: f.Rank, Novelty: f.Novelty, Amount: f.Amount}
	m.Source, m.Target = f.Ends()
	m.IsFirst = index.IsWhole(f.Account) && !index.IsTied(f)
	for r, id := range index.Account(f.Account).EachRow() {
		switch {
		case r.Partner != f.Partner || r.IsSent() != f.IsSent:
		case r.Time < f.First:
			m.IsFirst = false
		case r.Unit == f.Unit && r.Time <= f.Last && r.IsInFlow() && len(m.Parts) < maxParts:
			m.Parts = append(m.Parts, Part{Time: r.Time, Amount: r.Amount, ID: string(id)})
		}
	}
	return m
}

// UsualDays is the period before a link over which its account's usual business is added up.
const UsualDays = 14

// usualBefore returns Link.Usual.
func usualBefore(index *flows.Index, link *links.Link) float32 {
	last := &link.Flows[len(link.Flows)-1]
	end := slices.MinFunc(link.Flows, func(a, b flows.Flow) int { return cmp.Compare(a.First, b.First) }).First
	start := end - index.Clock.Span(UsualDays)
	if !index.IsWhole(link.At) || start < index.WholeSince() {
		return -1
	}
	return float32(min(index.Account(link.At).Moved(last.IsSent, last.Unit, start, end-1), math.MaxFloat32))
}

// textBytes returns the size of the ids and units in some of a member's rows.
func textBytes(index *flows.Index, m *Member, parts []Part) (bytes int) {
	each := len(index.Account(m.Source).ID) + len(index.Account(m.Target).ID) + len(index.Unit(m.Unit).Name)
	for _, part := range parts {
		bytes += each + len(part.ID)
	}
	return bytes
}

// extend gives members the window's rows between their accounts: later parts, repeats and reversals.
func (s *Set) extend(index *flows.Index, window *flows.Arrivals) {
	if len(s.byPair) == 0 {
		return
	}
	hasUndoing := window.HasUndoing.Load()
	var key pairKey
	var parts []Part
	for i := range window.Rows {
		r := &window.Rows[i]
		next, back := keyOf(r.Payer, r.Partner, r.Unit), keyOf(r.Partner, r.Payer, r.Unit)
		mayUndo := hasUndoing && s.pairs.mayHave(back)
		if r.Rank == 0 || !s.pairs.mayHave(next) && !mayUndo {
			continue
		}
		part := Part{Time: r.Time, Amount: r.Amount, ID: window.ID(i)}
		if hasUndoing && s.undo(index, next, part) || mayUndo && s.undoFromBehind(index, back, part) || r.Amount < 0 {
			continue
		}
		if next != key {
			s.addParts(index, key, parts)
			key, parts = next, parts[:0]
		}
		parts = append(parts, part)
	}
	s.addParts(index, key, parts)
}

// addParts adds those of some rows that are like a member's flow, and soon after it.
func (s *Set) addParts(index *flows.Index, key pairKey, parts []Part) {
	t := s.byPair[key]
	if t == nil || len(parts) == 0 {
		return
	}
	m := &t.Members[t.latest(key)]
	slices.SortStableFunc(parts, func(a, b Part) int { return cmp.Compare(a.Time, b.Time) })
	for _, part := range parts {
		days := index.Clock.Days(part.Time - m.Start())
		if days > followDays || part.Amount >= flows.DwarfingRatio*m.Amount {
			return
		}
		if part.Amount < flows.MinorShare*m.Amount || len(m.Parts) >= maxParts || !s.addPart(index, t, m, part) {
			continue
		}
		if days <= flows.SpanDays {
			m.Amount = min(m.Amount+part.Amount, math.MaxFloat64)
			m.Rank = index.Unit(m.Unit).Spread.Rank(flows.Log(m.Amount))
		}
	}
}

func (s *Set) addPart(index *flows.Index, t *Trail, m *Member, part Part) bool {
	bytes := textBytes(index, m, []Part{part})
	if !t.hasRoom(1, bytes) {
		return false
	}
	s.touch(t)
	part.ID = strings.Clone(part.ID)
	place := len(m.Parts)
	for place > 0 && m.Parts[place-1].Time > part.Time {
		place--
	}
	m.Parts = slices.Concat(m.Parts[:place], []Part{part}, m.Parts[place:]) // A clone may share the list.
	t.Rows++
	t.Bytes += bytes
	t.End = max(t.End, part.Time)
	return true
}

func (s *Set) undoFromBehind(index *flows.Index, key pairKey, part Part) bool {
	part.IsBack = true
	return s.undo(index, key, part)
}

// undo reports whether a row reverses one of a member's, and if so withdraws that.
func (s *Set) undo(index *flows.Index, key pairKey, reversal Part) bool {
	t := s.byPair[key]
	if t == nil || reversal.Amount > 0 && !reversal.IsBack {
		return false
	}
	m := &t.Members[t.latest(key)]
	size := math.Abs(reversal.Amount)
	place := slices.IndexFunc(m.Parts, func(p Part) bool {
		return !p.IsReversed && flows.IsSameAmount(p.Amount, size) && p.Time <= reversal.Time
	})
	if place < 0 || reversal.Amount > 0 && index.Unit(m.Unit).Spread.IsConstant(size) {
		return false
	}
	s.touch(t)
	m.Parts = slices.Clone(m.Parts)
	m.Parts[place].IsReversed = true
	reversal.IsReversed = true
	s.addPart(index, t, m, reversal)
	t.withdrawReversed()
	return true
}
