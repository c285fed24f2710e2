package arrowio

import (
	"encoding/hex"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	flatbuffers "github.com/google/flatbuffers/go"
)

// Numbers from the Arrow format's Schema.fbs.
const intType, decimalType, fixedSizeBinaryType = 2, 7, 15

// disguiseNumber turns a field of a type that is newer than the library into bytes of the same width, in place:
// decimals of 32 and 64 bits, and the integers of 128 that polars writes. It must be called for each field in order.
func (d *demands) disguiseNumber(field node) {
	d.fields++
	kind := field.GetByteSlot(slot(2), 0)
	if kind != decimalType && kind != intType {
		return
	}
	details := field.child(3)
	bits, scale := details.GetInt32Slot(slot(0), 0), int32(0)
	if kind == decimalType {
		bits, scale = details.GetInt32Slot(slot(2), 128), details.GetInt32Slot(slot(1), 0)
	}
	if isNewer := kind == decimalType && (bits == 32 || bits == 64) || kind == intType && bits == 128; !isNewer {
		return
	}
	// The first slot of either type is where FixedSizeBinary has its width.
	require(details.MutateInt32Slot(slot(0), bits/8))
	field.MutateByte(field.Pos+flatbuffers.UOffsetT(field.Offset(slot(2))), fixedSizeBinaryType)
	if d.scales == nil {
		d.scales = map[int]int32{}
	}
	d.scales[d.fields-1] = scale
}

// restoreTypes spells the disguised numbers and the UUIDs of a batch as text, also in its structs.
func (d *demands) restoreTypes(record arrow.Record) arrow.Record {
	place := 0
	fields, columns, hasChanged := d.restoreAll(record.Schema().Fields(), record.Column, &place)
	if !hasChanged {
		return record
	}
	return array.NewRecord(arrow.NewSchema(fields, nil), columns, record.NumRows())
}

func (d *demands) restoreAll(
	fields []arrow.Field,
	columnAt func(int) arrow.Array,
	place *int,
) (_ []arrow.Field, columns []arrow.Array, hasChanged bool) {
	for i, field := range fields {
		column := d.restore(field, columnAt(i), place)
		hasChanged = hasChanged || column != columnAt(i)
		fields[i].Type = column.DataType()
		columns = append(columns, column)
	}
	return fields, columns, hasChanged
}

func (d *demands) restore(field arrow.Field, column arrow.Array, place *int) arrow.Array {
	scale, isNumber := d.scales[*place]
	extension, _ := field.Metadata.GetValue("ARROW:extension:name")
	*place++
	switch a := column.(type) {
	case *array.FixedSizeBinary:
		require(holdsItsLength(a))
		if isNumber {
			return array.MakeFromData(spellBytes(a, func(value []byte) string {
				bigEndian := slices.Clone(value)
				slices.Reverse(bigEndian)
				return spellDecimal(signedDigits(bigEndian), scale)
			}))
		} else if extension == "arrow.uuid" {
			return array.MakeFromData(spellBytes(a, spellUUID))
		}
	case *array.Struct:
		fields, columns, hasChanged := d.restoreAll(a.DataType().(*arrow.StructType).Fields(), a.Field, place)
		if hasChanged {
			children := collect(len(columns), func(i int) arrow.ArrayData { return columns[i].Data() })
			return array.MakeFromData(
				array.NewData(arrow.StructOf(fields...), a.Len(), a.Data().Buffers(), children, a.NullN(), 0),
			)
		}
	default:
		*place += countInnerFields(field.Type)
	}
	return column
}

func countInnerFields(kind arrow.DataType) (count int) {
	if dictionary, ok := kind.(*arrow.DictionaryType); ok {
		kind = dictionary.ValueType
	}
	if nested, ok := kind.(arrow.NestedType); ok {
		for _, field := range nested.Fields() {
			count += 1 + countInnerFields(field.Type)
		}
	}
	return count
}

// spellBytes returns text for each value of a binary column. A null is empty.
func spellBytes(column arrow.Array, spell func([]byte) string) arrow.ArrayData {
	values := column.(interface{ Value(int) []byte })
	return dataOf(collect(column.Len(), func(row int) string {
		if column.IsNull(row) {
			return ""
		}
		return spell(values.Value(row))
	}))
}

func spellUUID(value []byte) string {
	digits := hex.EncodeToString(value)
	if len(digits) != 32 {
		panic("a UUID has an impossible length")
	}
	return digits[:8] + "-" + digits[8:12] + "-" + digits[12:16] + "-" + digits[16:20] + "-" + digits[20:]
}
