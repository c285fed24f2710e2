package arrowio

import (
	"encoding/binary"
	"errors"

	flatbuffers "github.com/google/flatbuffers/go"
)

// Numbers from the Arrow format's Message.fbs and Schema.fbs.
const (
	schemaMessage, dictionaryMessage, batchMessage = 1, 2, 3
	binaryViewType, stringViewType                 = 23, 24
	timestampType, unionType                       = 10, 14

	maxFieldDepth = 32
)

var errHeader = errors.New("a header is damaged")

// A demand is how many field nodes, and counts of view buffers, the library will read from a
// batch. It reads them without looking at the length of their lists.
type demand struct{ nodes, views int }

// demands holds what a stream's schema asks of its later messages. The zero value asks nothing.
type demands struct {
	hasSchema    bool
	batch        demand
	dictionaries map[int64]demand
	// fields counts those of the schema. scales has, by its place among them, each number that is read as bytes.
	fields int
	scales map[int]int32
}

// checkMessage walks a message's flatbuffer and returns the length of its body.
// It panics with errHeader, or on a bounds check, where the library would allocate by a false length.
func (d *demands) checkMessage(metadata []byte) (bodyLength int64, err error) {
	defer func() {
		if recover() != nil {
			err = errHeader
		}
	}()
	message := rootNode(metadata)
	bodyLength = message.GetInt64Slot(slot(3), 0)
	message.checkPairs(4)
	switch header := message.child(2); message.GetByteSlot(slot(1), 0) {
	case schemaMessage:
		d.hasSchema = true
		header.eachTable(1, func(field node) { field.checkField(0, &d.batch, d) })
		header.checkPairs(2)
		header.vector(3, 8)
	case dictionaryMessage:
		header.child(1).checkBatch(bodyLength, d.dictionaries[header.GetInt64Slot(slot(0), 0)])
	case batchMessage:
		header.checkBatch(bodyLength, d.batch)
	default:
		return 0, errHeader
	}
	return bodyLength, nil
}

// A node is a flatbuffer table. left bounds the bytes visited, since tables may share children.
type node struct {
	flatbuffers.Table
	left *int
}

func rootNode(buffer []byte) node {
	left := 4 * len(buffer)
	return node{flatbuffers.Table{Bytes: buffer, Pos: flatbuffers.GetUOffsetT(buffer)}, &left}
}

func slot(field int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*field) }

func require(condition bool) {
	if !condition {
		panic(errHeader)
	}
}

func (n node) at(position flatbuffers.UOffsetT) node {
	n.Pos = n.Indirect(position)
	return n
}

func (n node) child(field int) node {
	offset := flatbuffers.UOffsetT(n.Offset(slot(field)))
	require(offset != 0)
	return n.at(n.Pos + offset)
}

// vector returns the position and the bytes of a vector whose elements have that size.
func (n node) vector(field, size int) (flatbuffers.UOffsetT, []byte) {
	offset := flatbuffers.UOffsetT(n.Offset(slot(field)))
	if offset == 0 {
		return 0, nil
	}
	start, length := n.Vector(offset), n.VectorLen(offset)*size
	*n.left -= length
	require(*n.left >= 0 && int(start)+length <= len(n.Bytes))
	return start, n.Bytes[start : int(start)+length]
}

func (n node) eachTable(field int, visit func(node)) {
	start, offsets := n.vector(field, 4)
	for i := 0; i < len(offsets); i += 4 {
		visit(n.at(start + flatbuffers.UOffsetT(i)))
	}
}

func (n node) checkPairs(field int) {
	n.eachTable(field, func(pair node) {
		pair.vector(0, 1)
		pair.vector(1, 1)
	})
}

// checkField adds the field to the demand on the batch that holds it, or on its dictionary.
func (n node) checkField(depth int, holder *demand, all *demands) {
	require(depth < maxFieldDepth)
	n.vector(0, 1)
	holder.nodes++
	all.disguiseNumber(n)
	if n.Offset(slot(4)) != 0 {
		encoding := n.child(4)
		holder = &demand{nodes: 1}
		defer all.addDictionary(encoding.GetInt64Slot(slot(0), 0), holder)
	}
	switch n.GetByteSlot(slot(2), 0) {
	case binaryViewType, stringViewType:
		holder.views++
	case timestampType:
		n.child(3).vector(1, 1)
	case unionType:
		n.child(3).vector(1, 4)
	}
	n.eachTable(5, func(child node) { child.checkField(depth+1, holder, all) })
	n.checkPairs(6)
}

func (d *demands) addDictionary(id int64, needed *demand) {
	if d.dictionaries == nil {
		d.dictionaries = map[int64]demand{}
	}
	known := d.dictionaries[id]
	d.dictionaries[id] = demand{max(known.nodes, needed.nodes), max(known.views, needed.views)}
}

func (n node) checkBatch(bodyLength int64, needed demand) {
	require(uint64(n.GetInt64Slot(slot(0), 0)) <= maxBatchRows && bodyLength >= 0)
	number := binary.LittleEndian.Uint64
	_, nodes := n.vector(1, 16)
	_, counts := n.vector(4, 8)
	require(len(nodes) >= 16*needed.nodes && len(counts) >= 8*needed.views)
	for ; len(nodes) > 0; nodes = nodes[16:] {
		require(number(nodes) <= maxBatchRows && number(nodes[8:]) <= number(nodes))
	}
	_, buffers := n.vector(2, 16)
	for rest := buffers; len(rest) > 0; rest = rest[16:] {
		require(number(rest) <= uint64(bodyLength) && number(rest[8:]) <= uint64(bodyLength)-number(rest))
	}
	for ; len(counts) > 0; counts = counts[8:] {
		require(number(counts) <= uint64(len(buffers)/16))
	}
}
