package arrowio

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/graphsaw/graphsaw/internal/base/display"
)

// A Format is a kind of file, and its extension.
type Format string

// The formats. CSV has no metadata, and spreads each list over numbered columns.
const (
	Arrow   Format = "arrow"
	Parquet Format = "parquet"
	CSV     Format = "csv"
)

func encodeByLibrary(table Table) ([]byte, error) {
	var out bytes.Buffer
	record := table.Record()
	writer := ipc.NewWriter(&out, ipc.WithSchema(record.Schema()))
	err := errors.Join(writer.Write(record), writer.Close())
	return out.Bytes(), err
}

// A Writer writes tables that have the same columns to one file. It needs at least one table.
type Writer struct {
	out    *position
	format Format
	write  func(Table) error
	close  func() error
}

// NewWriter returns a writer that does not close w.
func NewWriter(w io.Writer, format Format) *Writer {
	return &Writer{out: &position{Writer: w}, format: format}
}

// Write appends the rows of a table.
func (w *Writer) Write(table Table) error {
	if w.write == nil {
		if err := w.start(table.Record().Schema()); err != nil {
			return err
		}
	}
	return w.write(table)
}

// Close finishes the file.
func (w *Writer) Close() error {
	if w.close == nil {
		return errors.New("there are no rows to write")
	}
	err := w.close()
	return cmp.Or(w.out.err, err)
}

func (w *Writer) start(schema *arrow.Schema) error {
	switch w.format {
	case Arrow:
		file, err := ipc.NewFileWriter(w.out, ipc.WithSchema(schema))
		w.write = func(t Table) error { return file.Write(t.Record()) }
		w.close = file.Close
		return err
	case Parquet:
		file, err := newParquetFile(w.out, schema)
		if err == nil {
			w.write, w.close = file.write, file.close
		}
		return err
	case CSV:
		file := &csvFile{Writer: csv.NewWriter(w.out)}
		w.write = file.write
		w.close = func() error { file.Flush(); return file.Error() }
		return nil
	}
	return fmt.Errorf("the format is %q: use arrow, parquet or csv", w.format)
}

// position answers the one seek that the library makes, for the current offset, so that pipes work.
type position struct {
	io.Writer
	offset int64
	err    error // the first, since the library overlooks some
}

func (p *position) Write(data []byte) (int, error) {
	n, err := p.Writer.Write(data)
	p.offset, p.err = p.offset+int64(n), cmp.Or(p.err, err)
	return n, err
}

func (p *position) Seek(int64, int) (int64, error) { return p.offset, nil }

type csvFile struct {
	*csv.Writer
	widths []int // of each column: the length of its lists, or -1
}

func (c *csvFile) write(table Table) error {
	if c.widths == nil {
		c.writeHeader(table)
	}
	for row := range reflect.ValueOf(table.Columns[0].Values).Len() {
		var cells []string
		for i, column := range table.Columns {
			value := reflect.ValueOf(column.Values).Index(row)
			if c.widths[i] < 0 {
				cells = append(cells, csvCell(value.Interface()))
				continue
			}
			for j := range value.Len() {
				cells = append(cells, csvCell(value.Index(j).Interface()))
			}
			if value.Len() > c.widths[i] {
				return fmt.Errorf("the lists in column %s vary in length, which CSV cannot hold; use arrow or parquet", column.Name)
			}
			cells = append(cells, slices.Repeat([]string{""}, c.widths[i]-value.Len())...)
		}
		if err := c.Write(cells); err != nil {
			return err
		}
	}
	return nil
}

func (c *csvFile) writeHeader(table Table) {
	var names []string
	for _, column := range table.Columns {
		values, width := reflect.ValueOf(column.Values), -1
		if values.Type().Elem().Kind() != reflect.Slice {
			names = append(names, column.Name)
		} else {
			width = 0
			for row := range values.Len() {
				width = max(width, values.Index(row).Len())
			}
		}
		for j := range width {
			names = append(names, fmt.Sprintf("%s_%d", column.Name, j))
		}
		c.widths = append(c.widths, width)
	}
	_ = c.Write(names) // The error stays in the writer.
}

func csvCell(value any) string {
	switch v := value.(type) {
	case string:
		return display.Cell(v)
	case time.Time:
		return v.UTC().Format(time.RFC3339Nano)
	}
	return fmt.Sprint(value)
}
