package rows

import (
	"math"
	"slices"
	"sort"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/money"
)

// Hash identifies a row by its content, given its accounts' numbers, and the HashText of its unit.
// Checkpoints hold these hashes, so the formula must never change.
func Hash(source, target account.Number, unit uint64, time int64, weight float64) uint64 {
	if money.IsUnknown(weight) {
		weight = 1 // as format version 2 read it
	}
	return mix(source+uint64(time)) + mix(mix(target^math.Float64bits(weight))+unit)
}

// HashWithID tells the rows of one Hash apart by their ids. It leaves the hash of a row without an id as it is.
func HashWithID(hash uint64, id []byte) uint64 {
	if len(id) == 0 {
		return hash
	}
	return mix(hash) + account.NumberOfBytes(id) // A transaction's hash is the same in capitals, as an address is.
}

// HashText returns the hash of a unit, or 0 for none.
func HashText(text []byte) uint64 {
	if len(text) == 0 {
		return 0
	}
	return xxhash.Sum64(text)
}

func mix(h uint64) uint64 {
	h *= 0x9e3779b97f4a7c15
	return h ^ h>>29
}

// Numbers returns the account's number for each of IDs.
func (b *Batch) Numbers() []account.Number {
	numbers := make([]account.Number, b.IDs.Len())
	for i := range numbers {
		numbers[i] = account.NumberOfBytes(b.IDs.At(int32(i)))
	}
	return numbers
}

// Hashes returns the HashWithID of each row.
func (b *Batch) Hashes() []uint64 {
	numbers := b.Numbers()
	hashes := make([]uint64, len(b.Rows))
	for i, row := range b.Rows {
		hash := Hash(numbers[row.Source], numbers[row.Target], HashText(b.UnitOf(row)), row.Time, row.Weight)
		hashes[i] = HashWithID(hash, b.IDOf(row))
	}
	return hashes
}

// Hash returns the Hash of a row at some time, without its id.
func (f Fields) Hash(time int64) uint64 {
	return Hash(account.NumberOfBytes(f.Source), account.NumberOfBytes(f.Target), HashText(f.Unit), time, f.Weight)
}

// A Source says where a batch stands in the file or stream that a command is sending.
type Source struct {
	Version int `json:"version"`
	// ID tells this sending from others. It is empty in format version 1, whose rows have no Copy.
	ID string `json:"source,omitempty"`
	// Offset counts the rows that came before the batch. Version 1 counts from the start of a file's window.
	Offset int64 `json:"rows"`
	// Live rows are in any order and go by the watermark. Others are in the order of time.
	Live bool `json:"live,omitempty"`
	// Window and Zone are those that a live source was opened with. They begin the graph anew if it is deleted meanwhile.
	Window string `json:"window,omitempty"`
	Zone   string `json:"tz,omitempty"`
	// Notify asks that people be told of these rows' alerts, even if they are history.
	Notify bool `json:"notify,omitempty"`
}

// copiesRemembered is the least number of different rows among which a live source's equal rows are recognised.
const copiesRemembered = 1 << 20

// A CopyCounter numbers the equal rows of one source. Its exported fields are its stored form.
type CopyCounter struct {
	// Recent and Older count the rows so far, by hash.
	Recent, Older map[uint64]int32
	// Time is the last row's.
	Time int64
}

// cheapToClear is the size up to which emptying a map costs less than making one.
const cheapToClear = 256

// Number sets Copy in the source's next rows. Unless they are live, they are in the order of time.
func (c *CopyCounter) Number(batch *Batch, live bool) {
	for i, hash := range batch.Hashes() {
		row := &batch.Rows[i]
		switch {
		case row.ID != 0: // Its id says whether it is a repeat.
			row.Copy = 1
			continue
		case c.Recent == nil || !live && row.Time != c.Time && len(c.Recent) > cheapToClear:
			c.Recent = map[uint64]int32{}
		case !live && row.Time != c.Time: // Equal rows have equal times.
			clear(c.Recent)
		case live && len(c.Recent) >= copiesRemembered:
			c.Older = c.Recent
			c.Recent = map[uint64]int32{}
		}
		row.Copy = max(c.Recent[hash], c.Older[hash]) + 1
		c.Recent[hash] = row.Copy
		c.Time = row.Time
	}
}

// An End is how a command ends a source.
type End struct {
	// Latest is the time of its latest row.
	Latest int64
	// KeepOpen leaves that row's window open. TrustDates takes its last rows however far ahead they are.
	KeepOpen, TrustDates bool
}

// CountHash counts a row in a sorted list of the low halves of hashes.
func CountHash(sorted []uint32, hash uint64) int {
	first, _ := slices.BinarySearch(sorted, uint32(hash))
	return sort.Search(len(sorted)-first, func(i int) bool { return sorted[first+i] > uint32(hash) })
}
