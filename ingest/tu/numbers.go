package tu

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"strings"
)

// maxFileSize bounds each file of a set, unpacked.
const maxFileSize = 4 << 30

func openBounded(files fs.FS, name string, limit int64) (file fs.File, size int64, err error) {
	if file, err = files.Open(name); err != nil {
		return nil, 0, err
	}
	info, err := file.Stat()
	if err == nil && (info.Size() > limit || info.Size() < 0) {
		err = fmt.Errorf("%s is past the limit of %d MiB; split the data set", name, limit>>20)
	}
	if err != nil {
		_ = file.Close()
		return nil, 0, err
	}
	return file, info.Size(), nil
}

// readNumbers returns the whole numbers of a file that has perLine of them on each line that is not blank.
func readNumbers(ctx context.Context, files fs.FS, name string, perLine int) ([]int32, error) {
	file, size, err := openBounded(files, name, maxFileSize)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	scanner := numberScanner{perLine: perLine, numbers: make([]int32, 0, min(size/6, 1<<24))}
	buffer := make([]byte, 1<<16)
	for done := false; !done; {
		n, err := file.Read(buffer[:len(buffer)-1])
		if done = errors.Is(err, io.EOF); done {
			buffer[n], n, err = '\n', n+1, ctx.Err()
		}
		if err = errors.Join(err, ctx.Err()); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if !scanner.scan(buffer[:n]) {
			return nil, fmt.Errorf("%s, line %d: expected %d whole number(s) of up to 9 digits", name, scanner.line+1, perLine)
		}
	}
	return scanner.numbers, nil
}

type numberScanner struct {
	numbers               []int32
	perLine, onLine, line int
	value                 int64
	inNumber, negative    bool
}

func (s *numberScanner) scan(text []byte) (ok bool) {
	value, inNumber := s.value, s.inNumber
	for _, c := range text {
		if digit := c - '0'; digit <= 9 {
			if value, inNumber = value*10+int64(digit), true; value > math.MaxInt32 {
				return false
			}
			continue
		}
		if inNumber {
			if s.negative {
				value, s.negative = -value, false
			}
			s.numbers, s.onLine = append(s.numbers, int32(value)), s.onLine+1
			value, inNumber = 0, false
		}
		switch c {
		case ',', ' ', '\t', '\r', 0xef, 0xbb, 0xbf: // The last three are a byte-order mark.
		case '-':
			s.negative = true
		case '\n':
			if s.negative || s.onLine != 0 && s.onLine != s.perLine {
				return false
			}
			s.onLine, s.line = 0, s.line+1
		default:
			return false
		}
	}
	s.value, s.inNumber = value, inNumber
	return true
}

func readLabels(files fs.FS, name string, graphs int) ([]string, error) {
	file, _, err := openBounded(files, name, 256<<20)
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
