package arrowio

import (
	"errors"
	"io"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
)

// parquetBatchRows are decoded at a time.
const parquetBatchRows = 8192

// IsParquet reports whether data begins like a Parquet file.
func IsParquet(start []byte) bool { return len(start) >= 4 && string(start[:4]) == "PAR1" }

// eachParquetRecord drives the library's column readers itself. Its pqarrow package would do that,
// but in goroutines whose panics cannot be recovered, and it links gRPC into the binary.
func eachParquetRecord(data io.ReaderAt, size int64, visit func(arrow.Record) error) (*arrow.Schema, error) {
	data, err := checkFooter(data, size)
	if err != nil {
		return nil, err
	}
	allocator := &budget{}
	allocator.renew(size)
	source, err := file.NewParquetReader(
		io.NewSectionReader(data, 0, size),
		file.WithReadProps(parquet.NewReaderProperties(allocator)),
	)
	if err != nil {
		return nil, err
	}
	if err := checkChunks(source, data, size); err != nil {
		return nil, err
	}
	for g := range source.NumRowGroups() {
		group := source.RowGroup(g)
		columns, err := openColumns(source, group, allocator)
		for left := group.NumRows(); err == nil && left > 0 && len(columns) > 0; left -= parquetBatchRows {
			err = visitBatch(columns, min(left, parquetBatchRows), visit)
			allocator.renew(size)
		}
		if err != nil {
			return nil, err
		}
	}
	pairs := source.MetaData().KeyValueMetadata()
	metadata := arrow.NewMetadata(pairs.Keys(), pairs.Values())
	return arrow.NewSchema(nil, &metadata), nil
}

// openColumns takes each leaf that has one value a row or a simple list of them.
func openColumns(
	source *file.Reader,
	group *file.RowGroupReader,
	allocator *budget,
) (columns []parquetColumn, err error) {
	for i := range source.MetaData().Schema.NumColumns() {
		column, usable := describeColumn(source.MetaData().Schema.Column(i))
		if !usable || group.NumRows() == 0 {
			continue
		}
		pages, err := group.GetColumnPageReader(i)
		if err != nil {
			return nil, err
		}
		levels := file.LevelInfo{
			NullSlotUsage:            1,
			DefLevel:                 column.leaf.MaxDefinitionLevel(),
			RepLevel:                 column.leaf.MaxRepetitionLevel(),
			RepeatedAncestorDefLevel: column.itemLevel,
		}
		column.reader = file.NewRecordReader(column.leaf, levels, arrow.BinaryTypes.Binary, allocator, source.BufferPool())
		column.reader.SetPageReader(&plainPages{PageReader: pages, leaf: column.leaf, budget: allocator})
		columns = append(columns, column)
	}
	return columns, nil
}

func visitBatch(columns []parquetColumn, rows int64, visit func(arrow.Record) error) error {
	fields := make([]arrow.Field, len(columns))
	arrays := make([]arrow.Array, len(columns))
	for i, column := range columns {
		column.reader.Reset()
		if err := column.reader.Reserve(rows); err != nil {
			return err
		}
		if got, err := column.reader.ReadRecords(rows); err != nil || got != rows {
			return errors.Join(errors.New("a column has fewer rows than the footer says"), err)
		}
		data := column.values()
		if column.leaf.MaxRepetitionLevel() > 0 {
			data = column.lists(data)
		}
		fields[i] = arrow.Field{Name: column.name, Type: data.DataType()}
		arrays[i] = array.MakeFromData(data)
	}
	return visit(array.NewRecord(arrow.NewSchema(fields, nil), arrays, rows))
}
