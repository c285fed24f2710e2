package arrowio

import (
	"bytes"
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
func Encode(table Table) ([]byte, error) {
	layout := table.layout()
	schema, known := writtenSchemas.get(layout)
	if !known {
		stream, err := encodeByLibrary(table)
		if err != nil {
			return nil, err
		}
		schema, _ = splitMessage(stream)
		schema = bytes.Clone(schema)
		writtenSchemas.put(layout, schema)
	}
	n := len(table.Columns)
	batch := plainBatch{
		nodes:    make([][2]int64, 0, 2*n),
		buffers:  make([][2]int64, 0, 4*n),
		contents: make([][]byte, 0, 2*n),
	}
	for _, column := range table.Columns {
		batch.add(column.Values)
	}
	header := batch.header(table.Len())
	stream := make([]byte, 0, len(schema)+8+padded(len(header))+batch.size+len(endMarker))
	stream = little.AppendUint32(little.AppendUint32(append(stream, schema...), continuation), uint32(padded(len(header))))
	for _, content := range slices.Insert(batch.contents, 0, header) {
		stream = append(stream, content...)[:len(stream)+padded(len(content))]
	}
	return append(stream, endMarker...), nil
}

func padded(size int) int { return (size + 7) &^ 7 }

// A plainBatch lists each array's length and nulls, and each buffer's offset and length.
type plainBatch struct {
	nodes, buffers [][2]int64
	contents       [][]byte
	size           int
}

func (b *plainBatch) array(length int, contents ...[]byte) {
	b.nodes = append(b.nodes, [2]int64{int64(length), 0})
	b.buffers = append(b.buffers, [2]int64{int64(b.size), 0})
	for _, content := range contents {
		b.buffers = append(b.buffers, [2]int64{int64(b.size), int64(len(content))})
		b.contents = append(b.contents, content)
		b.size += padded(len(content))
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
	offsets, flat := flatten(lists)
	b.array(len(lists), arrow.GetBytes(offsets))
	b.array(len(flat), arrow.GetBytes(flat))
}

func (b *plainBatch) addData(data arrow.ArrayData) {
	var contents [][]byte
	for _, buffer := range data.Buffers()[1:] {
		contents = append(contents, buffer.Bytes())
	}
	b.array(data.Len(), contents...)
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
