package arrowio

import (
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"io"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
)

// IsParquet reports whether data begins like a Parquet file.
func IsParquet(start []byte) bool { return len(start) >= 4 && string(start[:4]) == "PAR1" }

func eachParquetRecord(data io.ReaderAt, size int64, visit func(arrow.Record) error) (*arrow.Schema, error) {
	if err := checkFooter(data, size); err != nil {
		return nil, err
	}
	allocator := &budget{}
	allocator.renew(size)
	source, err := file.NewParquetReader(io.NewSectionReader(data, 0, size), file.WithReadProps(parquet.NewReaderProperties(allocator)))
	if err != nil {
		return nil, err
	}
	if err := checkChunks(source, data, size); err != nil {
		return nil, err
	}
	if err := checkStoredSchema(source); err != nil {
		return nil, err
	}
	reader, err := pqarrow.NewFileReader(source, pqarrow.ArrowReadProperties{BatchSize: 8192}, allocator)
	if err != nil {
		return nil, err
	}
	schema, err := reader.Schema()
	if err != nil || source.NumRows() == 0 {
		return schema, err
	}
	return schema, eachParquetBatch(reader, source, func(record arrow.Record) error {
		allocator.renew(size)
		return visit(record)
	})
}

// checkStoredSchema guards the Arrow message that a Parquet file may carry in its metadata.
func checkStoredSchema(source *file.Reader) error {
	stored := source.MetaData().KeyValueMetadata().FindValue("ARROW:schema")
	if stored == nil {
		return nil
	}
	message, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(*stored, "="))
	if err == nil {
		_, err = (&guardedMessages{data: bytes.NewReader(message), end: int64(len(message)), budget: &budget{}}).Message()
	}
	return err
}

// eachParquetBatch drives the column readers itself: the library's record reader uses goroutines,
// in which a panic could not be recovered.
func eachParquetBatch(reader *pqarrow.FileReader, source *file.Reader, visit func(arrow.Record) error) error {
	leaves, groups := map[int]bool{}, make([]int, source.NumRowGroups())
	for i := range source.MetaData().Schema.NumColumns() {
		leaves[i] = true
	}
	for i := range groups {
		groups[i] = i
	}
	ctx := pqarrow.NewArrowWriteContext(context.Background(), nil)
	var columns []*pqarrow.ColumnReader
	var fields []arrow.Field
	for i, field := range reader.Manifest.Fields {
		if !flatOrList(field.Field.Type) {
			continue
		}
		column, err := reader.GetFieldReader(ctx, i, leaves, groups)
		if err != nil {
			return err
		}
		columns, fields = append(columns, column), append(fields, *column.Field())
	}
	for left := source.NumRows(); left > 0 && len(columns) > 0; {
		count := min(left, reader.Props.BatchSize)
		arrays := make([]arrow.Array, len(columns))
		for i, column := range columns {
			chunks, err := column.NextBatch(count)
			if err != nil {
				return err
			}
			if int64(chunks.Len()) != count {
				return errors.New("a column has fewer rows than the footer says")
			}
			if arrays[i] = chunks.Chunk(0); len(chunks.Chunks()) > 1 {
				return errors.New("a column is too large for one batch")
			}
		}
		if err := visit(array.NewRecord(arrow.NewSchema(fields, nil), arrays, count)); err != nil {
			return err
		}
		left -= count
	}
	return nil
}

// flatOrList leaves out structs and maps, which no role can use and which the library reads in goroutines.
func flatOrList(kind arrow.DataType) bool {
	if list, ok := kind.(*arrow.ListType); ok {
		kind = list.Elem()
	}
	_, nested := kind.(arrow.NestedType)
	return !nested
}
