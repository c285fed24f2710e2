package arrowio

import (
	"math"
	"slices"
)

// schemaMessageFromFooter returns the metadata of a message that holds the schema in an Arrow file's footer, and
// where the first dictionary or batch begins.
// Offsets in a flatbuffer are relative, so the footer is kept whole behind a Message table that points into it.
func schemaMessageFromFooter(footer []byte) (metadata []byte, firstBlock int64, err error) {
	defer func() {
		if recover() != nil {
			err = errHeader
		}
	}()
	const (
		vtableAt, tableAt, headerAt, footerAt = 4, 16, 20, 32
		versionAt, headerTypeAt               = 24, 26
	)
	root := rootNode(footer)
	message := make([]byte, footerAt)
	little.PutUint32(message, tableAt)
	// A vtable has its own size, the table's, and the place in the table of each field.
	for i, entry := range []uint16{10, 12, versionAt - tableAt, headerTypeAt - tableAt, headerAt - tableAt} {
		little.PutUint16(message[vtableAt+2*i:], entry)
	}
	little.PutUint32(message[tableAt:], tableAt-vtableAt)
	little.PutUint32(message[headerAt:], footerAt+uint32(root.child(1).Pos)-headerAt)
	little.PutUint16(message[versionAt:], uint16(root.GetInt16Slot(slot(0), metadataV5)))
	message[headerTypeAt] = schemaMessage
	const dictionaries, batches, blockSize = 2, 3, 24
	firstBlock = math.MaxInt64
	for _, field := range []int{dictionaries, batches} {
		_, blocks := root.vector(field, blockSize)
		for block := range slices.Chunk(blocks, blockSize) {
			firstBlock = min(firstBlock, int64(little.Uint64(block)))
		}
	}
	require(firstBlock >= int64(len(fileMagic)))
	return slices.Concat(message, footer), firstBlock, nil
}
