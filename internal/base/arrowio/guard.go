package arrowio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

const (
	fileMagic    = "ARROW1"
	continuation = 0xffffffff

	maxMetadata = 16 << 20
	// maxBatchBytes bounds one record batch, or one Parquet batch, once unpacked.
	maxBatchBytes = 2 << 30
	maxBatchRows  = 1 << 28
)

var errCut = errors.New("it ends early")

// IsIPC reports whether data begins like an Arrow file or stream.
func IsIPC(start []byte) bool {
	return len(start) >= 8 && (string(start[:6]) == fileMagic || binary.LittleEndian.Uint32(start) == continuation)
}

// A markerRule says whether a stream needs its end marker. The format lets a writer leave it out,
// but graphsaw's own streams always have it, so that one cut between two messages is noticed.
type markerRule bool

const markerRequired, markerOptional markerRule = true, false

// eachIPCRecord is the one Arrow decoder. The library trusts the lengths in its input, so every
// length is checked against the input before the library sees it.
func eachIPCRecord(
	data io.ReaderAt,
	size int64,
	marker markerRule,
	visit func(arrow.Record) error,
) (*arrow.Schema, error) {
	messages := &guardedMessages{data: data, end: size, marker: marker, budget: &budget{}}
	if err := messages.enterFile(); err != nil {
		return nil, err
	}
	reader, err := ipc.NewReaderFromMessageReader(messages, ipc.WithAllocator(messages.budget))
	if err != nil {
		return nil, err
	}
	defer reader.Release()
	for reader.Next() {
		if err := visit(messages.demands.restoreTypes(reader.Record())); err != nil {
			return nil, err
		}
	}
	if err := reader.Err(); err != nil {
		return nil, err
	}
	if !messages.finished {
		return nil, errCut
	}
	return reader.Schema(), nil
}

type guardedMessages struct {
	data        io.ReaderAt
	offset, end int64
	footerSize  int64 // of a file, whose footer begins at end
	marker      markerRule
	finished    bool
	budget      *budget
	demands     demands
}

func (g *guardedMessages) Retain()  {}
func (g *guardedMessages) Release() {}

func (g *guardedMessages) take(n int64) ([]byte, error) {
	if n < 0 || n > g.end-g.offset {
		return nil, errCut
	}
	part := make([]byte, n)
	if got, err := g.data.ReadAt(part, g.offset); int64(got) < n {
		//nolint:errorlint // The library takes a wrapped io.EOF for a clean end.
		return nil, fmt.Errorf("%w: %v", errCut, err)
	}
	g.offset += n
	return part, nil
}

// enterFile narrows the reader to the stream inside an Arrow file, if the data is one.
func (g *guardedMessages) enterFile() error {
	start, err := g.take(8)
	if err != nil || string(start[:6]) != fileMagic {
		g.offset = 0
		return err
	}
	g.offset = max(g.end-10, 8)
	tail, err := g.take(10)
	if err != nil || string(tail[4:]) != fileMagic {
		return errCut
	}
	g.offset = 8
	g.footerSize = int64(binary.LittleEndian.Uint32(tail))
	g.end -= 10 + g.footerSize
	g.marker = markerOptional
	// Writers pad the magic number to 8, 16, 32 or 64 bytes.
	for g.offset < 64 {
		if word, err := g.take(8); err != nil || binary.LittleEndian.Uint64(word) != 0 {
			g.offset -= int64(len(word))
			return err
		}
	}
	return nil
}

func (g *guardedMessages) Message() (*ipc.Message, error) {
	start := g.offset
	g.finished = g.marker == markerOptional && start == g.end
	if g.finished {
		return nil, io.EOF
	}
	prefix, err := g.take(8)
	if err != nil {
		return nil, err
	}
	length := int64(binary.LittleEndian.Uint32(prefix[4:]))
	switch isMarked := binary.LittleEndian.Uint32(prefix) == continuation; {
	case !isMarked && !g.demands.hasSchema && g.footerSize > 0:
		return g.footerSchema(g.end)
	case !isMarked:
		return nil, errors.New("a message lacks its marker")
	case length == 0 && g.offset < g.end:
		return nil, errors.New("data follows its end marker")
	case length == 0:
		g.finished = true
		return nil, io.EOF
	case length > maxMetadata:
		return nil, fmt.Errorf("a header is past the limit of %d MiB", maxMetadata>>20)
	}
	metadata, err := g.take(length)
	if err != nil {
		return nil, err
	}
	bodyLength, err := g.demands.checkMessage(metadata)
	if err != nil {
		return nil, err
	}
	if !g.demands.hasSchema && g.footerSize > 0 {
		return g.footerSchema(start)
	}
	body, err := g.take(bodyLength)
	if err != nil {
		return nil, err
	}
	g.budget.renew(bodyLength + length)
	return ipc.NewMessage(memory.NewBufferBytes(metadata), memory.NewBufferBytes(body)), nil
}

// footerSchema stands in for the first message of a file that has a readable schema only in its footer,
// as Arrow for JavaScript and polars write them. The stream goes on at the first block that the footer lists, unless
// that is past the latest offset at which it may.
func (g *guardedMessages) footerSchema(latest int64) (*ipc.Message, error) {
	footer := make([]byte, min(g.footerSize, maxMetadata))
	if n, _ := g.data.ReadAt(footer, g.end); n < len(footer) {
		return nil, errCut
	}
	metadata, firstBlock, err := schemaMessageFromFooter(footer)
	if err != nil {
		return nil, err
	}
	g.offset = min(firstBlock, latest)
	if _, err := g.demands.checkMessage(metadata); err != nil {
		return nil, err
	}
	return ipc.NewMessage(memory.NewBufferBytes(metadata), memory.NewBufferBytes(nil)), nil
}

// budget is an allocator that panics before it gives out far more than the input could unpack to.
type budget struct{ left atomic.Int64 }

func (b *budget) renew(packedSize int64) { b.left.Store(min(64<<20+200*packedSize, maxBatchBytes)) }

func (b *budget) Allocate(size int) []byte {
	if size < 0 || int64(size) > maxBatchBytes || b.left.Add(-int64(size)) < 0 {
		panic(errors.New("a batch unpacks to more than the limit; write smaller batches"))
	}
	return memory.DefaultAllocator.Allocate(size)
}

func (b *budget) Reallocate(size int, old []byte) []byte {
	if size <= len(old) {
		return old[:size]
	}
	b.left.Add(int64(len(old)))
	grown := b.Allocate(size)
	copy(grown, old)
	return grown
}

func (b *budget) Free([]byte) {}
