package arrowio

import (
	"bytes"
	"errors"
	"io"
)

// An Arrow file is fileStart, a stream, a footer, the footer's length and fileMagic.
const (
	fileStart    = fileMagic + "\x00\x00"
	fileEndBytes = 4 + len(fileMagic)
)

var writtenFooters schemaCache[uint64, []byte]

// WriteFile writes a whole file of one table. It is faster than a Writer for small Arrow files. w should buffer.
func WriteFile(w io.Writer, format Format, table Table) error {
	if format != Arrow {
		return writeByLibrary(w, format, table)
	}
	stream, err := newPlainStream(table)
	if err != nil {
		return err
	}
	footer, err := footerOf(table, stream)
	if err != nil {
		return err
	}
	out := &position{Writer: w}
	write := func(piece []byte) { _, _ = out.Write(piece) } // out keeps the first error.
	write([]byte(fileStart))
	for piece := range stream.pieces {
		write(piece)
	}
	write(footer)
	write(little.AppendUint32(nil, uint32(len(footer))))
	write([]byte(fileMagic))
	return out.err
}

func writeByLibrary(w io.Writer, format Format, table Table) error {
	file := NewWriter(w, format)
	return errors.Join(file.Write(table), file.Close())
}

// footerOf takes the footer that the library writes for such a table, and points it to the stream's batch.
func footerOf(table Table, stream plainStream) ([]byte, error) {
	footer, known := writtenFooters.get(stream.layout)
	if !known {
		var empty bytes.Buffer
		if err := writeByLibrary(&empty, Arrow, table.Head(0)); err != nil {
			return nil, err
		}
		_, footer = splitFile(empty.Bytes())
		writtenFooters.put(stream.layout, footer)
	}
	footer = bytes.Clone(footer)
	// The format's File.fbs lays out the footer and its Block.
	const batchesField, blockBytes, headerSizeAt, bodySizeAt = 3, 24, 8, 16
	_, block := rootNode(footer).vector(batchesField, blockBytes)
	little.PutUint64(block, uint64(len(fileStart)+len(stream.schema)))
	little.PutUint32(block[headerSizeAt:], uint32(len(stream.header)))
	little.PutUint64(block[bodySizeAt:], uint64(stream.bodySize))
	return footer, nil
}

// splitFile returns two nils unless the data is framed as an Arrow file.
func splitFile(data []byte) (stream, footer []byte) {
	inner, begins := bytes.CutPrefix(data, []byte(fileStart))
	if !begins || len(inner) < fileEndBytes || !bytes.HasSuffix(inner, []byte(fileMagic)) {
		return nil, nil
	}
	end := len(inner) - fileEndBytes
	footerSize := int64(little.Uint32(inner[end:]))
	if footerSize > int64(end) {
		return nil, nil
	}
	start := end - int(footerSize)
	return inner[:start], inner[start:end]
}

// streamIn returns the stream inside an Arrow file, and any other data as it is.
func streamIn(data []byte) []byte {
	if stream, _ := splitFile(data); stream != nil {
		return stream
	}
	return data
}
