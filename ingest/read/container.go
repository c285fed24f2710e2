package read

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/mikelolasagasti/xz"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/base/disk"
)

// A record is one line or object. Its slices are reused.
type record struct {
	cells   [][]byte
	line    int64
	raw     []byte
	problem string // why the record could not be split
	ascii   bool   // set if the cells are known to need no decoding
}

func (r *record) clone() record {
	copied := record{line: r.line, problem: r.problem, raw: bytes.Clone(r.raw)}
	for _, cell := range r.cells {
		copied.cells = append(copied.cells, bytes.Clone(cell))
	}
	return copied
}

// A table is the records of one file, with a sample of the first to settle its columns by.
type table struct {
	name   string
	form   []string // how it was read, such as "gzip" and "comma-separated"
	names  []string // the columns, if the format names them; otherwise a header may be in the sample
	sample []record
	each   func(visit func(*record) error) error
	// lines is set for delimited text, which may have comments.
	lines, semicolons bool
	// hasSpareWeight is set if the column of amounts is there only in case later rows have them.
	hasSpareWeight bool
	isMessage      bool
	// hasKeys is set for a database's rows, whose ids are unique even if they only count up.
	hasKeys bool
	// asides counts what the format itself shows to be no row. It is complete once each has returned.
	asides map[aside]int64

	given string // as in input
	// date is that in the file's path, if isDated is set.
	date    int64
	isDated bool
}

var errEnough = errors.New("the sample is complete")

func (t *table) takeSample(size int, each func(visit func(*record) error) error) error {
	err := each(func(r *record) error {
		t.sample = append(t.sample, r.clone())
		if len(t.sample) >= size {
			return errEnough
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// An unpacker finds the tables inside one input, by content.
type unpacker struct {
	ctx        context.Context
	options    Options
	sampleSize int
	textSize   int  // a guess at a small input's size, which saves a full buffer
	inMemory   bool // for messages, which never touch the disk
	live       pauser
	limit      int64
	unpacked   [maxPacking + 1]int64
	visit      func(*table) error
}

// magicBytes are enough to recognise any container but tar.
const magicBytes = 10

func (u *unpacker) openFile(name string, form []string, data io.ReaderAt, size int64) error {
	start := make([]byte, min(size, tarBlock))
	_, _ = data.ReadAt(start, 0) // If that fails, so does the reading below.
	switch {
	case isZip(start):
		return u.openZip(name, form, data, size)
	case isTar(start):
		return u.openTar(name, form, data, size)
	case arrowio.IsParquet(start):
		return u.openColumnar(&table{name: name, form: append(form, "Parquet")}, data, size)
	case arrowio.IsIPC(start):
		return u.openColumnar(&table{name: name, form: append(form, "Arrow")}, data, size)
	}
	return u.openStream(name, form, io.NewSectionReader(data, 0, size))
}

// maxWindow bounds the memory that a decompressor may ask for.
const maxWindow = 128 << 20

func (u *unpacker) openStream(name string, form []string, source io.Reader) error {
	in := bufio.NewReader(source)
	start, err := in.Peek(magicBytes)
	// Live input may pause after a short line, so nothing more is waited for.
	if err == nil && u.live == nil {
		start, err = in.Peek(tarBlock)
	} else if err == nil {
		start, err = in.Peek(in.Buffered())
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	switch {
	case isZip(start) || isTar(start) || arrowio.IsParquet(start) || arrowio.IsIPC(start):
		return u.openCopy(name, form, in)
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return damaged(err)
		}
		return u.openLayer(name, append(form, "gzip"), unzipped)
	case isZstd(start):
		decoder, err := zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
		if err != nil {
			return damaged(err)
		}
		defer decoder.Close()
		return u.openLayer(name, append(form, "zstd"), decoder)
	case isBzip2(start):
		return u.openLayer(name, append(form, "bzip2"), bzip2.NewReader(in))
	case bytes.HasPrefix(start, []byte("\xfd7zXZ\x00")):
		decoder, err := xz.NewReader(in, maxWindow)
		if err != nil {
			return damaged(err)
		}
		return u.openLayer(name, append(form, "xz"), decoder)
	}
	if err := checkMagic(start); err != nil {
		return err
	}
	return u.openText(&table{name: name, form: form}, in)
}

// isZstd also recognises the frame for other programs' data that may come first.
func isZstd(start []byte) bool {
	return bytes.HasPrefix(start, []byte("\x28\xb5\x2f\xfd")) ||
		len(start) > 4 && start[0]>>4 == 5 && string(start[1:4]) == "\x2a\x4d\x18"
}

// isBzip2 looks for the mark of a first block, or of the end, after the name.
func isBzip2(start []byte) bool {
	return len(start) >= magicBytes && string(start[:3]) == "BZh" && (string(start[4:10]) == "1AY&SY" || start[4] == 0x17)
}

func (u *unpacker) openLayer(name string, form []string, unpacked io.Reader) error {
	if len(form) > maxPacking {
		return fmt.Errorf("archives are nested more than %d deep; unpack the file first", maxPacking)
	}
	return u.openStream(name, form, &boundedReader{unpacked, u, &u.unpacked[len(form)]})
}

// openCopy gives random access to a format that needs it.
func (u *unpacker) openCopy(name string, form []string, in io.Reader) error {
	if u.inMemory {
		data, err := io.ReadAll(in)
		if err != nil {
			return err
		}
		return u.openFile(name, form, bytes.NewReader(data), int64(len(data)))
	}
	file, err := disk.NewScratch()
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	size, err := io.Copy(file, in)
	if err != nil {
		return err
	}
	return u.openFile(name, form, file, size)
}

func (u *unpacker) openColumnar(t *table, data io.ReaderAt, size int64) error {
	t.each = func(visit func(*record) error) error {
		var r record
		var total int64
		return arrowio.EachRow(u.ctx, data, size, func(names []string, cells [][]byte) error {
			for _, cell := range cells {
				total += int64(len(cell)) + 1
			}
			if total > u.limit {
				return u.tooLarge()
			}
			t.names = names
			r.cells = cells
			r.line++
			return visit(&r)
		})
	}
	if err := t.takeSample(u.sampleSize, t.each); err != nil {
		return err
	}
	return u.visit(t)
}

func (u *unpacker) tooLarge() error {
	if u.inMemory {
		return fmt.Errorf("the message unpacks to more than %d MiB; send smaller ones", u.limit>>20)
	}
	return fmt.Errorf("the file unpacks to more than %d MiB; if that is right, raise --max-unpacked", u.limit>>20)
}

// An archiveError does not unwrap, so that no reader can take it for the end of the input.
type archiveError struct{ message string }

func (e archiveError) Error() string { return e.message }

func damaged(err error) error {
	if errors.As(err, new(archiveError)) {
		return err
	}
	return archiveError{fmt.Sprintf("the archive is truncated or damaged (%v); fetch or export it again", err)}
}

type boundedReader struct {
	in       io.Reader
	unpacker *unpacker
	count    *int64
}

func (b *boundedReader) Read(buffer []byte) (int, error) {
	n, err := b.in.Read(buffer)
	*b.count += int64(n)
	if *b.count > b.unpacker.limit {
		return n, archiveError{b.unpacker.tooLarge().Error()}
	}
	if err != nil && err != io.EOF { //nolint:errorlint // Only a bare io.EOF is a clean end.
		err = damaged(err)
	}
	return n, err
}
