package rows

import (
	"math"

	"github.com/cespare/xxhash/v2"
)

// MarkEvery rows of a chain, the owner remembers its hash. Senders end their batches there
// when they can, so that the same rows are known again however they are batched.
const MarkEvery = 256

// A Chain identifies rows by their content: it hashes all the rows of a file's window so far, or
// of a live stream so far. So a file is known again when it is renamed, unpacked or has grown.
type Chain struct {
	Hash uint64 `json:"hash"`
	Rows int64  `json:"rows"`
}

// A Place says where a batch's first row stands in its source.
type Place struct {
	Version int `json:"version"`
	// Live rows are in any order and go by the watermark. Others are in the order of time.
	Live bool `json:"live,omitempty"`
	// Opening is set while the rows are in their file's first window.
	Opening bool `json:"opening,omitempty"`
	Chain
}

// Checkpoints hold these hashes, so neither HashRows nor Add may ever change.
func mix(h uint64) uint64 {
	h *= 0x9e3779b97f4a7c15
	return h ^ h>>29
}

// HashRows returns a hash of each row's content.
func HashRows(batch *Batch) []uint64 {
	ids := make([]uint64, batch.IDs.Len())
	hashes := make([]uint64, len(batch.Rows))
	for i := range ids {
		ids[i] = xxhash.Sum64(batch.IDs.At(int32(i)))
	}
	for i, row := range batch.Rows {
		hashes[i] = mix(ids[row.Source]+uint64(row.Time)) + mix(mix(ids[row.Target]^math.Float64bits(row.Weight)))
	}
	return hashes
}

// Add extends the chain by a row's hash.
func (c *Chain) Add(row uint64) { c.Hash, c.Rows = mix(c.Hash+row), c.Rows+1 }
