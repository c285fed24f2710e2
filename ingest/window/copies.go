package window

import (
	"cmp"
	"slices"
	"sort"

	"github.com/graphsaw/graphsaw/internal/rows"
)

// The index of closed windows takes one word of 32 bits for a row, and windowWords for a window.
const wordBytes, windowWords = 4, 4

// defaultKnownBytes stands for a Rules.MaxKnownBytes of 0.
const defaultKnownBytes = 16 << 20

func (r Rules) knownBytes() int { return int(cmp.Or(r.MaxKnownBytes, defaultKnownBytes)) }

// A closedIndex is the deduplication index of the closed windows that commands have fed.
// Its exported fields are part of the checkpoint format.
type closedIndex struct {
	// Hashes has each window's rows in turn, as the sorted low halves of their hashes.
	Hashes  []uint32
	Windows []indexedWindow
	// Forgotten is the latest window that has been dropped for room, once HasForgotten.
	Forgotten    int64
	HasForgotten bool
}

// An indexedWindow has the hashes from the End of the window before up to its own.
type indexedWindow struct {
	Index int64
	End   int
}

func (x *closedIndex) add(index int64, b *builder, maxWords int) {
	start := len(x.Hashes)
	b.eachHash(0, func(hash uint64) { x.Hashes = append(x.Hashes, uint32(hash)) })
	for _, hash := range b.repeats {
		x.Hashes = append(x.Hashes, uint32(hash))
	}
	slices.Sort(x.Hashes[start:])
	x.Windows = append(x.Windows, indexedWindow{index, len(x.Hashes)})
	if len(x.Hashes)+windowWords*len(x.Windows) > maxWords {
		x.forgetOldest(maxWords)
	}
}

// forgetOldest frees a quarter of the index, but keeps the latest window whatever its size.
func (x *closedIndex) forgetOldest(maxWords int) {
	count := sort.Search(len(x.Windows)-1, func(first int) bool {
		return len(x.Hashes)-x.start(first)+windowWords*(len(x.Windows)-first) <= maxWords/4*3
	})
	if count == 0 {
		return
	}
	dropped := x.start(count)
	x.Forgotten, x.HasForgotten = x.Windows[count-1].Index, true
	x.Hashes = slices.Delete(x.Hashes, 0, dropped)
	x.Windows = slices.Delete(x.Windows, 0, count)
	for i := range x.Windows {
		x.Windows[i].End -= dropped
	}
}

func (x *closedIndex) start(place int) int {
	if place == 0 {
		return 0
	}
	return x.Windows[place-1].End
}

func (x *closedIndex) copies(index int64, hash uint64) int {
	place := sort.Search(len(x.Windows), func(i int) bool { return x.Windows[i].Index >= index })
	if place == len(x.Windows) || x.Windows[place].Index != index {
		return 0
	}
	return rows.CountHash(x.Hashes[x.start(place):x.Windows[place].End], hash)
}

// eachHash visits the hash of each row from the given one on.
func (b *builder) eachHash(from int, visit func(uint64)) {
	for i := from; i < len(b.edges); i++ {
		source, target := b.numbers.Keys[b.edges[i].Source], b.numbers.Keys[b.edges[i].Target]
		hash := rows.Hash(source, target, rows.HashText([]byte(b.unit(i))), b.times[i], b.amounts[i])
		visit(rows.HashWithID(hash, b.transferID(i)))
	}
}

func (b *builder) copiesOf(hash uint64) int {
	if b.counted < len(b.edges) {
		if b.copies == nil {
			b.copies = map[uint64]int32{}
		}
		b.eachHash(b.counted, func(hash uint64) { b.copies[hash]++ })
		b.counted = len(b.edges)
	}
	return int(b.copies[hash])
}

// Copies counts the rows with a time and a hash that the series has taken. In closed windows it knows only
// those of windows that had a row with a Copy, and remembered is false if the window is too old to tell.
func (s *Series) Copies(time int64, hash uint64) (copies int, remembered bool) {
	index := s.Rules.Width.Index(time)
	if s.IsClosed(index) {
		return s.closed.copies(index, hash), !s.closed.HasForgotten || index > s.closed.Forgotten
	}
	if b := s.open[index]; b != nil {
		copies = b.copiesOf(hash)
	}
	for _, held := range s.Ahead {
		if held.Time == time && held.batch().Hashes()[0] == hash {
			copies++
		}
	}
	return copies, true
}
