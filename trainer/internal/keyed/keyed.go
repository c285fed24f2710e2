// Package keyed has a hash table that keeps its entries in the order of their arrival.
// Unlike a map, it is walked and encoded in the same order every time.
package keyed

import (
	"math/bits"
	"math/rand/v2"
)

// seed is random, so that no input can be made to collide. It never affects the order of entries.
var seed = rand.Uint64()

// A Table maps keys to values. The zero value is empty. Its exported fields are its stored form.
type Table[V any] struct {
	Keys   []uint64
	Values []V
	// slots holds one more than an entry's index in the bits of indexMask, and part of its hash in the others.
	slots []uint32
}

// MaxEntries is the most that a table can hold.
const MaxEntries = indexMask

const indexMask = 1<<22 - 1

// Find returns the index of a key, or -1.
func (t *Table[V]) Find(key uint64) int {
	if len(t.Keys) == 0 {
		return -1
	}
	slot, _ := t.probe(key)
	return int(*slot&indexMask) - 1
}

// Add returns the index of a key. If the key is new, it gets the zero value.
func (t *Table[V]) Add(key uint64) (index int, isNew bool) {
	slot, tag := t.probe(key)
	if *slot != 0 {
		return int(*slot&indexMask) - 1, false
	}
	var zero V
	t.Keys = grow(t.Keys, key)
	t.Values = grow(t.Values, zero)
	*slot = tag | uint32(len(t.Keys))
	return len(t.Keys) - 1, true
}

// Keep removes the entries that keep rejects, and renumbers the others in their order.
func (t *Table[V]) Keep(keep func(index int) bool) {
	kept := 0
	for i := range t.Keys {
		if keep(i) {
			t.Keys[kept] = t.Keys[i]
			t.Values[kept] = t.Values[i]
			kept++
		}
	}
	if kept < len(t.Keys) {
		clear(t.Values[kept:])
		t.Keys = t.Keys[:kept]
		t.Values = t.Values[:kept]
		t.slots = t.slots[:0]
	}
}

// Reset empties the table and keeps its memory. Entries may then be appended directly, until it is next used.
func (t *Table[V]) Reset() {
	*t = Table[V]{Keys: t.Keys[:0], Values: t.Values[:0], slots: t.slots[:0]}
}

// probe returns the key's slot, or the empty one where it belongs, and the key's tag.
func (t *Table[V]) probe(key uint64) (slot *uint32, tag uint32) {
	if 4*len(t.Keys) >= 3*len(t.slots) {
		t.index()
	}
	place, tag := mix(key)
	for mask := uint32(len(t.slots) - 1); ; place++ {
		slot = &t.slots[place&mask]
		if *slot == 0 || *slot&^indexMask == tag && t.Keys[*slot&indexMask-1] == key {
			return slot, tag
		}
	}
}

func (t *Table[V]) index() {
	size := 1 << bits.Len(uint(3*len(t.Keys)/2+7))
	if size <= cap(t.slots) {
		t.slots = t.slots[:size]
		clear(t.slots)
	} else {
		t.slots = make([]uint32, size)
	}
	mask := uint32(size - 1)
	for i, key := range t.Keys {
		place, tag := mix(key)
		for t.slots[place&mask] != 0 {
			place++
		}
		t.slots[place&mask] = tag | uint32(i+1)
	}
}

func mix(key uint64) (place, tag uint32) {
	high, low := bits.Mul64(key^seed, 0x9e3779b97f4a7c15)
	hash := uint32((high ^ low) * 0xd6e8feb86659fd93 >> 32)
	return hash, uint32(low>>32) &^ indexMask
}

// grow appends a value. It doubles a full list, which copies a quarter as much as append's own growth.
func grow[T any](list []T, value T) []T {
	if len(list) == cap(list) {
		list = append(make([]T, 0, 2*len(list)+4), list...)
	}
	return append(list, value)
}
