package read

import (
	"encoding/binary"
	"math/bits"
)

const (
	eachByte = 0x0101010101010101
	topBits  = 0x80 * eachByte
)

// splitPlain splits a line that has no quote, and otherwise returns false. It reads eight bytes
// at a time, and learns in the same pass whether any cell needs trimming or decoding.
func (s *splitter) splitPlain(line []byte) bool {
	cells := s.record.cells[:0]
	start := 0
	delimiters := uint64(s.delimiter) * eachByte
	var quotes, blanks, all uint64
	for i := 0; i < len(line) && len(cells) <= maxColumns; i += 8 {
		word, inLine := wordAt(line, i)
		found := zeroBytes(word^delimiters) & inLine
		quotes |= zeroBytes(word ^ '"'*eachByte)
		blanks |= ^((word | topBits) - '!'*eachByte) & inLine &^ found
		for all |= word; found != 0; found &= found - 1 {
			end := i + bits.TrailingZeros64(found)/8
			cells, start = append(cells, line[start:end]), end+1
		}
	}
	cells = append(cells, line[start:])
	s.record.cells, s.record.ascii = cells, all&topBits == 0
	if quotes == 0 && (blanks != 0 || !s.record.ascii) {
		for i, cell := range s.record.cells {
			s.record.cells[i] = trim(cell)
		}
	}
	return quotes == 0
}

// wordAt returns up to eight bytes from position i, and the top bit of each of them.
func wordAt(line []byte, i int) (word, inLine uint64) {
	missing := 8 * (i + 8 - len(line))
	switch {
	case missing <= 0:
		return binary.LittleEndian.Uint64(line[i:]), topBits
	case len(line) >= 8:
		return binary.LittleEndian.Uint64(line[len(line)-8:]) >> missing, topBits >> missing
	}
	for j, c := range line {
		word |= uint64(c) << (8 * j)
	}
	return word, topBits >> missing
}

// zeroBytes sets the top bit of each byte that is zero.
func zeroBytes(word uint64) uint64 { return ^(word&^topBits + 0x7f*eachByte | word) & topBits }
