package rows

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"slices"

	"github.com/klauspost/compress/s2"
)

// Pack returns a version byte, and then an S2 block of varints:
//
//   - the count of ids, and each id after its length;
//   - the count of rows, and for each row its ends, its change in time and its weight, with the bytes reversed
//     so that round numbers are short;
//   - from version 2 on, each row's Unit and Copy;
//   - from version 3 on, each row's id after its length, and then the packed Accounts if there are any.
func (b *Batch) Pack() []byte {
	version, plain := b.appendPlain(nil)
	return append([]byte{version}, s2.Encode(nil, plain)...)
}

func (b *Batch) appendPlain(plain []byte) (version byte, _ []byte) {
	plain = slices.Grow(plain, b.IDs.Bytes()+b.TransferIDs.Bytes()+2*b.IDs.Len()+16*len(b.Rows)+20)
	plain = binary.AppendUvarint(plain, uint64(b.IDs.Len()))
	for i := range int32(b.IDs.Len()) {
		plain = appendText(plain, b.IDs.At(i))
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
	isVersion3 := b.TransferIDs.Len() > 0 || b.Accounts.Len() > 0
	if !isVersion3 && !slices.ContainsFunc(b.Rows, func(row Row) bool { return row.Unit != 0 || row.Copy != 0 }) {
		return plainVersion, plain
	}
	for _, row := range b.Rows {
		plain = binary.AppendUvarint(plain, uint64(row.Unit))
		plain = binary.AppendUvarint(plain, uint64(row.Copy))
	}
	if !isVersion3 {
		return copiesVersion, plain
	}
	for _, row := range b.Rows {
		plain = appendText(plain, b.IDOf(row))
	}
	if b.Accounts.Len() > 0 {
		plain = append(plain, b.Accounts.Pack()...)
	}
	return idsVersion, plain
}

func appendText(data, text []byte) []byte {
	return append(binary.AppendUvarint(data, uint64(len(text))), text...)
}

var errDamaged = errors.New("the batch of rows is damaged")

// Unpack replaces the batch with one that Pack wrote. No rows may be added to it before a Reset.
func (b *Batch) Unpack(packed []byte) error {
	b.Reset()
	if len(packed) == 0 || packed[0] < plainVersion || packed[0] > idsVersion {
		return errors.New("the batch of rows is in an unknown format; use the same graphsaw on both sides")
	}
	if size, err := s2.DecodedLen(packed[1:]); err != nil || size > maxUnpacked {
		return errDamaged
	}
	plain, err := s2.Decode(nil, packed[1:])
	if err != nil {
		return errDamaged
	}
	return b.readPlain(packed[0], plain)
}

func (b *Batch) readPlain(version byte, plain []byte) error {
	in := varints{data: plain}
	for range in.below(uint64(len(plain))) {
		id := in.text()
		if len(id) == 0 {
			return errDamaged
		}
		b.IDs.Append(id)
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
	for i := 0; version >= copiesVersion && i < len(b.Rows); i++ {
		b.Rows[i].Unit = int32(in.below(ids + 1))
		b.Rows[i].Copy = int32(in.below(math.MaxInt32))
	}
	for i := 0; version >= idsVersion && i < len(b.Rows); i++ {
		if id := in.text(); len(id) > 0 {
			b.Rows[i].ID = b.TransferIDs.Append(id) + 1
		}
	}
	if version >= idsVersion && !in.failed && in.next < len(plain) {
		return b.Accounts.Unpack(plain[in.next:])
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

func (v *varints) text() []byte {
	length := int(v.below(MaxIDLength + 1))
	if length > len(v.data)-v.next {
		v.failed = true
		return nil
	}
	v.next += length
	return v.data[v.next-length : v.next]
}
