package broker

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/minio/highwayhash"
	"github.com/nats-io/nats-server/v2/server"

	"github.com/graphsaw/graphsaw/internal/base/disk"
)

// The server erases only messages that it still holds, and leaves the bytes of purged and replaced ones in its block
// files. It never looks at those again, so they are overwritten here, in the form that it gives an erased message.
// A record is touched only if its checksum shows that it has the layout below, which is that of server/filestore.go:
// its length (4 bytes), sequence (8), time (8) and subject's length (2); the subject; if it has headers, their
// length (4) and they; the body; and a checksum (8).
const (
	recordHeadBytes, checksumBytes = 22, 8
	// hasHeadersBit is in the length, and the others are in the sequence.
	hasHeadersBit, erasedBit, tombstoneBit = 1 << 31, 1 << 63, 1 << 62
)

// journalName is the file that lists the records being overwritten. The server would take one that a crash left half
// done for damage, and drop the rest of its block, so the next start finishes them first.
const journalName = "erasing.json"

// An erasure is some records of one block file.
type erasure struct {
	Stream, Block string
	Records       []storedRecord
}

type storedRecord struct {
	Offset, Length int64
	Sequence       uint64
}

// Erase overwrites what a stream's files still have of the messages that it no longer holds.
func (s *Server) Erase(ctx context.Context, stream string, isRemoved func(sequence uint64) bool) error {
	s.erasing.Lock()
	defer s.erasing.Unlock()
	folder := s.options.StoreDir
	if err := finishErasure(folder); err != nil {
		return err
	}
	entries, err := os.ReadDir(blockFolder(folder, stream))
	for _, entry := range entries {
		if err != nil || ctx.Err() != nil {
			break
		} else if strings.HasSuffix(entry.Name(), ".blk") {
			err = eraseInBlock(folder, erasure{Stream: stream, Block: entry.Name()}, isRemoved)
		}
	}
	return errors.Join(err, ctx.Err())
}

func blockFolder(folder, stream string) string {
	return filepath.Join(folder, server.JetStreamStoreDir, server.DEFAULT_GLOBAL_ACCOUNT, "streams", stream, "msgs")
}

// withBlock keeps one file open throughout, so a block that the server replaces meanwhile is left alone.
func (e erasure) withBlock(folder string, use func(*os.File) error) error {
	file, err := os.OpenFile(filepath.Join(blockFolder(folder, e.Stream), e.Block), os.O_RDWR, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	return errors.Join(use(file), file.Close())
}

func eraseInBlock(folder string, e erasure, isRemoved func(uint64) bool) error {
	return e.withBlock(folder, func(file *os.File) error {
		data, err := io.ReadAll(file)
		if err != nil {
			return err
		}
		if e.Records, err = e.find(data, isRemoved); err != nil || len(e.Records) == 0 {
			return err
		}
		journal := filepath.Join(folder, journalName)
		if err := disk.Replace(journal, func(w io.Writer) error { return json.NewEncoder(w).Encode(e) }); err != nil {
			return err
		}
		if err := e.overwrite(file); err != nil {
			return err
		}
		return os.Remove(journal)
	})
}

func readHead(head []byte) (length int64, sequence uint64) {
	return int64(binary.LittleEndian.Uint32(head) &^ hasHeadersBit), binary.LittleEndian.Uint64(head[4:])
}

// find stops at a record that the server is still appending.
func (e erasure) find(block []byte, isRemoved func(uint64) bool) (records []storedRecord, err error) {
	for rest := block; len(rest) >= recordHeadBytes; {
		length, sequence := readHead(rest)
		offset := int64(len(block) - len(rest))
		if length > int64(len(rest)) && !isRemoved(sequence) {
			break
		}
		isWanted := sequence != 0 && sequence&(erasedBit|tombstoneBit) == 0 && isRemoved(sequence)
		isWhole := length >= recordHeadBytes+checksumBytes && length <= int64(len(rest))
		if !isWhole || isWanted && !bytes.Equal(e.checksum(rest[:length]), rest[length-checksumBytes:length]) {
			return nil, fmt.Errorf("block %s of the stream %s is damaged, compressed or encrypted", e.Block, e.Stream)
		}
		if isWanted {
			records = append(records, storedRecord{offset, length, sequence})
		}
		rest = rest[length:]
	}
	return records, nil
}

// checksum returns nil if the record's lengths do not fit.
func (e erasure) checksum(record []byte) []byte {
	subjectEnd := recordHeadBytes + int(binary.LittleEndian.Uint16(record[20:]))
	contentStart, contentEnd := subjectEnd, len(record)-checksumBytes
	if binary.LittleEndian.Uint32(record)&hasHeadersBit != 0 {
		contentStart += 4
	}
	if contentStart > contentEnd {
		return nil
	}
	key := sha256.Sum256([]byte(e.Stream + "-" + strings.TrimSuffix(e.Block, ".blk")))
	hash, _ := highwayhash.New64(key[:]) // The key has the right length.
	for _, part := range [][]byte{record[4:20], record[recordHeadBytes:subjectEnd], record[contentStart:contentEnd]} {
		_, _ = hash.Write(part)
	}
	return hash.Sum(nil)
}

// overwrite passes over any record that is no longer in its place.
func (e erasure) overwrite(file *os.File) error {
	for _, r := range e.Records {
		record := make([]byte, r.Length)
		if _, err := file.ReadAt(record[:recordHeadBytes], r.Offset); errors.Is(err, io.EOF) {
			continue
		} else if err != nil {
			return err
		}
		if length, sequence := readHead(record); length != r.Length || sequence&^erasedBit != r.Sequence {
			continue
		}
		binary.LittleEndian.PutUint32(record, uint32(r.Length))
		binary.LittleEndian.PutUint64(record[4:], r.Sequence|erasedBit)
		binary.LittleEndian.PutUint16(record[20:], 0)
		copy(record[r.Length-checksumBytes:], e.checksum(record))
		if _, err := file.WriteAt(record, r.Offset); err != nil {
			return err
		}
	}
	return file.Sync()
}

// finishErasure does again what the journal lists, if there is one.
func finishErasure(folder string) error {
	journal := filepath.Join(folder, journalName)
	data, err := os.ReadFile(journal)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	var e erasure
	if err == nil {
		err = json.Unmarshal(data, &e)
	}
	if err == nil {
		err = e.withBlock(folder, e.overwrite)
	}
	if err != nil {
		return fmt.Errorf("finish the erasure in %s: %w", journal, err)
	}
	return os.Remove(journal)
}
