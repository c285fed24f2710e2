package arrowio_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
)

// foreignColumns holds types that other writers use, each with a value in JSON and as text.
var foreignColumns = []struct {
	kind       arrow.DataType
	json, text string
}{
	{arrow.BinaryTypes.String, `"é"`, "é"},
	{arrow.BinaryTypes.Binary, `"AP8="`, "0x00ff"},
	{&arrow.FixedSizeBinaryType{ByteWidth: 2}, `"AP8="`, "0x00ff"},
	{arrow.FixedWidthTypes.Boolean, `true`, "true"},
	{arrow.PrimitiveTypes.Int8, `-7`, "-7"},
	{arrow.PrimitiveTypes.Uint32, `4000000000`, "4000000000"},
	{arrow.PrimitiveTypes.Uint64, `"18000000000000000001"`, "18000000000000000001"},
	{arrow.PrimitiveTypes.Float32, `0.1`, "0.1"},
	{&arrow.Decimal128Type{Precision: 30, Scale: 2}, `"-12.50"`, "-12.5"},
	{&arrow.Decimal128Type{Precision: 5}, `"128"`, "128"},
	{arrow.FixedWidthTypes.Date32, `"2024-01-31"`, "2024-01-31"},
	{arrow.FixedWidthTypes.Time32ms, `"16:05:09.25"`, "16:05:09.250"},
	{arrow.FixedWidthTypes.Time64us, `"16:05:09"`, "16:05:09.000000"},
	{arrow.FixedWidthTypes.Timestamp_ns, `"2024-01-31T16:05:09.25Z"`, "2024-01-31T16:05:09.25Z"},
	{&arrow.TimestampType{Unit: arrow.Microsecond}, `"2024-01-31T16:05:09"`, "2024-01-31T16:05:09"},
	{arrow.StructOf(arrow.Field{Name: "id", Type: arrow.PrimitiveTypes.Int64, Nullable: true}), `{"id":5}`, "5"},
	{arrow.ListOf(arrow.PrimitiveTypes.Int64), `[1,null,2]`, `["1","2"]`},
}

// foreignParquet has a row of values, then a row of nulls, that many times.
func foreignParquet(t testing.TB, times int, options ...pqarrow.WriterOption) []byte {
	t.Helper()
	var fields []arrow.Field
	var columns []arrow.Array
	for i, c := range foreignColumns {
		text := "[" + strings.TrimSuffix(strings.Repeat(c.json+",null,", times), ",") + "]"
		column, _, err := array.FromJSON(memory.DefaultAllocator, c.kind, strings.NewReader(text))
		if err != nil {
			t.Fatal(err)
		}
		fields, columns = append(fields, arrow.Field{Name: fmt.Sprint("c", i), Type: c.kind, Nullable: true}), append(columns, column)
	}
	var out bytes.Buffer
	record := array.NewRecord(arrow.NewSchema(fields, nil), columns, int64(2*times))
	properties := parquet.NewWriterProperties(parquet.WithMaxRowGroupLength(9001), parquet.WithCompression(compress.Codecs.Zstd))
	w, err := pqarrow.NewFileWriter(record.Schema(), &out, properties, pqarrow.NewArrowWriterProperties(options...))
	if err != nil || w.Write(record) != nil || w.Close() != nil {
		t.Fatal("the file was not written:", err)
	}
	return out.Bytes()
}

func TestParquetOfOtherWritersAsText(t *testing.T) {
	for _, options := range [][]pqarrow.WriterOption{nil, {pqarrow.WithDeprecatedInt96Timestamps(true)}} {
		data, row := foreignParquet(t, 5000, options...), 0
		err := arrowio.EachRow(t.Context(), bytes.NewReader(data), int64(len(data)), func(names []string, cells [][]byte) error {
			if len(cells) != len(foreignColumns) || !slices.Equal(names[15:], []string{"c15.id", "c16"}) {
				return fmt.Errorf("the columns are %v", names)
			}
			for i, cell := range cells {
				if want := []string{foreignColumns[i].text, ""}[row%2]; string(cell) != want {
					return fmt.Errorf("row %d, %s: got %q, want %q", row, foreignColumns[i].kind, cell, want)
				}
			}
			row++
			return nil
		})
		if err != nil || row != 10_000 {
			t.Errorf("%d rows: %v", row, err)
		}
	}
}

func TestLongParquetFilesReadBackHereAndInTheLibrary(t *testing.T) {
	random, out := rand.New(rand.NewPCG(1, 1)), new(bytes.Buffer)
	w := arrowio.NewWriter(out, arrowio.Parquet)
	var names []string
	var grids [][]int32
	for _, rows := range []int{1, 3000, 20_000, 5} {
		first := len(names)
		for range rows {
			names, grids = append(names, strings.Repeat(fmt.Sprint(random.Int64()), 5)), append(grids, slices.Repeat([]int32{random.Int32()}, random.IntN(40)))
		}
		if err := w.Write(arrowio.Table{Columns: []arrowio.Column{{Name: "name", Values: names[first:]}, {Name: "grid", Values: grids[first:]}}}); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	tables, err := arrowio.Decode(out.Bytes())
	var gotNames []string
	var gotGrids [][]int32
	for _, table := range tables {
		gotNames, gotGrids = append(gotNames, table.Columns[0].Values.([]string)...), append(gotGrids, table.Columns[1].Values.([][]int32)...)
	}
	if err != nil || !slices.Equal(gotNames, names) || !slices.EqualFunc(gotGrids, grids, slices.Equal) {
		t.Errorf("%d rows came back, or other ones: %v", len(gotNames), err)
	}
	theirs, err := pqarrow.ReadTable(t.Context(), bytes.NewReader(out.Bytes()), nil, pqarrow.ArrowReadProperties{}, memory.DefaultAllocator)
	if err != nil {
		t.Fatal(err)
	}
	lists := theirs.Column(1).Data().Chunk(0).(*array.List)
	if lists.Len() != len(grids) || !reflect.DeepEqual(lists.ListValues().(*array.Int32).Int32Values(), slices.Concat(grids...)) {
		t.Errorf("the library reads %d rows, or other ones", lists.Len())
	}
}

// fullDisk takes room bytes and then fails.
type fullDisk struct{ room int }

func (d *fullDisk) Write(data []byte) (int, error) {
	d.room -= len(data)
	if d.room < 0 {
		return 0, errors.New("no space left")
	}
	return len(data), nil
}

func TestAFailedWriteIsAnError(t *testing.T) {
	for _, format := range []arrowio.Format{arrowio.Arrow, arrowio.Parquet, arrowio.CSV} {
		for room := range len(encoded(t, format)) {
			w := arrowio.NewWriter(&fullDisk{room}, format)
			if w.Write(sample) == nil && w.Close() == nil {
				t.Fatalf("%s was written into %d bytes", format, room)
			}
		}
	}
}
