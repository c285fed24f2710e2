// Package rows holds parsed rows in batches, packs them into bytes, and sorts them in bounded memory.
package rows

import (
	"encoding/binary"
	"errors"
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

	// A batch is packed in the earlier format unless some row has a Unit or a Copy.
	plainVersion, fullVersion = 1, 2

	fullRows    = 16384
	fullIDBytes = 384 << 10
	maxUnpacked = 16 << 20
)

// A Row is one transfer between two of its batch's ids.
type Row struct {
	Source, Target int32
	// Time is in Unix milliseconds, or in steps.
	Time   int64
	Weight float64
	// Unit is 0 if the weight has no currency or token, and otherwise one more than its place in the batch's ids.
	Unit int32
	// Copy is 1 for the first row of this content in its source, 2 for the second, and so on. 0 is not counted.
	Copy int32
}

// A Batch is a list of rows with the ids that they use. The zero value is empty.
type Batch struct {
	IDs   intern.List
	Rows  []Row
	index intern.Index
}

// Add appends a row whose weight has no unit. It copies the ids.
func (b *Batch) Add(source, target []byte, time int64, weight float64) {
	b.AddIn(nil, source, target, time, weight)
}

// AddIn appends a row whose weight is in a currency or token, unless unit is empty.
func (b *Batch) AddIn(unit, source, target []byte, time int64, weight float64) {
	row := Row{Source: b.index.Add(&b.IDs, source), Target: b.index.Add(&b.IDs, target), Time: time, Weight: weight}
	if len(unit) > 0 {
		row.Unit = b.index.Add(&b.IDs, unit) + 1
	}
	b.Rows = append(b.Rows, row)
}

// UnitOf returns a row's currency or token, or nil.
func (b *Batch) UnitOf(row Row) []byte {
	if row.Unit == 0 {
		return nil
	}
	return b.IDs.At(row.Unit - 1)
}

// AddFrom appends a row of another batch.
func (b *Batch) AddFrom(other *Batch, row Row) {
	b.AddIn(other.UnitOf(row), other.IDs.At(row.Source), other.IDs.At(row.Target), row.Time, row.Weight)
	b.Rows[len(b.Rows)-1].Copy = row.Copy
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
// A weight has its bytes reversed, which makes round numbers short. Version 2 ends with each row's Unit and Copy.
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
	version := byte(plainVersion)
	if slices.ContainsFunc(b.Rows, func(row Row) bool { return row.Unit != 0 || row.Copy != 0 }) {
		version = fullVersion
		for _, row := range b.Rows {
			plain = binary.AppendUvarint(plain, uint64(row.Unit))
			plain = binary.AppendUvarint(plain, uint64(row.Copy))
		}
	}
	return append([]byte{version}, s2.Encode(nil, plain)...)
}

var errDamaged = errors.New("the batch of rows is damaged")

// Unpack replaces the batch with one that Pack wrote.
func (b *Batch) Unpack(packed []byte) error {
	b.Reset()
	if len(packed) == 0 || packed[0] != plainVersion && packed[0] != fullVersion {
		return errors.New("the batch of rows is in an unknown format; use the same graphsaw on both sides")
	}
	if size, err := s2.DecodedLen(packed[1:]); err != nil || size > maxUnpacked {
		return errDamaged
	}
	plain, err := s2.Decode(nil, packed[1:])
	if err != nil {
		return errDamaged
	}
	in := varints{data: plain}
	for range in.below(uint64(len(plain))) {
		length := in.below(MaxIDLength + 1)
		if length == 0 || length > uint64(len(plain)-in.next) {
			return errDamaged
		}
		b.IDs.Append(plain[in.next:][:length])
		in.next += int(length)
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
		b.Rows = append(b.Rows, Row{Source: int32(source), Target: int32(target), Time: time, Weight: weight})
	}
	if packed[0] == fullVersion {
		for i := range b.Rows {
			b.Rows[i].Unit = int32(in.below(ids + 1))
			b.Rows[i].Copy = int32(in.below(math.MaxInt32))
		}
	}
	if in.failed || in.next < len(plain) {
		return errDamaged
	}
	return nil
}

// varints reads numbers in turn. After a failure it gives zeros.
type varints struct {
	data   []byte
	next   int
	failed bool
}

func (v *varints) below(limit uint64) uint64 {
	var value uint64
	for shift := 0; shift < 64 && v.next < len(v.data); shift += 7 {
		part := v.data[v.next]
		v.next++
		value |= uint64(part&0x7f) << (shift & 63)
		if part < 0x80 {
			if value < limit {
				return value
			}
			break
		}
	}
	v.failed = true
	return 0
}
