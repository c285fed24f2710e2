package arrowio

import (
	"math/big"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

// maxDecimalBytes holds 256 bits and a sign, with room to spare.
const maxDecimalBytes = 64

var timeUnits = map[schema.TimeUnitType]arrow.TimeUnit{
	schema.TimeUnitMillis: arrow.Millisecond,
	schema.TimeUnitMicros: arrow.Microsecond,
	schema.TimeUnitNanos:  arrow.Nanosecond,
}

// A parquetColumn turns what its reader has just read into Arrow data.
type parquetColumn struct {
	name string
	leaf *schema.Column
	// itemLevel is the least definition level at which a list has an item, be it null. It is 0 outside lists.
	itemLevel int16
	reader    file.RecordReader
}

// describeColumn reports false for a leaf in a map, or in a list of lists or of structs. It also passes over
// other writers' lists of floats, which can be large and are never accounts.
func describeColumn(leaf *schema.Column) (column parquetColumn, usable bool) {
	column = parquetColumn{name: leaf.Path(), leaf: leaf}
	if leaf.MaxRepetitionLevel() == 0 {
		return column, true
	}
	column.itemLevel = leaf.MaxDefinitionLevel()
	repeated := leaf.SchemaNode()
	if repeated.RepetitionType() == parquet.Repetitions.Optional {
		column.itemLevel--
	}
	if repeated.RepetitionType() != parquet.Repetitions.Repeated {
		repeated = repeated.Parent()
	}
	group, isGroup := repeated.(*schema.GroupNode)
	isSimple := leaf.MaxRepetitionLevel() == 1 && repeated.RepetitionType() == parquet.Repetitions.Repeated &&
		(!isGroup || group.NumFields() == 1)
	if isSimple && repeated.Parent().ConvertedType() == schema.ConvertedTypes.List {
		column.name = repeated.Parent().Path()
	}
	isFloat := leaf.PhysicalType() == parquet.Types.Float || leaf.PhysicalType() == parquet.Types.Double
	return column, isSimple && (!isFloat || leaf.MaxDefinitionLevel() == 1)
}

// values gives the stored values the type that the column's annotation says they have.
func (c parquetColumn) values() arrow.ArrayData {
	stored := c.stored()
	kind := stored.DataType()
	wide := c.leaf.PhysicalType() == parquet.Types.Int64
	switch logical := c.leaf.LogicalType().(type) {
	case schema.StringLogicalType:
		kind = arrow.BinaryTypes.String
	case schema.DateLogicalType:
		kind = arrow.FixedWidthTypes.Date32
	case *schema.TimeLogicalType:
		kind = arrow.FixedWidthTypes.Time32ms
		if wide {
			kind = &arrow.Time64Type{Unit: timeUnits[logical.TimeUnit()]}
		}
	case *schema.TimestampLogicalType:
		stamp := &arrow.TimestampType{Unit: timeUnits[logical.TimeUnit()]}
		kind = stamp
		if logical.IsAdjustedToUTC() {
			stamp.TimeZone = "UTC"
		}
	case *schema.IntLogicalType:
		if !logical.IsSigned() && wide {
			kind = arrow.PrimitiveTypes.Uint64
		} else if !logical.IsSigned() {
			kind = arrow.PrimitiveTypes.Uint32
		}
	case schema.UUIDLogicalType:
		return spellBytes(array.MakeFromData(stored), spellUUID)
	case *schema.DecimalLogicalType:
		return spellDecimals(array.MakeFromData(stored), logical.Scale())
	}
	return array.NewData(kind, stored.Len(), stored.Buffers(), nil, stored.NullN(), 0)
}

func (c parquetColumn) stored() arrow.ArrayData {
	if binary, ok := c.reader.(file.BinaryRecordReader); ok {
		return binary.GetBuilderChunks()[0].Data()
	}
	n := c.reader.ValuesWritten()
	valid := c.reader.ReleaseValidBits()
	if c.reader.NullCount() == 0 {
		valid = nil
	}
	var raw []byte
	if buffer := c.reader.ReleaseValues(); buffer != nil {
		raw = buffer.Bytes()
	}
	var kind arrow.DataType
	switch c.leaf.PhysicalType() {
	case parquet.Types.Int32:
		kind = arrow.PrimitiveTypes.Int32
	case parquet.Types.Int64:
		kind = arrow.PrimitiveTypes.Int64
	case parquet.Types.Float:
		kind = arrow.PrimitiveTypes.Float32
	case parquet.Types.Double:
		kind = arrow.PrimitiveTypes.Float64
	case parquet.Types.Int96: // the timestamps of Spark and Hive
		kind = arrow.FixedWidthTypes.Timestamp_ms
		raw = arrow.GetBytes(collect(n, func(i int) int64 { return parquet.Int96(raw[12*i:]).ToTime().UnixMilli() }))
	default:
		kind = arrow.FixedWidthTypes.Boolean
		raw = dataOf(collect(n, func(i int) bool { return raw[i] != 0 })).Buffers()[1].Bytes()
	}
	return array.NewData(kind, n, []*memory.Buffer{valid, memory.NewBufferBytes(raw)}, nil, int(c.reader.NullCount()), 0)
}

// spellDecimals returns text, which loses no digit. A null is empty.
func spellDecimals(unscaled arrow.Array, scale int32) arrow.ArrayData {
	if _, isBinary := unscaled.(interface{ Value(int) []byte }); isBinary {
		return spellBytes(unscaled, func(value []byte) string { return spellDecimal(signedDigits(value), scale) })
	}
	return dataOf(collect(unscaled.Len(), func(row int) string {
		if unscaled.IsNull(row) {
			return ""
		}
		return spellDecimal(unscaled.ValueStr(row), scale)
	}))
}

// signedDigits spells a big-endian number in two's complement. Like the library, it panics on damage.
func signedDigits(value []byte) string {
	if len(value) == 0 || len(value) > maxDecimalBytes {
		panic("a decimal has an impossible length")
	}
	number := new(big.Int).SetBytes(value)
	if value[0] >= 0x80 {
		number.Sub(number, new(big.Int).Lsh(big.NewInt(1), uint(8*len(value))))
	}
	return number.String()
}

// lists groups the values by their levels: a repetition of 0 begins a row, and a low definition makes it empty or null.
func (c parquetColumn) lists(values arrow.ArrayData) arrow.ArrayData {
	var offsets []int32
	var present []bool
	var count int32
	for i, repetition := range c.reader.RepLevels()[:c.reader.LevelsPos()] {
		if repetition == 0 {
			offsets = append(offsets, count)
			present = append(present, c.reader.DefLevels()[i] >= c.itemLevel-1)
		}
		if c.reader.DefLevels()[i] >= c.itemLevel {
			count++
		}
	}
	offsets = append(offsets, count)
	buffers := []*memory.Buffer{dataOf(present).Buffers()[1], memory.NewBufferBytes(arrow.GetBytes(offsets))}
	kind := arrow.ListOf(values.DataType())
	return array.NewData(kind, len(present), buffers, []arrow.ArrayData{values}, array.UnknownNullCount, 0)
}
