package arrowio

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"github.com/apache/arrow/go/v17/parquet/file"
)

const maxPageBytes = 1 << 30

var errThrift = errors.New("its metadata is damaged")

// checkFooter walks Parquet's footer, because the library allocates each list by its stated length.
// It returns the data without the annotations that are newer than the library, such as VARIANT and GEOMETRY.
// Their columns are then read as they are stored.
func checkFooter(data io.ReaderAt, size int64) (io.ReaderAt, error) {
	tail := make([]byte, 8)
	if n, _ := data.ReadAt(tail, max(size-8, 0)); n < 8 || !IsParquet(tail[4:]) {
		return nil, errCut
	}
	length := int64(binary.LittleEndian.Uint32(tail))
	if length > size-12 {
		return nil, errThrift
	}
	walker := newThriftWalker(data, size-8-length, length)
	// Field 5 of each schema element (footer field 2) is its number of children.
	walker.number = func(path []int64, value int64) bool {
		return len(path) != 2 || path[0] != 2 || path[1] != 5 || value >= 0 && value < length
	}
	// Field 10 of a schema element is its annotation, a union. It is the last, and one with a higher number is skipped.
	const lastKnownAnnotation, unknownStructure = 14, 0xfc
	masked := maskedReader{data, map[int64]byte{}}
	var annotation int64
	walker.field = func(path []int64) {
		switch {
		case len(path) < 2 || path[0] != 2 || path[1] != 10:
		case len(path) == 2:
			annotation = size - 8 - walker.left - 1
		case len(path) == 3 && path[2] > lastKnownAnnotation:
			masked.bytes[annotation] = unknownStructure
		}
	}
	err := walker.structure(nil)
	return masked, err
}

// A maskedReader gives other bytes at some offsets.
type maskedReader struct {
	io.ReaderAt
	bytes map[int64]byte
}

func (m maskedReader) ReadAt(buffer []byte, offset int64) (int, error) {
	n, err := m.ReaderAt.ReadAt(buffer, offset)
	for at, value := range m.bytes {
		if at >= offset && at < offset+int64(n) {
			buffer[at-offset] = value
		}
	}
	return n, err
}

// checkChunks walks the page headers, for the library also allocates by their sizes and counts.
func checkChunks(source *file.Reader, data io.ReaderAt, size int64) error {
	var rows int64
	for g := range source.NumRowGroups() {
		group := source.MetaData().RowGroup(g)
		rows += group.NumRows()
		// The chunks of an empty group are never read, and writers leave anything in their offsets.
		for c := 0; c < group.NumColumns() && group.NumRows() != 0; c++ {
			chunk, err := group.ColumnChunk(c)
			if err != nil {
				return err
			}
			start := chunk.DataPageOffset()
			length := chunk.TotalCompressedSize()
			if chunk.HasDictionaryPage() && chunk.DictionaryPageOffset() > 0 && chunk.DictionaryPageOffset() < start {
				start = chunk.DictionaryPageOffset()
			}
			if start < 0 || length < 0 || start > size || length > size-start {
				return errThrift
			}
			if err := checkPages(newThriftWalker(data, start, length), min(64<<20+200*length, maxPageBytes)); err != nil {
				return err
			}
		}
	}
	if rows != source.NumRows() || rows > 1<<20+size<<12 {
		return errThrift
	}
	return nil
}

func checkPages(walker *thriftWalker, limit int64) error {
	var unpacked, packed int64
	walker.number = func(path []int64, value int64) bool {
		switch {
		case len(path) == 1 && path[0] == 2:
			unpacked = value
		case len(path) == 1 && path[0] == 3:
			packed = value
		case len(path) == 2 && path[0] == 7 && path[1] == 1: // the entries of a dictionary
			return value >= 0 && value <= 8*unpacked
		}
		return true
	}
	for walker.left > 0 {
		if err := walker.structure(nil); err != nil || unpacked < 0 || unpacked > limit {
			return errThrift
		}
		if err := walker.skip(uint64(packed)); err != nil {
			return err
		}
	}
	return nil
}

// thriftWalker reads Thrift's compact protocol without keeping anything.
type thriftWalker struct {
	in     *bufio.Reader
	left   int64
	number func(path []int64, value int64) (ok bool)
	// field, if set, is called after the header of each field that has a value.
	field func(path []int64)
}

func newThriftWalker(data io.ReaderAt, start, length int64) *thriftWalker {
	return &thriftWalker{in: bufio.NewReader(io.NewSectionReader(data, start, length)), left: length}
}

func (w *thriftWalker) ReadByte() (byte, error) {
	w.left--
	return w.in.ReadByte()
}

func (w *thriftWalker) skip(n uint64) error {
	if w.left < 0 || n > uint64(w.left) {
		return errThrift
	}
	w.left -= int64(n)
	_, err := w.in.Discard(int(n))
	return err
}

func (w *thriftWalker) structure(path []int64) error {
	for field := int64(0); len(path) < maxFieldDepth; {
		header, err := w.ReadByte()
		if err != nil || header&15 == 0 {
			return err
		}
		field += int64(header >> 4)
		if header>>4 == 0 {
			if field, err = binary.ReadVarint(w); err != nil {
				return err
			}
		}
		if kind := header & 15; kind > 2 { // Kinds 1 and 2 are booleans, which the header holds.
			if w.field != nil {
				w.field(append(path, field))
			}
			if err := w.value(kind, append(path, field)); err != nil {
				return err
			}
		}
	}
	return errThrift
}

func (w *thriftWalker) value(kind byte, path []int64) error {
	switch kind {
	case 1, 2, 3:
		return w.skip(1)
	case 4, 5, 6:
		if value, err := binary.ReadVarint(w); err != nil || !w.number(path, value) {
			return errThrift
		}
		return nil
	case 7:
		return w.skip(8)
	case 8:
		length, err := binary.ReadUvarint(w)
		return errors.Join(err, w.skip(length))
	case 9, 10:
		header, err := w.ReadByte()
		count := uint64(header >> 4)
		if count == 15 {
			count, err = binary.ReadUvarint(w)
		}
		if element := header & 15; element == 9 || element == 10 { // Parquet has no lists of lists.
			return errThrift
		}
		for ; count > 0 && err == nil; count-- {
			err = w.value(header&15, path)
		}
		return err
	case 12:
		return w.structure(path)
	}
	return errThrift
}
