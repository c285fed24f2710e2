package arrowio

import (
	"encoding/binary"
	"errors"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/parquet"
)

// The encodings are specified in Encodings.md of apache/parquet-format. parquet-go reads them too,
// but allocates by the counts in its input: one changed byte in a 1 kB file can cost it gigabytes (v0.32.1).

// byteStreamSplit is BYTE_STREAM_SPLIT in Parquet's list of encodings. The library has no name for it.
const byteStreamSplit parquet.Encoding = 9

var errPage = errors.New("a page's values are damaged")

// A pageDecoder turns the values of one page into PLAIN. Like the library, it panics on damage.
type pageDecoder struct {
	rest      []byte
	width     int // of a value in bytes, or 0 if values vary in length
	maxValues int
	budget    *budget
}

// decoderOf returns nil for an encoding that is left to the library.
func decoderOf(encoding parquet.Encoding) func(*pageDecoder) []byte {
	switch encoding {
	case byteStreamSplit:
		return (*pageDecoder).byteStreamSplit
	case parquet.Encodings.DeltaBinaryPacked:
		return (*pageDecoder).deltaBinaryPacked
	case parquet.Encodings.DeltaLengthByteArray:
		return (*pageDecoder).deltaLengthByteArray
	case parquet.Encodings.DeltaByteArray:
		return (*pageDecoder).deltaByteArray
	}
	return nil
}

func requireOfPage(condition bool) {
	if !condition {
		panic(errPage)
	}
}

// byteStreamSplit reads the first bytes of all values, then their second bytes, and so on.
func (d *pageDecoder) byteStreamSplit() []byte {
	requireOfPage(d.width > 0 && len(d.rest)%d.width == 0)
	count := len(d.rest) / d.width
	plain := d.budget.Allocate(len(d.rest))
	for stream := range d.width {
		for i, c := range d.take(count) {
			plain[i*d.width+stream] = c
		}
	}
	return plain
}

func (d *pageDecoder) deltaBinaryPacked() []byte {
	requireOfPage(d.width == 4 || d.width == 8)
	values := d.deltas()
	plain := d.budget.Allocate(d.width * len(values))[:0]
	for _, value := range values {
		if d.width == 4 {
			plain = little.AppendUint32(plain, uint32(value))
		} else {
			plain = little.AppendUint64(plain, uint64(value))
		}
	}
	return plain
}

// deltaLengthByteArray reads the lengths of all values, then their bytes.
func (d *pageDecoder) deltaLengthByteArray() []byte {
	lengths := d.deltas()
	return d.byteArrays(d.integers(len(lengths)), lengths)
}

// deltaByteArray reads how much each value shares with the one before, then the rest of each.
func (d *pageDecoder) deltaByteArray() []byte {
	prefixes := d.deltas()
	return d.byteArrays(prefixes, d.deltas())
}

// byteArrays builds each value from a prefix of the one before and a suffix from the page. The lengths have 32 bits.
func (d *pageDecoder) byteArrays(prefixes, suffixes []int64) []byte {
	requireOfPage(len(prefixes) == len(suffixes))
	size := 0
	for i := range prefixes {
		size += 4 + int(uint32(prefixes[i])) + int(uint32(suffixes[i]))
	}
	plain := d.budget.Allocate(size)[:0]
	var previous []byte
	for i := range prefixes {
		prefix, suffix := int(uint32(prefixes[i])), int(uint32(suffixes[i]))
		requireOfPage(prefix <= len(previous) && (d.width == 0 || prefix+suffix == d.width))
		if d.width == 0 {
			plain = little.AppendUint32(plain, uint32(prefix+suffix))
		}
		start := len(plain)
		plain = append(plain, previous[:prefix]...)
		plain = append(plain, d.take(suffix)...)
		previous = plain[start:]
	}
	return plain
}

// deltas reads integers in DELTA_BINARY_PACKED: the first, then blocks of differences. A block has
// its least difference, and miniblocks that pack what each difference adds to that.
func (d *pageDecoder) deltas() []int64 {
	blockSize := d.count()
	miniblocks := d.count()
	total := d.count()
	value := d.signed()
	requireOfPage(total <= d.maxValues && miniblocks > 0 && blockSize > 0 && blockSize%(8*miniblocks) == 0)
	if total == 0 {
		return nil
	}
	miniblockSize := blockSize / miniblocks
	values := d.integers(total)[:1]
	values[0] = value
	for len(values) < total {
		least := d.signed()
		for _, bitWidth := range d.take(miniblocks) {
			count := min(miniblockSize, total-len(values))
			if count == 0 {
				break
			}
			requireOfPage(bitWidth <= 64)
			// Some writers leave the last miniblock without its padding.
			packed := d.take(min(miniblockSize*int(bitWidth)/8, len(d.rest)))
			for i := range count {
				value += least + int64(unpackBits(packed, i, int(bitWidth)))
				values = append(values, value)
			}
		}
	}
	return values
}

// unpackBits returns the number at an index among numbers of that many bits, packed from the lowest bit up.
func unpackBits(packed []byte, index, bitWidth int) (number uint64) {
	position := index * bitWidth
	for got := 0; got < bitWidth; {
		shift := (position + got) % 8
		number |= uint64(packed[(position+got)/8]>>shift) << got
		got += 8 - shift
	}
	return number & (1<<bitWidth - 1)
}

// integers returns zeros, at the budget's expense.
func (d *pageDecoder) integers(count int) []int64 {
	return arrow.GetData[int64](d.budget.Allocate(8 * count))
}

func (d *pageDecoder) take(size int) []byte {
	requireOfPage(size <= len(d.rest))
	part := d.rest[:size]
	d.rest = d.rest[size:]
	return part
}

func (d *pageDecoder) count() int {
	value, size := binary.Uvarint(d.rest)
	requireOfPage(size > 0 && value <= maxBatchRows)
	d.take(size)
	return int(value)
}

func (d *pageDecoder) signed() int64 {
	value, size := binary.Varint(d.rest)
	requireOfPage(size > 0)
	d.take(size)
	return value
}
