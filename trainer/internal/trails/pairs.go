package trails

import (
	"encoding/binary"
	"math/bits"
	"math/rand/v2"

	"github.com/graphsaw/graphsaw/internal/base/hashslot"
)

const (
	// A slot has a pair's key in its low keyBits, and its generation in the byte above. A free one is 0.
	slotBytes, keyBits = 6, 40
	keyMask, slotMask  = 1<<keyBits - 1, 1<<(8*slotBytes) - 1
)

// pairSeed is random, so that no input can be made to collide. It never affects a result.
var pairSeed = rand.Uint64()

// A pairTable has, for each ordered pair of accounts, the generation in which it last had a row. It uses open
// addressing with linear probing, and is so small that it needs no packing. The zero value is empty.
type pairTable struct {
	Seed        uint64
	Count, Size uint64
	// slots has Size slots, and then room to read the last as a whole word.
	slots []byte
}

// pairKey has keyBits, and is not 0. With a full table, one new pair in a million is taken for a known one.
func pairKey(source, target uint64) uint64 {
	return max((source*0x9e3779b97f4a7c15^bits.RotateLeft64(target, 31))>>(64-keyBits), 1)
}

func (t *pairTable) home(key uint64) uint64 { return hashslot.Home(key, t.Seed, t.Size) }

func (t *pairTable) slot(place uint64) uint64 {
	return binary.LittleEndian.Uint64(t.slots[slotBytes*place:]) & slotMask
}

func (t *pairTable) setSlot(place, slot uint64) {
	binary.LittleEndian.PutUint32(t.slots[slotBytes*place:], uint32(slot))
	binary.LittleEndian.PutUint16(t.slots[slotBytes*place+4:], uint16(slot>>32))
}

// probe returns the place of a key's slot, or of the free one where it belongs, and what that holds.
func (t *pairTable) probe(key uint64) (place, slot uint64) {
	for place = t.home(key); ; place++ {
		if place == t.Size {
			place = 0
		}
		if slot = t.slot(place); slot == 0 || slot&keyMask == key {
			return place, slot
		}
	}
}

func (t *pairTable) has(key uint64) bool {
	if t.Count == 0 {
		return false
	}
	_, slot := t.probe(key)
	return slot != 0
}

// mark gives a pair a generation. It reports whether the pair is new, and whether anything changed.
func (t *pairTable) mark(key uint64, generation uint8) (isNew, changed bool) {
	if 5*t.Count >= 4*t.Size {
		t.keep(func(uint8) bool { return true })
	}
	place, before := t.probe(key)
	after := key | uint64(generation)<<keyBits
	t.setSlot(place, after)
	if before == 0 {
		t.Count++
	}
	return before == 0, before != after
}

// keep makes the table anew, with room to grow, from the pairs of the generations that are wanted.
func (t *pairTable) keep(isWanted func(generation uint8) bool) {
	size := t.Count + t.Count*3/4 + 64
	kept := pairTable{Seed: pairSeed, Size: size, slots: make([]byte, bytesOfSlots(size))}
	for i := range t.Size {
		if slot := t.slot(i); slot != 0 && isWanted(uint8(slot>>keyBits)) {
			place, _ := kept.probe(slot & keyMask)
			kept.setSlot(place, slot)
			kept.Count++
		}
	}
	*t = kept
}

func bytesOfSlots(size uint64) uint64 { return slotBytes*size + 8 - slotBytes }

// prefetch reads the memory where a search for a key begins, and returns it so that the read is not dropped.
func (t *pairTable) prefetch(key uint64) uint32 {
	if t.Count == 0 {
		return 0
	}
	return uint32(t.slots[slotBytes*t.home(key)])
}
