package intern

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
)

// The seeds are random, so that no input can be made to collide.
var (
	textSeed  = maphash.MakeSeed()
	slotSeed  = rand.Uint64()
	wordSeeds = [2]uint64{rand.Uint64(), rand.Uint64()}
)

// An Index finds the strings of one List, by open addressing with linear probing. The zero value is empty.
type Index struct {
	slots []uint64 // the key in the high 32 bits, and the string's number plus 1 in the low; 0 if free
	count int      // of the slots in use
	// direct replaces the slots for keys below its length. Most edge lists number their vertices
	// densely, and this table of them is a fraction of the size, so more of it stays in the cache.
	direct []int32
}

// hashed marks a key that is a hash. Any other key is the value of a string of digits.
const hashed = 1 << 31

// keyOf returns a 32-bit key. For the commonest ids, plain numbers of up to nine digits, it is the number.
// Equal keys then mean equal strings, so a lookup need not read the list.
func keyOf(text []byte) uint64 {
	if len(text) > 0 && len(text) <= 9 && (text[0] != '0' || len(text) == 1) {
		var value, digitCheck uint64
		for _, c := range text {
			digit := uint64(c - '0')
			value = 10*value + digit
			digitCheck |= digit + 6 // It stays below 16 only if every digit is below 10, and needs no branch.
		}
		if digitCheck < 16 {
			return value
		}
	}
	// Two overlapping words cover a short string, and mixing them is faster than maphash.
	var head, tail uint64
	switch n := len(text); {
	case n > 16 || n == 0:
		return maphash.Bytes(textSeed, text)>>32 | hashed
	case n >= 8:
		head, tail = binary.LittleEndian.Uint64(text), binary.LittleEndian.Uint64(text[n-8:])
	case n >= 4:
		head, tail = uint64(binary.LittleEndian.Uint32(text)), uint64(binary.LittleEndian.Uint32(text[n-4:]))
	default:
		head, tail = uint64(text[0])<<8|uint64(text[n/2]), uint64(text[n-1])
	}
	high, low := bits.Mul64(head^wordSeeds[0], tail^wordSeeds[1])
	return (high^low)>>32 | hashed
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
	key := keyOf(text)
	mask := uint64(len(x.slots) - 1)
	if key < uint64(len(x.direct)) {
		if x.direct[key] == 0 {
			x.direct[key] = list.Append(text) + 1
		}
		return x.direct[key] - 1
	}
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
	x.count = 0
	x.widenDirect(old)
	mask := uint64(len(x.slots) - 1)
	for _, slot := range old {
		if slot == 0 {
			continue
		}
		if slot>>32 < uint64(len(x.direct)) {
			x.direct[slot>>32] = int32(slot)
			continue
		}
		x.count++
		i := firstSlot(slot>>32) & mask
		for x.slots[i] != 0 {
			i = (i + 1) & mask
		}
		x.slots[i] = slot
	}
}

// widenDirect makes the direct table reach the keys in slots, if that takes little more memory than they do.
func (x *Index) widenDirect(slots []uint64) {
	var greatest uint64
	for _, slot := range slots {
		greatest = max(greatest, slot>>32)
	}
	size := int64(greatest + greatest/8)
	if greatest < hashed/2 && size > int64(len(x.direct)) && size <= 8*int64(len(slots)) {
		x.direct = append(x.direct, make([]int32, int(size)-len(x.direct))...)
	}
}

// Reset empties the index and keeps its memory.
func (x *Index) Reset() {
	clear(x.slots)
	clear(x.direct)
	x.count = 0
}
