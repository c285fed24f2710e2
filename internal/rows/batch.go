// Package rows holds parsed rows in batches, packs them into bytes, and sorts them in bounded memory.
package rows

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/klauspost/compress/s2"

	"github.com/graphsaw/graphsaw/internal/base/intern"
)

const (
	// MaxIDLength is the greatest length of an account id, in bytes.
	MaxIDLength = 1024
	// MaxTime bounds the size of a time, so that it is exact in JSON.
	MaxTime = 1 << 53

	packedVersion = 1
	fullRows      = 16384
	fullIDBytes   = 384 << 10
	maxUnpacked   = 16 << 20
)

// A Row is one transfer between two of its batch's ids.
type Row struct {
	Source, Target int32
	// Time is in Unix milliseconds, or in steps.
	Time   int64
	Weight float64
}

// A Batch is a list of rows with the ids that they use. The zero value is empty.
type Batch struct {
	IDs   intern.List
	Rows  []Row
	index intern.Index
}

// Add appends a row. It copies the ids.
func (b *Batch) Add(source, target []byte, time int64, weight float64) {
	b.Rows = append(b.Rows, Row{b.index.Add(&b.IDs, source), b.index.Add(&b.IDs, target), time, weight})
}

// AddFrom appends a row of another batch.
func (b *Batch) AddFrom(other *Batch, row Row) {
	b.Add(other.IDs.At(row.Source), other.IDs.At(row.Target), row.Time, row.Weight)
}

// Full reports whether the batch should be packed now, so that it fits in a NATS message of the default size.
func (b *Batch) Full() bool { return len(b.Rows) >= fullRows || b.IDs.Bytes() >= fullIDBytes }

// Reset empties the batch and keeps its memory.
func (b *Batch) Reset() {
	b.IDs.Reset()
	b.index.Reset()
	b.Rows = b.Rows[:0]
}

// Pack returns a version byte, then an S2 block of: the count of ids, each id after its length,
// the count of rows, and for each row its ends, its change in time and its weight, all as varints.
// A weight has its bytes reversed, which makes round numbers short.
func (b *Batch) Pack() []byte {
	plain := binary.AppendUvarint(make([]byte, 0, b.IDs.Bytes()+2*b.IDs.Len()+12*len(b.Rows)+20), uint64(b.IDs.Len()))
	for i := range int32(b.IDs.Len()) {
		plain = append(binary.AppendUvarint(plain, uint64(len(b.IDs.At(i)))), b.IDs.At(i)...)
	}
	plain = binary.AppendUvarint(plain, uint64(len(b.Rows)))
	var previous int64
	for _, row := range b.Rows {
		plain = binary.AppendUvarint(plain, uint64(row.Source))
		plain = binary.AppendUvarint(plain, uint64(row.Target))
		plain = binary.AppendVarint(plain, row.Time-previous)
		plain = binary.AppendUvarint(plain, bits.ReverseBytes64(math.Float64bits(row.Weight)))
		previous = row.Time
	}
	return append([]byte{packedVersion}, s2.Encode(nil, plain)...)
}

var errDamaged = errors.New("the batch of rows is damaged")

// Unpack replaces the batch with one that Pack wrote.
func (b *Batch) Unpack(packed []byte) error {
	b.Reset()
	if len(packed) == 0 || packed[0] != packedVersion {
		return fmt.Errorf("the batch of rows is not in format version %d; use the same graphsaw on both sides", packedVersion)
	}
	if size, err := s2.DecodedLen(packed[1:]); err != nil || size > maxUnpacked {
		return errDamaged
	}
	plain, err := s2.Decode(nil, packed[1:])
	if err != nil {
		return errDamaged
	}
	in := varints{rest: plain}
	for range in.below(uint64(len(plain))) {
		length := in.below(MaxIDLength + 1)
		if length == 0 || length > uint64(len(in.rest)) {
			return errDamaged
		}
		b.IDs.Append(in.rest[:length])
		in.rest = in.rest[length:]
	}
	count := in.below(uint64(len(plain))/4 + 1)
	ids := uint64(b.IDs.Len())
	b.Rows = slices.Grow(b.Rows, int(count))
	var time int64
	for range count {
		source := in.below(ids)
		target := in.below(ids)
		change := in.below(8 * MaxTime)
		time += int64(change>>1) ^ -int64(change&1)
		weight := math.Float64frombits(bits.ReverseBytes64(in.below(math.MaxUint64)))
		if in.failed || max(time, -time) > MaxTime || math.IsNaN(weight) || math.IsInf(weight, 0) {
			return errDamaged
		}
		b.Rows = append(b.Rows, Row{int32(source), int32(target), time, weight})
	}
	if in.failed || len(in.rest) > 0 {
		return errDamaged
	}
	return nil
}

type varints struct {
	rest   []byte
	failed bool
}

func (v *varints) below(limit uint64) uint64 {
	value, size := binary.Uvarint(v.rest)
	if size <= 0 || value >= limit {
		v.failed = true
		return 0
	}
	v.rest = v.rest[size:]
	return value
}
