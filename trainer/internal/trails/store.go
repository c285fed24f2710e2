package trails

import (
	"cmp"
	"encoding/gob"
	"maps"
	"slices"

	"github.com/graphsaw/graphsaw/trainer/internal/flows"
)

// storedSet begins a set's stored form. Blocks of its trails follow.
type storedSet struct {
	Count, ClosedAt int64
	Trails          int
	Meetings        []storedMeeting
}

type storedMeeting struct {
	Account int32
	Trail   int64
	Role    Role
}

// A storedTrail lists the members that a later flow of their pair has superseded.
type storedTrail struct {
	Trail      *Trail
	Superseded []int
}

// blockTrails keeps the encoder's buffer small.
const blockTrails = 1024

// freeze returns the stored form, which shares the set's trails.
func (s *Set) freeze() (storedSet, []storedTrail) {
	head := storedSet{Count: s.count, ClosedAt: s.closedAt}
	for _, place := range slices.Sorted(maps.Keys(s.meetings)) {
		m := s.meetings[place]
		head.Meetings = append(head.Meetings, storedMeeting{place, m.trail.root().Number, m.Role})
	}
	trails := make([]storedTrail, 0, len(s.open))
	for t := range s.Open() {
		stored := storedTrail{Trail: t}
		for i := range t.Members {
			if s.byPair[t.Members[i].key()] != t {
				stored.Superseded = append(stored.Superseded, i)
			}
		}
		trails = append(trails, stored)
	}
	head.Trails = len(trails)
	return head, trails
}

func thaw(head storedSet, trails []storedTrail) *Set {
	s := &Set{count: head.Count, closedAt: head.ClosedAt, byPair: make(map[pairKey]*Trail, 2*len(trails))}
	for _, stored := range trails {
		t := stored.Trail
		s.open = append(s.open, t)
		s.size += t.bytes()
		for i := range t.Members {
			if !slices.Contains(stored.Superseded, i) {
				s.byPair[t.Members[i].key()] = t
			}
		}
	}
	s.sift()
	s.meetings = make(map[int32]meeting, len(head.Meetings))
	for _, m := range head.Meetings {
		place, _ := slices.BinarySearchFunc(s.open, m.Trail, func(t *Trail, n int64) int { return cmp.Compare(t.Number, n) })
		s.meetings[m.Account] = meeting{s.open[place], m.Role}
	}
	return s
}

// Clone returns a set that can grow apart from this one.
func (s *Set) Clone() *Set {
	head, trails := s.freeze()
	for i := range trails {
		trails[i].Trail = trails[i].Trail.clone()
	}
	return thaw(head, trails)
}

// Encode writes the set.
func (s *Set) Encode(out *gob.Encoder) error {
	head, trails := s.freeze()
	err := out.Encode(head)
	for block := range slices.Chunk(trails, blockTrails) {
		if err == nil {
			err = out.Encode(block)
		}
	}
	return err
}

// Decode reads what Encode wrote.
func Decode(in *gob.Decoder) (*Set, error) {
	var head storedSet
	if err := in.Decode(&head); err != nil {
		return nil, err
	}
	var trails []storedTrail
	for len(trails) < head.Trails {
		var block []storedTrail
		if err := in.Decode(&block); err != nil {
			return nil, err
		}
		trails = append(trails, block...)
	}
	return thaw(head, trails), nil
}

// Carry returns the set of some trails that an earlier release found.
func Carry(index *flows.Index, carried []Trail) *Set {
	s := thaw(storedSet{}, nil)
	for _, old := range carried {
		t := s.newTrail()
		t.Cases = old.Cases
		for _, m := range old.Members {
			s.adopt(index, t, m)
		}
		for _, link := range old.Links {
			t.addLink(link)
		}
		t.isChanged = false
		s.size += t.bytes()
	}
	s.changed = nil
	return s
}
