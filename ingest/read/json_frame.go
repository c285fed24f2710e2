package read

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
)

// maxFrameBytes bounds a data frame, which must be held whole to be turned into rows.
const maxFrameBytes = 128 << 20

const frameRemedy = `write one row to a line, as with to_json(orient="records", lines=True)`

// A data frame in JSON is one object. It holds the columns, as pandas writes by default, or the rows by their index.
var (
	frameOfColumns = regexp.MustCompile(`^\s*\{\s*"[^"]*"\s*:\s*(\{\s*"\d+"\s*:\s*[^\s\[{]|\[\s*[-"\d])`)
	frameOfRows    = regexp.MustCompile(`^\s*\{\s*"\d+"\s*:\s*\{\s*"`)
)

// looksLikeFrame tells a frame from a single row: read as a row, a frame lacks the ends, or has nothing but lists.
func looksLikeFrame(head []byte, sample []record, lacksEnds bool) bool {
	isScalar := func(cell []byte) bool { return !isList(cell) }
	if !lacksEnds && (len(sample) > 1 || len(sample) == 1 && slices.ContainsFunc(sample[0].cells, isScalar)) {
		return false
	}
	start := head[:min(len(head), 4096)]
	return frameOfColumns.Match(start) || frameOfRows.Match(start)
}

// A frame is a table whose cells are known by the names of their row and their column.
type frame struct {
	columns *keyTable
	rowOf   map[string]int
	index   []string
	rows    [][][]byte
	cells   int
}

func (u *unpacker) openFrame(t *table, text *textBuffer) error {
	rest := io.LimitReader(text.in, maxFrameBytes+1-int64(len(text.data)))
	if text.ended {
		rest = bytes.NewReader(nil)
	}
	data, err := io.ReadAll(io.MultiReader(bytes.NewReader(text.data), rest))
	if err != nil {
		return err
	}
	if len(data) > maxFrameBytes {
		return fmt.Errorf("a data frame in JSON is past the limit of %d MiB; %s", maxFrameBytes>>20, frameRemedy)
	}
	f, err := parseFrame(data)
	if err != nil {
		return fmt.Errorf("the data frame in JSON cannot be read (%w); %s", err, frameRemedy)
	}
	t.form = append(t.form, "JSON data frame")
	t.names = f.columns.names
	t.sample = nil
	t.each = func(visit func(*record) error) error {
		for i, cells := range f.rows {
			if err := visit(&record{cells: padded(cells, len(t.names)), line: int64(i + 1)}); err != nil {
				return err
			}
		}
		return u.ctx.Err()
	}
	return t.takeSample(u.sampleSize, t.each)
}

func parseFrame(data []byte) (*frame, error) {
	if !json.Valid(data) {
		return nil, errors.New("it is truncated, or not one JSON object")
	}
	f := &frame{columns: newKeyTable(), rowOf: map[string]int{}}
	byRows := frameOfRows.Match(data[:min(len(data), 4096)]) && !frameOfColumns.Match(data[:min(len(data), 4096)])
	err := eachMember(data, func(outer string, inside json.RawMessage) error {
		return eachMember(inside, func(inner string, value json.RawMessage) error {
			row, column := inner, outer
			if byRows {
				row, column = outer, inner
			}
			f.set(row, column, scalar(value))
			if f.cells > len(data) {
				return errors.New("its columns have other rows than one another")
			}
			return nil
		})
	})
	if len(f.index) > 0 && isUnixTime([]byte(f.index[0])) { // The frame was indexed by time.
		for _, row := range f.index {
			f.set(row, "index", []byte(row))
		}
	}
	return f, err
}

func (f *frame) set(rowName, columnName string, value []byte) {
	row, seen := f.rowOf[rowName]
	if !seen {
		row = len(f.rows)
		f.rowOf[rowName] = row
		f.index = append(f.index, rowName)
		f.rows = append(f.rows, nil)
	}
	if column := f.columns.column([]byte(columnName)); column != none {
		f.cells += max(column+1-len(f.rows[row]), 0)
		f.rows[row] = padded(f.rows[row], column+1)
		f.rows[row][column] = value
	}
}

// eachMember visits the members of a valid object in order, or the elements of an array under their positions.
func eachMember(data []byte, visit func(key string, value json.RawMessage) error) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	opening, _ := decoder.Token() // The data is valid, so no token fails.
	if opening != json.Delim('{') && opening != json.Delim('[') {
		return errors.New("it has a single value where a column or a row should be")
	}
	for i := 0; decoder.More(); i++ {
		key := strconv.Itoa(i)
		if opening == json.Delim('{') {
			token, _ := decoder.Token()
			key, _ = token.(string)
		}
		var value json.RawMessage
		if err := decoder.Decode(&value); err != nil {
			return err
		}
		if err := visit(key, value); err != nil {
			return err
		}
	}
	return nil
}
