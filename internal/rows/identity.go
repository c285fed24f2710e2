package rows

import (
	"bytes"
	"math"
	"slices"
	"sort"

	"github.com/cespare/xxhash/v2"
)

// Key returns the form in which an account's id is compared.
// Hexadecimal addresses that differ only in case are one account.
func Key(id []byte) []byte {
	if IsHexWithCapitals(id) {
		return bytes.ToLower(id)
	}
	return id
}

// IsHexWithCapitals reports whether Key would change an id.
func IsHexWithCapitals(id []byte) bool {
	if len(id) < 3 || id[0] != '0' || id[1]|0x20 != 'x' {
		return false
	}
	capitals := id[1] == 'X'
	for _, c := range id[2:] {
		if c-'0' > 9 && c|0x20-'a' > 5 {
			return false
		}
		capitals = capitals || c-'A' <= 5
	}
	return capitals
}

// Hash identifies a row by its content, given the xxhash of each account's Key and of its unit, or 0 for none.
// Checkpoints hold these hashes, so the formula must never change.
func Hash(source, target, unit uint64, time int64, weight float64) uint64 {
	return mix(source+uint64(time)) + mix(mix(target^math.Float64bits(weight))+unit)
}

func mix(h uint64) uint64 {
	h *= 0x9e3779b97f4a7c15
	return h ^ h>>29
}

// Hashes returns the Hash of each row.
func (b *Batch) Hashes() []uint64 {
	ids := make([]uint64, b.IDs.Len())
	for i := range ids {
		ids[i] = xxhash.Sum64(Key(b.IDs.At(int32(i))))
	}
	hashes := make([]uint64, len(b.Rows))
	for i, row := range b.Rows {
		var unit uint64
		if row.Unit != 0 {
			unit = xxhash.Sum64(b.UnitOf(row))
		}
		hashes[i] = Hash(ids[row.Source], ids[row.Target], unit, row.Time, row.Weight)
	}
	return hashes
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

// Number sets Copy in the source's next rows. Unless they are live, they are in the order of time.
func (c *CopyCounter) Number(batch *Batch, live bool) {
	for i, hash := range batch.Hashes() {
		row := &batch.Rows[i]
		switch {
		case c.Recent == nil || !live && row.Time != c.Time: // Equal rows have equal times.
			c.Recent = map[uint64]int32{}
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
