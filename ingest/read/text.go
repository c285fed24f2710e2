package read

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// The head of a text, which its sample is taken from, has headBytes. With few lines it has up to longHeadBytes,
// and more only to complete its first line.
const headBytes, longHeadBytes = 1 << 20, 16 << 20

// A pauser is live input, which may have nothing more for a long while.
type pauser interface{ paused() bool }

func (u *unpacker) openText(t *table, in io.Reader) error {
	in, err := decodeText(t, in)
	if err != nil {
		return err
	}
	text := &textBuffer{in: in, unpacker: u}
	if u.textSize > 0 {
		text.storage = make([]byte, u.textSize+8192)
	}
	head, err := text.head()
	if err != nil {
		return err
	}
	if looksLikeChangeEvents(head) {
		return u.openChangeEvents(t, text)
	}
	preview := &textBuffer{data: head, ended: true, cut: !text.ended}
	isJSON := looksLikeJSON(head)
	if !isJSON {
		if err := checkText(head); err != nil {
			return err
		}
	}
	switch {
	case isJSON:
		err = u.openJSON(t, preview, text)
	case u.options.Delimiter == "" && looksLikeNetworkX(head):
		err = u.openNetworkX(t, preview, text)
	default:
		err = u.openDelimited(t, preview, text)
	}
	if err != nil {
		return err
	}
	return u.visit(t)
}

// decodeText gives UTF-8 without a byte-order mark. Windows-1252 is settled cell by cell, in cleanText.
func decodeText(t *table, in io.Reader) (io.Reader, error) {
	start := make([]byte, 4)
	n, err := io.ReadFull(in, start)
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, err
	}
	in = io.MultiReader(bytes.NewReader(bytes.TrimPrefix(start[:n], []byte("\ufeff"))), in)
	order := unicode.LittleEndian
	switch {
	case n == 4 && (string(start[:2]) == "\xfe\xff" || start[0] == 0 && start[1] != 0 && start[2] == 0):
		order = unicode.BigEndian
	case n >= 2 && string(start[:2]) == "\xff\xfe", n == 4 && start[0] != 0 && start[1] == 0 && start[3] == 0:
	default:
		return in, nil
	}
	t.form = append(t.form, "UTF-16")
	return transform.NewReader(in, unicode.UTF16(order, unicode.UseBOM).NewDecoder()), nil
}

// A textBuffer is a sliding window over text in which every line end is a line feed.
type textBuffer struct {
	in       io.Reader
	unpacker *unpacker
	storage  []byte
	data     []byte // the part not yet consumed
	line     int64  // lines consumed
	ended    bool
	cut      bool // the text goes on beyond data, but this buffer does not
	afterCR  bool
}

// more reads on. It may move the data, so earlier slices of it are void.
func (b *textBuffer) more() error {
	if len(b.data) > maxRecordBytes {
		const remedy = "check for an unclosed quote, or drop the long column"
		return fmt.Errorf("line %d is longer than the limit of %d MiB; %s", b.line+1, maxRecordBytes>>20, remedy)
	}
	if err := b.unpacker.ctx.Err(); err != nil {
		return err
	}
	if cap(b.data)-len(b.data) < 4096 {
		if len(b.storage) < min(2*len(b.data), maxRecordBytes)+4096 {
			b.storage = make([]byte, min(max(4*len(b.data), 64<<10), maxRecordBytes+4096))
		}
		b.data = b.storage[:copy(b.storage, b.data)]
	}
	room := b.data[len(b.data):cap(b.data)]
	n, err := b.in.Read(room)
	b.data = b.data[:len(b.data)+b.foldLineEnds(room[:n])]
	b.ended = errors.Is(err, io.EOF)
	if b.ended {
		return nil
	}
	return err
}

// double reads until there is twice the data, so that a scan that must start over stays linear.
func (b *textBuffer) double() error {
	for goal := 2 * len(b.data); ; {
		if err := b.more(); err != nil || b.ended || len(b.data) >= min(goal, maxRecordBytes) || goal < 64<<10 || b.paused() {
			return err
		}
	}
}

func (b *textBuffer) paused() bool { return b.unpacker.live != nil && b.unpacker.live.paused() }

func (b *textBuffer) foldLineEnds(text []byte) (length int) {
	if !b.afterCR && bytes.IndexByte(text, '\r') < 0 {
		return len(text)
	}
	for _, c := range text {
		skip := c == '\n' && b.afterCR
		b.afterCR = c == '\r'
		if b.afterCR {
			c = '\n'
		}
		if !skip {
			text[length] = c
			length++
		}
	}
	return length
}

// head returns the start of the text without consuming it: a few lines at least, or on live
// input as much as came before a pause.
func (b *textBuffer) head() ([]byte, error) {
	for lines, counted := 0, 0; !b.ended; {
		lines += bytes.Count(b.data[counted:], []byte("\n"))
		counted = len(b.data)
		isJSON := looksLikeJSON(b.data)
		if len(b.data) >= headBytes && lines >= 20 || len(b.data) >= longHeadBytes && lines > 0 ||
			len(b.data) >= maxRecordBytes && isJSON ||
			(lines >= 2 || lines == 1 && isJSON) && b.paused() {
			break
		}
		if err := b.more(); err != nil {
			return nil, err
		}
	}
	return b.data, nil
}

// lineEnd returns the end of the line that holds offset from. whole is false if the text ends first.
func (b *textBuffer) lineEnd(from int) (end int, whole bool, err error) {
	for {
		if i := bytes.IndexByte(b.data[from:], '\n'); i >= 0 {
			return from + i, true, nil
		}
		from = len(b.data)
		if b.ended {
			return from, false, nil
		}
		if err := b.more(); err != nil {
			return 0, false, err
		}
	}
}

// consume drops n bytes, or all that is left, and counts their lines.
func (b *textBuffer) consume(n int) {
	n = min(n, len(b.data))
	b.line += int64(bytes.Count(b.data[:n], []byte("\n")))
	b.data = b.data[n:]
}
