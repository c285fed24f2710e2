package arrowio

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// A Table is a record batch in plain Go values, without nulls.
type Table struct {
	Metadata map[string]string
	Columns  []Column
}

// A Column holds a slice of bool, int32, int64, float64, string or time.Time (kept to the
// millisecond), or a slice of slices of the first five. Those types open in every Arrow reader.
type Column struct {
	Name   string
	Values any
}

// Add appends a column.
func (t *Table) Add(name string, values any) { t.Columns = append(t.Columns, Column{name, values}) }

// Get returns the named column, if the table has it with that type.
func Get[T any](t Table, name string) ([]T, error) {
	for _, column := range t.Columns {
		if values, ok := column.Values.([]T); ok && column.Name == name {
			return values, nil
		}
	}
	return nil, fmt.Errorf("the column %s is missing or has another type", name)
}

// Decode reads all of an Arrow stream, an Arrow file or a Parquet file, with a table per batch.
// The caller must not change their metadata.
func Decode(data []byte) ([]Table, error) {
	stream := streamIn(data)
	if table, ok := decodePlain(stream); ok {
		return []Table{table}, nil
	}
	tables, err := decodeByLibrary(data)
	if len(tables) == 1 {
		rememberSchema(stream, tables[0])
	}
	return tables, err
}

func decodeByLibrary(data []byte) (tables []Table, err error) {
	schema, err := eachRecord(
		context.Background(),
		bytes.NewReader(data),
		int64(len(data)),
		markerRequired,
		func(record arrow.Record) error {
			var table Table
			for i, column := range record.Columns() {
				values := valuesOf(column)
				if values == nil {
					return fmt.Errorf("the column %s has nulls or an unexpected type", record.ColumnName(i))
				}
				table.Add(record.ColumnName(i), values)
			}
			tables = append(tables, table)
			return nil
		},
	)
	if err != nil {
		return nil, err
	}
	for i := range tables {
		tables[i].Metadata = schema.Metadata().ToMap()
	}
	return tables, nil
}

func valuesOf(column arrow.Array) any {
	if column.NullN() > 0 {
		return nil
	}
	switch a := column.(type) {
	case *array.Int32:
		return a.Int32Values()
	case *array.Int64:
		return a.Int64Values()
	case *array.Float64:
		return a.Float64Values()
	case *array.Boolean:
		return collect(a.Len(), a.Value)
	case *array.String:
		return collect(a.Len(), a.Value)
	case *array.Timestamp:
		unit := a.DataType().(*arrow.TimestampType).Unit
		return collect(a.Len(), func(i int) time.Time { return a.Value(i).ToTime(unit) })
	case *array.List:
		switch flat := valuesOf(a.ListValues()).(type) {
		case []int32:
			return split(a, flat)
		case []int64:
			return split(a, flat)
		case []float64:
			return split(a, flat)
		case []bool:
			return split(a, flat)
		case []string:
			return split(a, flat)
		}
	}
	return nil
}

func collect[T any](n int, at func(int) T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = at(i)
	}
	return values
}

func split[T any](list *array.List, flat []T) [][]T {
	return collect(list.Len(), func(i int) []T {
		start, end := list.ValueOffsets(i)
		return flat[start:end:end]
	})
}

// A Record is the Arrow library's record batch.
type Record = arrow.Record

// Record returns the table as a record batch that shares its numbers.
func (t Table) Record() Record {
	fields := make([]arrow.Field, len(t.Columns))
	arrays := make([]arrow.Array, len(t.Columns))
	for i, column := range t.Columns {
		arrays[i] = array.MakeFromData(dataOf(column.Values))
		fields[i] = arrow.Field{Name: column.Name, Type: arrays[i].DataType()}
	}
	keys := slices.Sorted(maps.Keys(t.Metadata))
	metadata := arrow.NewMetadata(keys, collect(len(keys), func(i int) string { return t.Metadata[keys[i]] }))
	return array.NewRecord(arrow.NewSchema(fields, &metadata), arrays, int64(arrays[0].Len()))
}

// dataOf shares the memory of numbers. The garbage collector owns all of it, so nothing needs releasing.
func dataOf(values any) arrow.ArrayData {
	switch v := values.(type) {
	case []int32:
		return newData(arrow.PrimitiveTypes.Int32, len(v), nil, arrow.GetBytes(v))
	case []int64:
		return newData(arrow.PrimitiveTypes.Int64, len(v), nil, arrow.GetBytes(v))
	case []float64:
		return newData(arrow.PrimitiveTypes.Float64, len(v), nil, arrow.GetBytes(v))
	case []time.Time:
		milliseconds := collect(len(v), func(i int) int64 { return v[i].UnixMilli() })
		return newData(arrow.FixedWidthTypes.Timestamp_ms, len(v), nil, arrow.GetBytes(milliseconds))
	case []bool:
		packed := make([]byte, (len(v)+7)/8)
		for i, set := range v {
			if set {
				packed[i/8] |= 1 << (i % 8)
			}
		}
		return newData(arrow.FixedWidthTypes.Boolean, len(v), nil, packed)
	case []string:
		offsets := offsetsOf[byte](v)
		text := make([]byte, 0, offsets[len(v)])
		for _, s := range v {
			text = append(text, s...)
		}
		return newData(arrow.BinaryTypes.String, len(v), nil, arrow.GetBytes(offsets), text)
	case [][]int32:
		return listData(v)
	case [][]int64:
		return listData(v)
	case [][]float64:
		return listData(v)
	case [][]bool:
		return listData(v)
	case [][]string:
		return listData(v)
	}
	panic(fmt.Sprintf("arrowio: a column of %T", values))
}

func offsetsOf[T any, List []T | string](lists []List) []int32 {
	offsets := make([]int32, len(lists)+1)
	for i, list := range lists {
		offsets[i+1] = offsets[i] + int32(len(list))
	}
	return offsets
}

func flatten[T any](lists [][]T) []T {
	if len(lists) == 1 {
		return lists[0]
	}
	return slices.Concat(lists...)
}

func listData[T any](lists [][]T) arrow.ArrayData {
	offsets := offsetsOf[T](lists)
	elements := dataOf(flatten(lists))
	return newData(arrow.ListOf(elements.DataType()), len(lists), []arrow.ArrayData{elements}, arrow.GetBytes(offsets))
}

func newData(kind arrow.DataType, n int, children []arrow.ArrayData, contents ...[]byte) arrow.ArrayData {
	buffers := []*memory.Buffer{nil}
	for _, content := range contents {
		buffers = append(buffers, memory.NewBufferBytes(content))
	}
	return array.NewData(kind, n, buffers, children, 0, 0)
}
