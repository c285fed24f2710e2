package tu

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/bits"
	"slices"
	"strings"
)

// maxFileSize bounds each file of a set, unpacked.
const maxFileSize = 4 << 30

func openBounded(files fs.FS, name string, limit int64) (file fs.File, err error) {
	if file, err = files.Open(name); err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err == nil && (info.Size() > limit || info.Size() < 0) {
		err = fmt.Errorf("%s is past the limit of %d MiB; split the data set", name, limit>>20)
	}
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	return file, nil
}

// readColumn returns the whole numbers of a file that has one on each line that is not blank.
func readColumn(ctx context.Context, files fs.FS, name string) ([]int32, error) {
	var parts [][]int32
	err := eachNumbers(ctx, files, name, 1, func(numbers []int32) error {
		parts = append(parts, slices.Clone(numbers))
		return nil
	})
	return slices.Concat(parts...), err
}

// eachNumbers visits the whole numbers of a file that has perLine of them on each line that is
// not blank, many lines at a time. The argument is reused.
func eachNumbers(ctx context.Context, files fs.FS, name string, perLine int, visit func([]int32) error) error {
	file, err := openBounded(files, name, maxFileSize)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	const chunk = 1 << 16
	// The spare bytes take a last line end, and let the scanner read whole words.
	buffer := make([]byte, chunk+16)
	scanner := numberScanner{perLine: perLine}
	for kept, done := 0, false; !done; {
		n, err := file.Read(buffer[kept:chunk])
		done = errors.Is(err, io.EOF)
		if done {
			buffer[kept+n], n, err = '\n', n+1, nil
		}
		if err = errors.Join(err, ctx.Err()); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		whole := bytes.LastIndexByte(buffer[:kept+n], '\n') + 1
		numbers, ok := scanner.scan(buffer, whole)
		kept = copy(buffer, buffer[whole:kept+n])
		if !ok || kept == chunk {
			return fmt.Errorf("%s, line %d: expected %d whole number(s) of up to 9 digits", name, scanner.line+1, perLine)
		}
		if err := visit(numbers); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

type numberScanner struct {
	numbers       []int32
	perLine, line int
}

// scan reads the lines before end. text must go on for eight more bytes.
func (s *numberScanner) scan(text []byte, end int) (numbers []int32, ok bool) {
	numbers = s.numbers[:0]
	for i, lineStart, sign := 0, 0, int32(1); i < end; i++ {
		if isDigit(text[i]) {
			value, digits := leadingDigits(binary.LittleEndian.Uint64(text[i:]))
			i += digits
			if isDigit(text[i]) {
				value, i = 10*value+int32(text[i]-'0'), i+1
			}
			numbers, sign = append(numbers, sign*value), 1
		}
		switch text[i] {
		case '\n':
			if count := len(numbers) - lineStart; sign < 0 || count != 0 && count != s.perLine {
				return nil, false
			}
			lineStart = len(numbers)
			s.line++
		case ',', ' ', '\t', '\r', 0xef, 0xbb, 0xbf: // The last three are a byte-order mark.
		case '-':
			sign = -1
		default:
			return nil, false
		}
	}
	s.numbers = numbers
	return numbers, true
}

func isDigit(c byte) bool { return c-'0' <= 9 }

// leadingDigits converts the one to eight digits that begin a word, all at once: it moves them
// to the word's far end and joins them in twos, fours and eights.
func leadingDigits(word uint64) (value int32, digits int) {
	const each = 0x0101010101010101
	word ^= '0' * each
	digits = bits.TrailingZeros64((word|(word+6*each))&(0xf0*each)) / 8
	word <<= (64 - 8*digits) & 63
	word = (10*word + word>>8) & 0x00ff00ff00ff00ff
	word = (100*word + word>>16) & 0x0000ffff0000ffff
	return int32(10000*word + word>>32), digits
}

func readLabels(files fs.FS, name string, graphs int) ([]string, error) {
	file, err := openBounded(files, name, 256<<20)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	text, err := io.ReadAll(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	labels := strings.Fields(strings.TrimPrefix(string(text), "\ufeff"))
	if len(labels) != graphs {
		return nil, fmt.Errorf("%s has %d labels for %d graphs; it needs one line for each graph", name, len(labels), graphs)
	}
	return labels, nil
}
