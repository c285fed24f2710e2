package arrowio

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
)

const (
	// maxListBytes bounds the text of one list.
	maxListBytes = 64 << 20
	// maxScale is the most decimal places that a number of 256 bits can fill.
	maxScale = 76
)

// EachRow visits every row of Arrow or Parquet data as text, with the names of the columns. Fields of structs are
// named like from.address, and a list of ids is a JSON array of strings. Nulls and other nested values are empty.
// The cells are reused.
func EachRow(
	ctx context.Context,
	data io.ReaderAt,
	size int64,
	visit func(names []string, cells [][]byte) error,
) error {
	_, err := eachRecord(ctx, data, size, markerOptional, func(record arrow.Record) error {
		var columns textColumns
		for i, column := range record.Columns() {
			columns.add(record.ColumnName(i), column)
		}
		cells := make([][]byte, len(columns.names))
		for row := 0; columns.readable && row < int(record.NumRows()); row++ {
			for i, format := range columns.formats {
				cells[i] = format(cells[i][:0], row)
			}
			if err := visit(columns.names, cells); err != nil {
				return err
			}
		}
		return nil
	})
	return err
}

// A formatter appends a row's value to text.
type formatter func(text []byte, row int) []byte

// textColumns are the columns of a batch, with structs taken apart.
type textColumns struct {
	names    []string
	formats  []formatter
	readable bool // set if any column has a type that can be spelled
}

// add takes a column, or a field with the structs that it is in.
func (c *textColumns) add(name string, column arrow.Array, parents ...arrow.Array) {
	path := append([]arrow.Array{column}, parents...)
	if parent, ok := column.(*array.Struct); ok {
		for i, field := range parent.DataType().(*arrow.StructType).Fields() {
			c.add(name+"."+field.Name, parent.Field(i), path...)
		}
		return
	}
	format := formatterOf(column)
	c.readable = c.readable || format != nil
	c.names = append(c.names, name)
	c.formats = append(c.formats, func(text []byte, row int) []byte {
		for _, level := range path {
			if format == nil || level.IsNull(row) {
				return text
			}
		}
		return format(text, row)
	})
}

// formatterOf returns nil for a type that cannot be spelled. The formatter is not for nulls.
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
	case array.ListLike:
		return listFormatter(a)
	}
	if _, flat := column.DataType().(arrow.FixedWidthDataType); flat {
		return func(text []byte, row int) []byte { return append(text, column.ValueStr(row)...) }
	}
	return nil
}

// listFormatter spells lists of text, bytes or integers. Others, such as embeddings, cannot be accounts.
func listFormatter(lists array.ListLike) formatter {
	items := lists.ListValues()
	format := formatterOf(items)
	_, nested := items.DataType().(arrow.NestedType)
	if format == nil || nested || arrow.IsFloating(items.DataType().ID()) {
		return nil
	}
	return func(text []byte, row int) []byte {
		start, end := lists.ValueOffsets(row)
		if end > int64(items.Len()) {
			panic("a list runs past its items")
		}
		texts, size := []string{}, 0
		for i := int(start); i < int(end); i++ {
			if items.IsValid(i) {
				item := format(nil, i)
				texts = append(texts, string(item))
				size += len(item) + len(`"",`)
			}
			if size > maxListBytes {
				panic("a list is longer than the limit")
			}
		}
		list, _ := json.Marshal(texts) // Strings cannot fail.
		return append(text, list...)
	}
}

func decimalFormatter(kind arrow.DataType, unscaled func(row int) string) formatter {
	scale := kind.(arrow.DecimalType).GetScale()
	return func(text []byte, row int) []byte { return append(text, spellDecimal(unscaled(row), scale)...) }
}

// spellDecimal divides an integer by 10^scale. It writes no trailing zeros, so an id that was
// stored as a decimal is the same text as one stored as an integer.
func spellDecimal(unscaled string, scale int32) string {
	if scale < 0 || scale > maxScale {
		return unscaled + "e" + strconv.FormatInt(-int64(scale), 10)
	}
	digits, negative := strings.CutPrefix(unscaled, "-")
	digits = strings.Repeat("0", max(int(scale)+1-len(digits), 0)) + digits
	point := len(digits) - int(scale)
	text := digits[:point]
	if fraction := strings.TrimRight(digits[point:], "0"); fraction != "" {
		text += "." + fraction
	}
	if negative {
		return "-" + text
	}
	return text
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
