package window

import (
	"iter"
	"math/rand/v2"

	"github.com/graphsaw/graphsaw/internal/base/hashslot"
)

// tableSeed is random, so that no input can be made to collide.
var tableSeed = rand.Uint64()

// An accountTable finds accounts by the hashes of their ids, by open addressing with linear probing.
// A service holds one for each graph, so it is seldom in the processor's cache. Unlike a map, it finds an account
// in one read of memory, and those of a whole window can be fetched together. The zero value is empty.
type accountTable struct {
	slots []tableSlot
	count int
	// fetched only keeps the compiler from dropping the reads of prefetch.
	fetched uint64
}

type tableSlot struct {
	// hash is 0 in a free slot. An id whose hash is 0 counts as one whose hash is 1.
	hash uint64
	account
}

func (t *accountTable) home(hash uint64) uint64 {
	return hashslot.Home(hash, tableSeed, uint64(len(t.slots)))
}

// probe returns a hash's slot, or the free one where it belongs.
func (t *accountTable) probe(hash uint64) *tableSlot {
	for i := t.home(hash); ; i++ {
		if i == uint64(len(t.slots)) {
			i = 0
		}
		if slot := &t.slots[i]; slot.hash == hash || slot.hash == 0 {
			return slot
		}
	}
}

func (t *accountTable) get(hash uint64) (known account, seen bool) {
	if t.count == 0 {
		return account{}, false
	}
	slot := t.probe(max(hash, 1))
	return slot.account, slot.hash != 0
}

// at returns an account, which is the zero one if it is new. The next call invalidates the pointer.
func (t *accountTable) at(hash uint64) (known *account, seen bool) {
	if 5*t.count >= 4*len(t.slots) {
		t.grow()
	}
	hash = max(hash, 1)
	slot := t.probe(hash)
	if slot.hash != 0 {
		return &slot.account, true
	}
	slot.hash = hash
	t.count++
	return &slot.account, false
}

func (t *accountTable) put(hash uint64, value account) {
	known, _ := t.at(hash)
	*known = value
}

// prefetch reads the slots of some accounts, so that their cache misses overlap.
func (t *accountTable) prefetch(hashes []uint64) {
	if t.count == 0 {
		return
	}
	var sum uint64
	for _, hash := range hashes {
		sum += t.slots[t.home(hash)].hash
	}
	t.fetched = sum
}

// newAccountTable returns a table with room for some accounts.
func newAccountTable(count int) accountTable {
	return accountTable{slots: make([]tableSlot, count+count*3/5+8)}
}

func (t *accountTable) grow() {
	larger := newAccountTable(t.count)
	for hash, known := range t.all() {
		larger.put(hash, known)
	}
	*t = larger
}

func (t *accountTable) all() iter.Seq2[uint64, account] {
	return func(yield func(uint64, account) bool) {
		for _, slot := range t.slots {
			if slot.hash != 0 && !yield(slot.hash, slot.account) {
				return
			}
		}
	}
}
