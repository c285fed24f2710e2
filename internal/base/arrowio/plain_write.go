package arrowio

import (
	"maps"
	"reflect"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/cespare/xxhash/v2"
	flatbuffers "github.com/google/flatbuffers/go"
)

var writtenSchemas schemaCache[uint64, []byte]

// layout is equal for tables that have the same columns and metadata.
func (t Table) layout() uint64 {
	hash := xxhash.New()
	add := func(a, b string) {
		for _, text := range [...]string{a, "\x00", b, "\x00"} {
			_, _ = hash.WriteString(text)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(t.Metadata)) {
		add(key, t.Metadata[key])
	}
	for _, column := range t.Columns {
		add(column.Name, reflect.TypeOf(column.Values).String())
	}
	return hash.Sum64()
}

// Encode returns a table as an Arrow IPC stream.
func Encode(table Table) ([]byte, error) { return AppendEncoded(nil, table) }

// AppendEncoded is Encode that appends to data.
func AppendEncoded(data []byte, table Table) ([]byte, error) {
	stream, err := newPlainStream(table)
	if err != nil {
		return nil, err
	}
	data = slices.Grow(data, len(stream.schema)+len(stream.header)+stream.bodySize+len(endMarker))
	for piece := range stream.pieces {
		data = append(data, piece...)
	}
	return data, nil
}

// A plainStream is a table laid out as a stream. Its body shares the table's memory.
type plainStream struct {
	layout         uint64
	schema, header []byte
	body           [][]byte
	bodySize       int
}

func newPlainStream(table Table) (plainStream, error) {
	layout := table.layout()
	schema, err := schemaMessageOf(table, layout)
	if err != nil {
		return plainStream{}, err
	}
	n := len(table.Columns)
	batch := plainBatch{
		nodes:   make([][2]int64, 0, 2*n),
		buffers: make([][2]int64, 0, 4*n),
		pieces:  make([][]byte, 0, n*(2+table.Len())),
	}
	for _, column := range table.Columns {
		batch.add(column.Values)
	}
	return plainStream{layout, schema, frame(batch.header(table.Len())), batch.pieces, batch.size}, nil
}

func (s plainStream) pieces(yield func([]byte) bool) {
	for _, part := range [...][][]byte{{s.schema, s.header}, s.body, {endMarker}} {
		for _, piece := range part {
			if !yield(piece) {
				return
			}
		}
	}
}

func schemaMessageOf(table Table, layout uint64) ([]byte, error) {
	if schema, known := writtenSchemas.get(layout); known {
		return schema, nil
	}
	stream, err := encodeByLibrary(table.Head(0))
	if err != nil {
		return nil, err
	}
	schema, _ := splitMessage(stream)
	writtenSchemas.put(layout, schema)
	return schema, nil
}

// frame puts a message's marker and length before its metadata.
func frame(metadata []byte) []byte {
	padding := paddingFor(len(metadata))
	prefix := little.AppendUint32(little.AppendUint32(nil, continuation), uint32(len(metadata)+len(padding)))
	return slices.Concat(prefix, metadata, padding)
}

var zeros [8]byte

// paddingFor returns what brings a size up to a multiple of 8.
func paddingFor(size int) []byte { return zeros[:-size&7] }

// A plainBatch lists each array's length and nulls, and each buffer's offset and length.
type plainBatch struct {
	nodes, buffers [][2]int64
	// pieces make up the body, which has size bytes.
	pieces [][]byte
	size   int
}

// array begins an array without nulls. Its other buffers must follow.
func (b *plainBatch) array(length int) {
	b.nodes = append(b.nodes, [2]int64{int64(length), 0})
	b.buffers = append(b.buffers, [2]int64{int64(b.size), 0})
}

func addBuffer[T byte | int32 | int64 | float64](b *plainBatch, parts ...[]T) {
	size := 0
	for _, part := range parts {
		piece := arrow.GetBytes(part)
		b.pieces = append(b.pieces, piece)
		size += len(piece)
	}
	b.buffers = append(b.buffers, [2]int64{int64(b.size), int64(size)})
	b.size += size
	if padding := paddingFor(size); len(padding) > 0 {
		b.pieces = append(b.pieces, padding)
		b.size += len(padding)
	}
}

func (b *plainBatch) add(values any) {
	switch v := values.(type) {
	case [][]int32:
		addLists(b, v)
	case [][]int64:
		addLists(b, v)
	case [][]float64:
		addLists(b, v)
	default:
		b.addData(dataOf(values))
	}
}

func addLists[T int32 | int64 | float64](b *plainBatch, lists [][]T) {
	offsets := offsetsOf[T](lists)
	b.array(len(lists))
	addBuffer(b, offsets)
	b.array(int(offsets[len(lists)]))
	addBuffer(b, lists...)
}

func (b *plainBatch) addData(data arrow.ArrayData) {
	b.array(data.Len())
	for _, buffer := range data.Buffers()[1:] {
		addBuffer(b, buffer.Bytes())
	}
	for _, child := range data.Children() {
		b.addData(child)
	}
}

// header builds the Message and its RecordBatch, as the format's Message.fbs lays them out.
func (b *plainBatch) header(rows int) []byte {
	builder := flatbuffers.NewBuilder(16*(len(b.nodes)+len(b.buffers)) + 128)
	vector := func(pairs [][2]int64) flatbuffers.UOffsetT {
		builder.StartVector(16, len(pairs), 8)
		for _, pair := range slices.Backward(pairs) {
			builder.PlaceInt64(pair[1])
			builder.PlaceInt64(pair[0])
		}
		return builder.EndVector(len(pairs))
	}
	nodes, buffers := vector(b.nodes), vector(b.buffers)
	builder.StartObject(4)
	builder.PrependInt64Slot(0, int64(rows), 0)
	builder.PrependUOffsetTSlot(1, nodes, 0)
	builder.PrependUOffsetTSlot(2, buffers, 0)
	batch := builder.EndObject()
	builder.StartObject(5)
	builder.PrependInt64Slot(3, int64(b.size), 0)
	builder.PrependUOffsetTSlot(2, batch, 0)
	builder.PrependInt16Slot(0, metadataV5, 0)
	builder.PrependByteSlot(1, batchMessage, 0)
	builder.Finish(builder.EndObject())
	return builder.FinishedBytes()
}
