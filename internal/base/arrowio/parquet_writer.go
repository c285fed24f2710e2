package arrowio

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

// A row group ends with the table that brings it to groupRows.
const groupRows = 4096

type parquetFile struct {
	*file.Writer
	columns *arrow.Schema
	group   file.BufferedRowGroupWriter
	rows    int // in group
}

func newParquetFile(out io.Writer, columns *arrow.Schema) (_ *parquetFile, err error) {
	defer recoverWriting(&err)
	var fields schema.FieldList
	for _, field := range columns.Fields() {
		fields = append(fields, parquetNode(field.Name, field.Type))
	}
	root := schema.MustGroup(schema.NewGroupNode("schema", parquet.Repetitions.Required, fields, -1))
	properties := parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Snappy))
	p := &parquetFile{Writer: file.NewParquetWriter(out, root, file.WithWriterProps(properties)), columns: columns}
	for i, key := range columns.Metadata().Keys() {
		err = errors.Join(err, p.AppendKeyValueMetadata(key, columns.Metadata().Values()[i]))
	}
	return p, err
}

// recoverWriting turns the panic with which the library reports a failed write into an error.
func recoverWriting(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("writing Parquet: %v", cause)
	}
}

func parquetNode(name string, kind arrow.DataType) schema.Node {
	required := parquet.Repetitions.Required
	if list, ok := kind.(*arrow.ListType); ok {
		items := schema.MustGroup(
			schema.NewGroupNode("list", parquet.Repetitions.Repeated, schema.FieldList{parquetNode("element", list.Elem())}, -1),
		)
		return schema.MustGroup(
			schema.NewGroupNodeLogical(name, required, schema.FieldList{items}, schema.NewListLogicalType(), -1),
		)
	}
	physical := parquet.Types.Int64
	logical := schema.LogicalType(schema.NoLogicalType{})
	switch kind.ID() {
	case arrow.BOOL:
		physical = parquet.Types.Boolean
	case arrow.INT32:
		physical = parquet.Types.Int32
	case arrow.FLOAT64:
		physical = parquet.Types.Double
	case arrow.STRING:
		physical = parquet.Types.ByteArray
		logical = schema.StringLogicalType{}
	case arrow.TIMESTAMP:
		logical = schema.NewTimestampLogicalType(true, schema.TimeUnitMillis)
	}
	return schema.MustPrimitive(schema.NewPrimitiveNodeLogical(name, required, logical, physical, -1, -1))
}

func (p *parquetFile) write(table Table) (err error) {
	defer recoverWriting(&err)
	record := table.Record()
	if !record.Schema().Equal(p.columns) {
		return errors.New("the tables of one Parquet file must have the same columns")
	}
	if p.group == nil {
		p.group = p.AppendBufferedRowGroup()
	}
	for i, column := range table.Columns {
		chunk, err := p.group.Column(i)
		if err == nil {
			err = writeValues(chunk, column.Values, nil, nil)
		}
		if err != nil {
			return err
		}
	}
	p.rows += int(record.NumRows())
	if p.rows >= groupRows {
		err, p.group, p.rows = p.group.Close(), nil, 0
	}
	return err
}

func (p *parquetFile) close() (err error) {
	defer recoverWriting(&err)
	return p.Close()
}

func writeValues(chunk file.ColumnChunkWriter, values any, defined, repeated []int16) (err error) {
	switch v := values.(type) {
	case []bool:
		_, err = chunk.(*file.BooleanColumnChunkWriter).WriteBatch(v, defined, repeated)
	case []int32:
		_, err = chunk.(*file.Int32ColumnChunkWriter).WriteBatch(v, defined, repeated)
	case []int64:
		_, err = chunk.(*file.Int64ColumnChunkWriter).WriteBatch(v, defined, repeated)
	case []float64:
		_, err = chunk.(*file.Float64ColumnChunkWriter).WriteBatch(v, defined, repeated)
	case []string:
		_, err = chunk.(*file.ByteArrayColumnChunkWriter).WriteBatch(
			collect(len(v), func(i int) parquet.ByteArray { return []byte(v[i]) }),
			defined,
			repeated,
		)
	case []time.Time:
		err = writeValues(chunk, collect(len(v), func(i int) int64 { return v[i].UnixMilli() }), nil, nil)
	case [][]bool:
		err = writeLists(chunk, v)
	case [][]int32:
		err = writeLists(chunk, v)
	case [][]int64:
		err = writeLists(chunk, v)
	case [][]float64:
		err = writeLists(chunk, v)
	case [][]string:
		err = writeLists(chunk, v)
	}
	return err
}

// writeLists is the reverse of parquetColumn.lists.
func writeLists[T any](chunk file.ColumnChunkWriter, lists [][]T) error {
	var defined, repeated []int16
	for _, list := range lists {
		defined = append(defined, int16(min(len(list), 1)))
		repeated = append(repeated, 0)
		for range len(list) - 1 {
			defined, repeated = append(defined, 1), append(repeated, 1)
		}
	}
	return writeValues(chunk, slices.Concat(lists...), defined, repeated)
}
