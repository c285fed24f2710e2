// Package routine remembers who was behind a graph's unusual windows, to tell the same accounts doing the same
// thing from other accounts doing it.
package routine

import (
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/account"
)

const sketchSize = 64

// A Signature identifies a group of accounts in a bounded space. Its fields are its stored form.
type Signature struct {
	// Hub is the hash of the account at the group's centre, or 0 if it has none.
	Hub uint32
	// Sketch holds the least sketchSize hashes of the accounts, in order: a bottom-k MinHash
	// (Broder, "On the Resemblance and Containment of Documents", 1997).
	Sketch   []uint32
	Accounts int
	Rows     int64
}

// Sign returns the signature of a group's accounts and rows. With hasHub, the first account is its centre.
func Sign(ids []string, hasHub bool, rows int64) Signature {
	hashes := make([]uint32, len(ids))
	for i, id := range ids {
		hashes[i] = hashOf(id)
	}
	s := Signature{Accounts: len(ids), Rows: rows}
	if hasHub {
		s.Hub = hashes[0]
	}
	slices.Sort(hashes)
	hashes = slices.Compact(hashes)
	s.Sketch = slices.Clone(hashes[:min(len(hashes), sketchSize)])
	return s
}

// hashOf is the low half of an account's number, and never 0.
func hashOf(id string) uint32 { return max(uint32(account.NumberOf(id)), 1) }

// limit returns the hash up to which the sketch has all the group's accounts.
func (s Signature) limit() uint32 {
	if len(s.Sketch) < sketchSize {
		return math.MaxUint32
	}
	return s.Sketch[sketchSize-1]
}

// sample counts the accounts of each group, and of both, among the hashes that both sketches cover.
func (s Signature) sample(other Signature) (mine, theirs, both int) {
	limit := min(s.limit(), other.limit())
	for _, hash := range s.Sketch {
		if hash > limit {
			break
		}
		mine++
		if _, found := slices.BinarySearch(other.Sketch, hash); found {
			both++
		}
	}
	for _, hash := range other.Sketch {
		if hash <= limit {
			theirs++
		}
	}
	return mine, theirs, both
}

// resemblance estimates the Jaccard index |A ∩ B| / |A ∪ B|.
func (s Signature) resemblance(other Signature) float64 {
	mine, theirs, both := s.sample(other)
	return float64(both) / float64(max(mine+theirs-both, 1))
}

// Overlaps reports whether two groups have the same hub, or share at least a third of the smaller one.
func (s Signature) Overlaps(other Signature) bool {
	mine, theirs, both := s.sample(other)
	return s.Hub != 0 && s.Hub == other.Hub || both > 0 && 3*both >= min(mine, theirs)
}
