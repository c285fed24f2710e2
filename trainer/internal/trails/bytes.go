package trails

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// A writer packs numbers. Small ones that are not negative, and round floats, are short.
type writer struct {
	data []byte
	next int
}

// reserve makes room for some bytes, and for the numbers of one record more.
func (w *writer) reserve(bytes int) {
	if needed := w.next + bytes + 256; needed > len(w.data) {
		w.data = append(w.data, make([]byte, needed)...)
	}
}

func (w *writer) text(text string) {
	w.reserve(len(text))
	w.next += copy(w.data[w.next:], text)
}

// fixed writes the low bytes of a number.
func (w *writer) fixed(n uint64, bytes int) {
	binary.LittleEndian.PutUint64(w.data[w.next:], n)
	w.next += bytes
}

func (w *writer) int(n int64) { w.next += binary.PutUvarint(w.data[w.next:], uint64(n)) }

func (w *writer) float32(x float32) { w.int(int64(bits.ReverseBytes32(math.Float32bits(x)))) }

// A reader reads what a writer wrote. It trusts its data, which is stored under a checksum.
type reader struct {
	data []byte
	next int
}

func (r *reader) int() int64 {
	var n uint64
	for shift := 0; ; shift += 7 {
		b := r.data[r.next]
		r.next++
		n |= uint64(b&0x7f) << (shift & 63)
		if b < 0x80 {
			return int64(n)
		}
	}
}

func (r *reader) float32() float32 { return math.Float32frombits(bits.ReverseBytes32(uint32(r.int()))) }

func (r *reader) bytes(count int64) []byte {
	r.next += int(count)
	return r.data[r.next-int(count) : r.next]
}
