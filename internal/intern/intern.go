// Package intern numbers byte strings in the order in which they are first seen.
// Unlike a map it holds no pointers, so millions of ids cost the garbage collector nothing.
package intern

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// The seeds are random, so that no input can be made to collide.
var (
	textSeed  = maphash.MakeSeed()
	slotSeed  = rand.Uint64()
	wordSeeds = [2]uint64{rand.Uint64(), rand.Uint64()}
)

// A List holds byte strings end to end. The zero value is empty.
type List struct {
	data []byte
	ends []int
}

// Len returns the number of strings.
func (l *List) Len() int { return len(l.ends) }

// Bytes returns the total length of the strings.
func (l *List) Bytes() int { return len(l.data) }

// At returns string i. The caller must not change its length.
func (l *List) At(i int32) []byte {
	if i == 0 {
		return l.data[:l.ends[0]]
	}
	return l.data[l.ends[i-1]:l.ends[i]]
}

// Append adds a copy of text and returns its number.
func (l *List) Append(text []byte) int32 {
	// Doubling copies a quarter as much as append's own growth.
	if len(l.data)+len(text) > cap(l.data) {
		l.data = slices.Grow(l.data, len(l.data)+len(text))
	}
	if len(l.ends) == cap(l.ends) {
		l.ends = slices.Grow(l.ends, len(l.ends))
	}
	l.data = append(l.data, text...)
	l.ends = append(l.ends, len(l.data))
	return int32(len(l.ends) - 1)
}

// Reset empties the list and keeps its memory.
func (l *List) Reset() { l.data, l.ends = l.data[:0], l.ends[:0] }

// An Index finds the strings of one List. The zero value is empty.
type Index struct {
	slots []uint64 // a key, then one more than the string's number
	count int
}

// hashed marks a key that is a hash. Any other key is the string itself.
const hashed = 1 << 31

// keyOf spells the commonest ids, plain numbers of up to nine digits, in the key itself.
// Finding one then reads only its slot, and not the list too.
func keyOf(text []byte) uint64 {
	if len(text) > 0 && len(text) <= 9 && (text[0] != '0' || len(text) == 1) {
		var value, others uint64
		for _, c := range text {
			value, others = 10*value+uint64(c-'0'), others|(uint64(c-'0')+6)
		}
		if others < 16 {
			return value
		}
	}
	if n := len(text); n >= 8 && n <= 16 { // Two words hold it all, and mixing them costs less than a call.
		high, low := bits.Mul64(binary.LittleEndian.Uint64(text)^wordSeeds[0], binary.LittleEndian.Uint64(text[n-8:])^wordSeeds[1])
		return (high^low)>>32 | hashed
	}
	return maphash.Bytes(textSeed, text)>>32 | hashed
}

func firstSlot(key uint64) uint64 {
	if key >= hashed {
		return key
	}
	high, low := bits.Mul64(key^slotSeed, 0x9e3779b97f4a7c15)
	return (high ^ low) * 0xd6e8feb86659fd93 >> 32
}

// Add returns the number of text in list, appending it if the index has not seen it.
func (x *Index) Add(list *List, text []byte) int32 {
	if 8*x.count >= 5*len(x.slots) {
		x.grow()
	}
	key, mask := keyOf(text), uint64(len(x.slots)-1)
	for i := firstSlot(key) & mask; ; i = (i + 1) & mask {
		slot := x.slots[i]
		if slot == 0 {
			number := list.Append(text)
			x.slots[i] = key<<32 | uint64(number+1)
			x.count++
			return number
		}
		if slot>>32 == key && (key < hashed || bytes.Equal(list.At(int32(slot)-1), text)) {
			return int32(slot) - 1
		}
	}
}

func (x *Index) grow() {
	old := x.slots
	x.slots = make([]uint64, max(64, 2*len(old)))
	mask := uint64(len(x.slots) - 1)
	for _, slot := range old {
		if slot == 0 {
			continue
		}
		i := firstSlot(slot>>32) & mask
		for x.slots[i] != 0 {
			i = (i + 1) & mask
		}
		x.slots[i] = slot
	}
}

// Reset empties the index and keeps its memory.
func (x *Index) Reset() {
	clear(x.slots)
	x.count = 0
}
