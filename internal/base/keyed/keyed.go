// Package keyed numbers 64-bit keys in the order in which they are first seen.
//
// It is the project's one hand-made hash table. Unlike a map, it can look up many keys with their cache misses
// overlapping. docs/performance.md says what that earns.
package keyed

import (
	"math/bits"
	"math/rand/v2"
	"slices"
)

// seed is random, so that no input can be made to crowd the slots. It never affects a result.
var seed = rand.Uint64()

// An Index gives each key its place in Keys. The zero value is empty, and so is the rest of one that has only Keys,
// as after encoding/gob.
type Index struct {
	Keys []uint64
	// slots are searched by linear probing. Their number is a power of two.
	slots []slot
	// touched only keeps the compiler from dropping the reads of prefetch.
	touched int32
}

// A slot has a key in two halves, which saves its padding.
type slot struct {
	low, high uint32
	// entry is one more than the key's place, or 0 in a free slot.
	entry int32
}

func (x *Index) home(key uint64) uint64 {
	high, low := bits.Mul64(key^seed, 0x9e3779b97f4a7c15)
	return (high ^ low) & uint64(len(x.slots)-1)
}

// probe returns a key's slot, or the free one where it belongs.
func (x *Index) probe(key uint64) *slot {
	for i, mask := x.home(key), uint64(len(x.slots)-1); ; i = (i + 1) & mask {
		if s := &x.slots[i]; s.entry == 0 || s.low == uint32(key) && s.high == uint32(key>>32) {
			return s
		}
	}
}

// Reserve makes room for more keys. It must be called before Find on an index that has only Keys.
func (x *Index) Reserve(more int) {
	if 8*(len(x.Keys)+more) < 5*len(x.slots) {
		return
	}
	x.slots = make([]slot, 1<<bits.Len(uint((len(x.Keys)+more)*8/5+8)))
	for place, key := range x.Keys {
		*x.probe(key) = slot{uint32(key), uint32(key >> 32), int32(place + 1)}
	}
}

// Find returns a key's place, or -1. Several goroutines may call it at once.
func (x *Index) Find(key uint64) int32 {
	if len(x.Keys) == 0 {
		return -1
	}
	return x.probe(key).entry - 1
}

// Add returns a key's place, which is the last if the key is new.
func (x *Index) Add(key uint64) (place int32, isNew bool) {
	if 8*len(x.Keys) >= 5*len(x.slots) {
		x.Reserve(1)
	}
	s := x.probe(key)
	if s.entry != 0 {
		return s.entry - 1, false
	}
	x.Keys = append(x.Keys, key)
	*s = slot{uint32(key), uint32(key >> 32), int32(len(x.Keys))}
	return s.entry - 1, true
}

// AddAll adds keys in their order, and appends their places to a list.
func (x *Index) AddAll(places []int32, keys []uint64) []int32 {
	const overlapping = 64
	places = slices.Grow(places, len(keys))
	for group := range slices.Chunk(keys, overlapping) {
		x.Reserve(len(group))
		x.prefetch(group)
		for _, key := range group {
			place, _ := x.Add(key)
			places = append(places, place)
		}
	}
	return places
}

func (x *Index) prefetch(keys []uint64) {
	var sum int32
	for _, key := range keys {
		sum += x.slots[x.home(key)].entry
	}
	x.touched = sum
}

// Reset empties the index and keeps its memory.
func (x *Index) Reset() {
	x.Keys = x.Keys[:0]
	clear(x.slots)
}

// Clone returns an index that shares nothing with this one.
func (x *Index) Clone() Index { return Index{Keys: slices.Clone(x.Keys), slots: slices.Clone(x.slots)} }

// Of returns the index of some different keys, which it keeps.
func Of(keys []uint64) Index {
	x := Index{Keys: keys}
	x.Reserve(0)
	return x
}
