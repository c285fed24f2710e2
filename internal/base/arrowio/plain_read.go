package arrowio

import (
	"bytes"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	flatbuffers "github.com/google/flatbuffers/go"
)

// maxCachedSchema bounds the bytes of a schema that is remembered.
const maxCachedSchema = 256 << 10

// readSchemas has an empty table for each schema message that the library has read, and that Encode would have written.
var readSchemas schemaCache[string, Table]

func rememberSchema(stream []byte, table Table) {
	schema, _ := splitMessage(stream)
	if schema == nil || len(schema) > maxCachedSchema || len(table.Columns) == 0 {
		return
	}
	empty := Table{}.Append(table, table.Len())
	if own, err := encodeByLibrary(empty); err == nil && bytes.HasPrefix(own, schema) {
		readSchemas.put(string(schema), empty)
	}
}

// decodePlain reports false for anything but one valid batch, without nulls or compression, under a known schema.
func decodePlain(stream []byte) (table Table, ok bool) {
	schema, rest := splitMessage(stream)
	empty, known := readSchemas.get(string(schema))
	header, rest := splitMessage(rest)
	if !known || header == nil {
		return Table{}, false
	}
	defer func() { ok = recover() == nil }() // Every check below panics, as slicing out of bounds does.
	size, err := new(demands).checkMessage(header[8:])
	require(err == nil && bytes.Equal(rest[size:], endMarker))
	left := len(header)
	message := node{flatbuffers.Table{Bytes: header[8:], Pos: flatbuffers.GetUOffsetT(header[8:])}, &left}
	batch := message.child(2)
	require(message.GetByteSlot(slot(1), 0) == batchMessage && batch.Offset(slot(3)) == 0)
	r := plainReader{body: bytes.Clone(rest[:size])} // The copy is aligned, and keeps no more alive than is needed.
	_, r.nodes = batch.vector(1, 16)
	_, r.buffers = batch.vector(2, 16)
	table = Table{Metadata: empty.Metadata, Columns: slices.Clone(empty.Columns)}
	for i, column := range table.Columns {
		require(int64(little.Uint64(r.nodes)) == batch.GetInt64Slot(slot(0), 0))
		table.Columns[i].Values = r.column(column.Values)
	}
	return table, true
}

type plainReader struct{ nodes, buffers, body []byte }

// array begins the next array, and returns its length.
func (r *plainReader) array() int {
	length := little.Uint64(r.nodes)
	require(little.Uint64(r.nodes[8:]) == 0 && little.Uint64(r.buffers[8:]) == 0)
	r.nodes, r.buffers = r.nodes[16:], r.buffers[16:]
	return int(length)
}

// buffer returns the first bytes of the next buffer, which checkMessage has found to lie in the body.
func (r *plainReader) buffer(size int) []byte {
	offset := int(little.Uint64(r.buffers))
	length := int(little.Uint64(r.buffers[8:]))
	require(size <= length && offset%8 == 0)
	r.buffers = r.buffers[16:]
	return r.body[offset : offset+size : offset+size]
}

func (r *plainReader) offsets() []int32 {
	offsets := arrow.GetData[int32](r.buffer(4 * (r.array() + 1)))
	require(rising(offsets, len(r.body)))
	return offsets
}

func (r *plainReader) int32s() []int32     { return arrow.GetData[int32](r.buffer(4 * r.array())) }
func (r *plainReader) int64s() []int64     { return arrow.GetData[int64](r.buffer(8 * r.array())) }
func (r *plainReader) float64s() []float64 { return arrow.GetData[float64](r.buffer(8 * r.array())) }

func (r *plainReader) strings() []string {
	offsets := r.offsets()
	text := string(r.buffer(int(offsets[len(offsets)-1])))
	return collect(len(offsets)-1, func(i int) string { return text[offsets[i]:offsets[i+1]] })
}

func readLists[T any](offsets []int32, flat []T) [][]T {
	require(int(offsets[len(offsets)-1]) <= len(flat))
	return collect(len(offsets)-1, func(i int) []T { return flat[offsets[i]:offsets[i+1]:offsets[i+1]] })
}

func (r *plainReader) column(like any) any {
	switch like.(type) {
	case []int64:
		return r.int64s()
	case []float64:
		return r.float64s()
	case []string:
		return r.strings()
	case []time.Time:
		milliseconds := r.int64s()
		return collect(len(milliseconds), func(i int) time.Time { return time.UnixMilli(milliseconds[i]).UTC() })
	case [][]int32:
		return readLists(r.offsets(), r.int32s())
	case [][]int64:
		return readLists(r.offsets(), r.int64s())
	case [][]float64:
		return readLists(r.offsets(), r.float64s())
	case [][]string:
		return readLists(r.offsets(), r.strings())
	}
	panic(errHeader)
}
