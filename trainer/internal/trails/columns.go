package trails

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// Records are packed blockRecords at a time, a field after another, so that a block stays in the fastest cache.
const blockRecords = 128

// A column holds one field of a block's records.
type column [blockRecords]uint64

// A writer appends numbers and text to some bytes.
type writer struct{ data []byte }

func (w *writer) int(n int64) { w.data = binary.AppendUvarint(w.data, uint64(n)) }

func (w *writer) text(text string) {
	w.int(int64(len(text)))
	w.data = append(w.data, text...)
}

// columns writes the first values of some columns.
func (w *writer) columns(columns []column, count int) {
	for i := range columns {
		w.column(columns[i][:count])
	}
}

// column writes the first value, and then of every value just the bytes in which some differ from that.
// All have the same width, so that neither writing nor reading has a branch to mispredict.
func (w *writer) column(values []uint64) {
	first := values[0]
	var differences uint64
	for _, value := range values {
		differences |= value ^ first
	}
	shift := bits.TrailingZeros64(differences) & 63
	width := (bits.Len64(differences>>shift) + 7) / 8
	w.int(int64(bits.RotateLeft64(first, 12))) // A round float is then short too.
	w.data = append(w.data, byte(shift), byte(width))
	if width == 0 {
		return
	}
	// Each value is written as a whole word, whose excess the next overwrites.
	start, size := len(w.data), width*len(values)
	w.data = slices.Grow(w.data, size+8)[:start+size]
	room := w.data[start : start+size+8]
	for i, value := range values {
		binary.LittleEndian.PutUint64(room[i*width:i*width+8], (value^first)>>(shift&63))
	}
}

// end lets a reader take the last value as a whole word.
func (w *writer) end() { w.data = append(w.data, make([]byte, 8)...) }

// A reader reads what a writer wrote. It trusts its data, which is stored under a checksum.
type reader struct{ data []byte }

func (r *reader) int() int64 {
	n, size := binary.Uvarint(r.data)
	r.data = r.data[size:]
	return int64(n)
}

func (r *reader) bytes(count int64) []byte {
	taken := r.data[:count:count]
	r.data = r.data[count:]
	return taken
}

func (r *reader) text() string { return string(r.bytes(r.int())) }

func (r *reader) columns(columns []column, count int) {
	for i := range columns {
		r.column(columns[i][:count])
	}
}

func (r *reader) column(values []uint64) {
	first := bits.RotateLeft64(uint64(r.int()), -12)
	header := r.bytes(2)
	shift, width := header[0], int(header[1])
	mask := uint64(1)<<(8*width) - 1
	data := r.data
	for i := range values {
		values[i] = first ^ binary.LittleEndian.Uint64(data[i*width:i*width+8])&mask<<(shift&63)
	}
	r.data = data[width*len(values):]
}

func flag(set bool) uint64 {
	if set {
		return 1
	}
	return 0
}
