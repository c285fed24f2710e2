package arrowio_test

import (
	"bytes"
	"fmt"
	"reflect"
	"runtime"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
)

var sample = arrowio.Table{Metadata: map[string]string{"k": "v"}, Columns: []arrowio.Column{
	{Name: "name", Values: []string{"=1+1", ""}}, {Name: "at", Values: []time.Time{time.UnixMilli(1500).UTC(), time.UnixMilli(0).UTC()}},
	{Name: "n", Values: []int64{-1, 1 << 60}}, {Name: "grid", Values: [][]int32{{1, 2}, {}}}, {Name: "x", Values: [][]float64{{0.5}, {2}}},
	{Name: "ids", Values: [][]string{{"a"}, {"é"}}}, {Name: "set", Values: [][]bool{{true}, {false}}},
}}

func encoded(t testing.TB, format arrowio.Format) []byte {
	t.Helper()
	data, err := arrowio.Encode(sample)
	if format != "stream" {
		var out bytes.Buffer
		w := arrowio.NewWriter(&out, format)
		if err = w.Write(sample); err == nil {
			err = w.Close()
		}
		data = out.Bytes()
	}
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// foreign is a compressed stream of types that other writers use.
func foreign(t testing.TB) []byte {
	t.Helper()
	schema := arrow.NewSchema([]arrow.Field{
		{Name: "a", Type: &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}},
		{Name: "b", Type: arrow.BinaryTypes.StringView}, {Name: "c", Type: &arrow.Decimal128Type{Precision: 30, Scale: 2}, Nullable: true},
		{Name: "d", Type: arrow.FixedWidthTypes.Date32}, {Name: "e", Type: &arrow.FixedSizeBinaryType{ByteWidth: 2}},
	}, nil)
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, bytes.NewReader([]byte(`[{"a":"x","b":"longer than twelve bytes","c":"12.50","d":"2024-01-31","e":"AP8="}]`)))
	var out bytes.Buffer
	w := ipc.NewWriter(&out, ipc.WithSchema(schema), ipc.WithLZ4())
	if err != nil || w.Write(record) != nil || w.Close() != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

var binaryFormats = []arrowio.Format{"stream", arrowio.Arrow, arrowio.Parquet}

func TestRoundTrips(t *testing.T) {
	for _, format := range binaryFormats {
		tables, err := arrowio.Decode(encoded(t, format))
		if err != nil || len(tables) != 1 || !reflect.DeepEqual(tables[0].Columns, sample.Columns) || tables[0].Metadata["k"] != "v" {
			t.Errorf("%s: %v, %v", format, tables, err)
		}
	}
	want := "name,at,n,grid_0,grid_1,x_0,ids_0,set_0\n'=1+1,1970-01-01T00:00:01.5Z,-1,1,2,0.5,a,true\n,1970-01-01T00:00:00Z,1152921504606846976,,,2,é,false\n"
	if got := string(encoded(t, arrowio.CSV)); got != want {
		t.Errorf("CSV is %q", got)
	}
}

func TestForeignTypesAsText(t *testing.T) {
	var got string
	data := foreign(t)
	err := arrowio.EachRow(t.Context(), bytes.NewReader(data), int64(len(data)), func(_ []string, cells [][]byte) error {
		got = string(bytes.Join(cells, []byte("|")))
		return nil
	})
	if err != nil || got != "x|longer than twelve bytes|12.5|2024-01-31|0x00ff" {
		t.Errorf("%q, %v", got, err)
	}
}

func TestEveryTruncationIsAnError(t *testing.T) {
	for _, format := range binaryFormats {
		data := encoded(t, format)
		for length := range data {
			if _, err := arrowio.Decode(data[:length]); err == nil {
				t.Fatalf("%s cut to %d of %d bytes was accepted", format, length, len(data))
			}
		}
	}
}

func decodeWithinBudget(t *testing.T, data []byte) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, _ = arrowio.Decode(data)
	_ = arrowio.EachRow(t.Context(), bytes.NewReader(data), int64(len(data)), func([]string, [][]byte) error { return nil })
	runtime.ReadMemStats(&after)
	if after.TotalAlloc-before.TotalAlloc > 512<<20+1000*uint64(len(data)) {
		t.Fatalf("%d bytes of input allocated %d MiB", len(data), (after.TotalAlloc-before.TotalAlloc)>>20)
	}
}

func TestNoChangedByteCausesAHugeAllocation(t *testing.T) {
	decodeWithinBudget(t, []byte(`{"src":"abc"}`))
	for _, data := range [][]byte{encoded(t, "stream"), foreign(t), encoded(t, arrowio.Parquet), fixture(t, "short-v1.parquet")} {
		for i := range data {
			changed := bytes.Clone(data)
			changed[i] ^= 0x7f
			decodeWithinBudget(t, changed)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, format := range binaryFormats {
		f.Add(encoded(f, format))
	}
	f.Add(foreign(f))
	f.Add(foreignParquet(f, 1))
	f.Add(fixture(f, "short-v1.parquet"))
	f.Add(fixture(f, "short-v2.parquet"))
	f.Add(withSchemaInFooterOnly(encoded(f, arrowio.Arrow)))
	f.Fuzz(decodeWithinBudget)
}

// BenchmarkMessage has the shape of a row of features: many short lists.
func BenchmarkMessage(b *testing.B) {
	var table arrowio.Table
	for i := range 60 {
		table.Add(fmt.Sprint("column", i), [][]int32{make([]int32, 40)})
	}
	data, err := arrowio.Encode(table)
	for name, run := range map[string]func(){
		"encode": func() { _, err = arrowio.Encode(table) },
		"decode": func() { _, err = arrowio.Decode(data) },
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				run()
				if err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
