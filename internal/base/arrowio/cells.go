package arrowio

import (
	"context"
	"encoding/hex"
	"io"
	"strconv"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
)

// EachRow visits every row of Arrow or Parquet data as text, with the names of the columns.
// Nulls and nested values are empty. The cells are reused.
func EachRow(
	ctx context.Context,
	data io.ReaderAt,
	size int64,
	visit func(names []string, cells [][]byte) error,
) error {
	_, err := eachRecord(ctx, data, size, func(record arrow.Record) error {
		names := make([]string, record.NumCols())
		cells := make([][]byte, record.NumCols())
		formats, readable := make([]formatter, len(names)), false
		for i, column := range record.Columns() {
			names[i], formats[i] = record.ColumnName(i), formatterOf(column)
			readable = readable || formats[i] != nil
		}
		for row := 0; readable && row < int(record.NumRows()); row++ {
			for i, column := range record.Columns() {
				cells[i] = cells[i][:0]
				if formats[i] != nil && column.IsValid(row) {
					cells[i] = formats[i](cells[i], row)
				}
			}
			if err := visit(names, cells); err != nil {
				return err
			}
		}
		return nil
	})
	return err
}

type formatter func(text []byte, row int) []byte

func formatterOf(column arrow.Array) formatter {
	switch a := column.(type) {
	case interface{ Value(int) string }:
		return func(text []byte, row int) []byte { return append(text, a.Value(row)...) }
	case interface{ Value(int) []byte }:
		return func(text []byte, row int) []byte { return appendBinary(text, a.Value(row)) }
	case *array.Int64:
		return func(text []byte, row int) []byte { return strconv.AppendInt(text, a.Value(row), 10) }
	case *array.Float64:
		return func(text []byte, row int) []byte { return strconv.AppendFloat(text, a.Value(row), 'f', -1, 64) }
	case *array.Float32:
		return func(text []byte, row int) []byte {
			return strconv.AppendFloat(text, float64(a.Value(row)), 'f', -1, 32)
		}
	case *array.Decimal128:
		return decimalFormatter(a.DataType(), func(row int) string { return a.Value(row).BigInt().String() })
	case *array.Decimal256:
		return decimalFormatter(a.DataType(), func(row int) string { return a.Value(row).BigInt().String() })
	case *array.Timestamp:
		kind := a.DataType().(*arrow.TimestampType)
		layout := time.RFC3339Nano
		if kind.TimeZone == "" { // A time without a zone is read on the user's clock.
			layout = "2006-01-02T15:04:05.999"
		}
		return func(text []byte, row int) []byte { return a.Value(row).ToTime(kind.Unit).AppendFormat(text, layout) }
	case *array.Dictionary:
		entry := formatterOf(a.Dictionary())
		return func(text []byte, row int) []byte {
			if entry == nil || a.Dictionary().IsNull(a.GetValueIndex(row)) {
				return text
			}
			return entry(text, a.GetValueIndex(row))
		}
	}
	if _, flat := column.DataType().(arrow.FixedWidthDataType); flat {
		return func(text []byte, row int) []byte { return append(text, column.ValueStr(row)...) }
	}
	return nil
}

func decimalFormatter(kind arrow.DataType, digits func(row int) string) formatter {
	scale := kind.(arrow.DecimalType).GetScale()
	return func(text []byte, row int) []byte { return appendScale(append(text, digits(row)...), scale) }
}

func appendScale(digits []byte, scale int32) []byte {
	if scale == 0 {
		return digits
	}
	return strconv.AppendInt(append(digits, 'e'), -int64(scale), 10)
}

// appendBinary keeps text as it is and spells anything else, such as a 20-byte address, in hexadecimal.
func appendBinary(text, value []byte) []byte {
	for _, r := range string(value) {
		if r == utf8.RuneError || unicode.IsControl(r) {
			return hex.AppendEncode(append(text, "0x"...), value)
		}
	}
	return append(text, value...)
}
