package trails

import (
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"
)

// The columns of a packed member.
const (
	memberSourceLength = iota
	memberTargetLength
	memberUnitLength
	memberAge
	memberAmount
	memberSerial
	memberRepeat
	memberHub
	memberRank
	memberHabit
	memberColumns
)

// The columns of a packed link.
const (
	linkEarlier = iota
	linkLater
	linkAccount
	linkKind
	linkWeight
	linkColumns
)

// packTrails packs the members of all trails, then their links, and then the rest of each.
func (f *Finder) packTrails(w *writer) {
	var members, links, textBytes int
	for _, t := range f.open {
		members += len(t.Members)
		links += len(t.Links)
		textBytes += t.Bytes
	}
	for _, count := range [...]int{len(f.open), members, links, textBytes} {
		w.int(int64(count))
	}
	for _, t := range f.open {
		for i := range t.Members {
			m := &t.Members[i]
			w.data = append(append(append(w.data, m.Source...), m.Target...), m.Unit...)
		}
	}
	f.packMembers(w)
	f.packLinks(w)
	for _, t := range f.open {
		for _, n := range [...]int64{
			t.Number, t.Into, t.Latest, f.Clock.Now - t.End, int64(math.Float64bits(t.Weight)), int64(flag(t.IsRelay)),
			int64(t.Bytes), int64(len(t.Members)), int64(len(t.Links)),
		} {
			w.int(n)
		}
		packCases(w, t.Cases)
	}
}

func (f *Finder) unpackTrails(r *reader) {
	f.trailSpace = sized(f.trailSpace, r.int())
	f.memberSpace = sized(f.memberSpace, r.int())
	f.linkSpace = sized(f.linkSpace, r.int())
	f.unpackMembers(r, r.text())
	f.unpackLinks(r)
	members, links := f.memberSpace, f.linkSpace
	f.open = f.open[:0]
	for i := range f.trailSpace {
		t := &f.trailSpace[i]
		*t = Trail{Number: r.int(), Into: r.int(), Latest: r.int(), End: f.Clock.Now - r.int()}
		t.Weight = math.Float64frombits(uint64(r.int()))
		t.IsRelay = r.int() == 1
		t.Bytes = int(r.int())
		t.Members, members = cut(members, r.int())
		t.Links, links = cut(links, r.int())
		t.Cases = unpackCases(r)
		f.open = append(f.open, t)
	}
}

// cut splits a list, so that appending to its head leaves the rest alone.
func cut[T any](list []T, count int64) (head, rest []T) { return list[:count:count], list[count:] }

func (f *Finder) packMembers(w *writer) {
	var c [memberColumns]column
	i := 0
	for _, t := range f.open {
		for k := range t.Members {
			m := &t.Members[k]
			c[memberSourceLength][i] = uint64(len(m.Source))
			c[memberTargetLength][i] = uint64(len(m.Target))
			c[memberUnitLength][i] = uint64(len(m.Unit))
			c[memberAge][i] = uint64(f.Clock.Now - m.Time)
			c[memberAmount][i] = math.Float64bits(m.Amount)
			c[memberSerial][i] = uint64(m.Serial)
			c[memberRepeat][i] = flag(m.Repeat)
			c[memberHub][i] = bitsOf(m.Hub)
			c[memberRank][i] = bitsOf(m.Rank)
			c[memberHabit][i] = bitsOf(m.Habit)
			if i++; i == blockRecords {
				w.columns(c[:], i)
				i = 0
			}
		}
	}
	if i > 0 {
		w.columns(c[:], i)
	}
}

// unpackMembers takes the members' ids and units, end to end.
func (f *Finder) unpackMembers(r *reader, texts string) {
	take := func(length uint64) (text string) {
		text, texts = texts[:length], texts[length:]
		return text
	}
	var c [memberColumns]column
	for block := range slices.Chunk(f.memberSpace, blockRecords) {
		r.columns(c[:], len(block))
		for i := range block {
			m := &block[i]
			m.Source = take(c[memberSourceLength][i])
			m.Target = take(c[memberTargetLength][i])
			m.Unit = take(c[memberUnitLength][i])
			m.Keys = [2]uint64{xxhash.Sum64String(m.Source), xxhash.Sum64String(m.Target)}
			m.Time = f.Clock.Now - int64(c[memberAge][i])
			m.Amount = math.Float64frombits(c[memberAmount][i])
			m.Serial = int64(c[memberSerial][i])
			m.Repeat = c[memberRepeat][i] == 1
			m.Hub = floatOf(c[memberHub][i])
			m.Rank = floatOf(c[memberRank][i])
			m.Habit = floatOf(c[memberHabit][i])
		}
	}
}

func (f *Finder) packLinks(w *writer) {
	var c [linkColumns]column
	i := 0
	for _, t := range f.open {
		for _, link := range t.Links {
			c[linkEarlier][i] = uint64(link.Rows[0])
			c[linkLater][i] = uint64(link.Rows[1])
			c[linkAccount][i] = link.Account
			c[linkKind][i] = uint64(link.Kind)
			c[linkWeight][i] = math.Float64bits(link.Weight)
			if i++; i == blockRecords {
				w.columns(c[:], i)
				i = 0
			}
		}
	}
	if i > 0 {
		w.columns(c[:], i)
	}
}

func (f *Finder) unpackLinks(r *reader) {
	var c [linkColumns]column
	for block := range slices.Chunk(f.linkSpace, blockRecords) {
		r.columns(c[:], len(block))
		for i := range block {
			block[i] = Link{
				Rows:    [2]int64{int64(c[linkEarlier][i]), int64(c[linkLater][i])},
				Account: c[linkAccount][i],
				Kind:    Kind(c[linkKind][i]),
				Weight:  math.Float64frombits(c[linkWeight][i]),
			}
		}
	}
}

func packCases(w *writer, cases []Case) {
	w.int(int64(len(cases)))
	for _, c := range cases {
		w.text(c.ID)
		w.int(c.Revision)
		w.text(c.Severity)
		w.int(int64(c.Rows))
		w.int(int64(len(c.Merged)))
		for _, id := range c.Merged {
			w.text(id)
		}
	}
}

func unpackCases(r *reader) (cases []Case) {
	for range r.int() {
		c := Case{ID: r.text(), Revision: r.int(), Severity: r.text(), Rows: int(r.int())}
		for range r.int() {
			c.Merged = append(c.Merged, r.text())
		}
		cases = append(cases, c)
	}
	return cases
}
