// Package arrowio reads and writes Arrow and Parquet. It alone imports the Arrow library, and
// damaged, truncated or oversized input is an error here: never a crash or a short read.
package arrowio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
)

// callerError carries an error of the caller's through the decoder unchanged.
type callerError struct{ error }

// eachRecord visits the validated batches of Arrow or Parquet data. A panic in the library, or
// in visit as it follows a damaged offset, becomes an error.
func eachRecord(
	ctx context.Context,
	data io.ReaderAt,
	size int64,
	marker markerRule,
	visit func(arrow.Record) error,
) (schema *arrow.Schema, err error) {
	start := make([]byte, 4)
	_, _ = data.ReadAt(start, 0) // Input that is too short fails below.
	format := "Arrow"
	if IsParquet(start) {
		format = "Parquet"
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		var own callerError
		switch {
		case err == nil:
		case errors.As(err, &own):
			err = own.error
		case strings.Contains(err.Error(), "compression for"):
			const remedy = "write it again with snappy, gzip, brotli, LZ4 or zstd"
			err = fmt.Errorf("the %s data cannot be unpacked (%s); %s", format, err.Error(), remedy)
		default:
			err = fmt.Errorf("the %s data is damaged or cannot be read (%s); write it again", format, err.Error())
		}
	}()
	checkAndVisit := func(record arrow.Record) error {
		for _, column := range record.Columns() {
			if int64(column.Len()) != record.NumRows() || !holdsItsLength(column) {
				return errors.New("a column's length or offsets are wrong")
			}
		}
		if err := ctx.Err(); err != nil {
			return callerError{err}
		}
		if err := visit(record); err != nil {
			return callerError{err}
		}
		return nil
	}
	if IsParquet(start) {
		return eachParquetRecord(data, size, checkAndVisit)
	}
	return eachIPCRecord(data, size, marker, checkAndVisit)
}

// holdsItsLength checks that an array's buffers are as long as its length and offsets say.
func holdsItsLength(column arrow.Array) bool {
	buffers := column.Data().Buffers()
	n := column.Data().Offset() + column.Len()
	size := func(i int) int {
		if i >= len(buffers) || buffers[i] == nil {
			return 0
		}
		return buffers[i].Len()
	}
	if column.Len() == 0 || column.DataType().ID() == arrow.NULL {
		return true
	}
	if (size(0) > 0 || column.Data().NullN() > 0) && 8*size(0) < n {
		return false
	}
	switch a := column.(type) {
	case *array.String:
		return size(1) >= 4*(n+1) && rising(a.ValueOffsets(), size(2))
	case *array.Binary:
		return size(1) >= 4*(n+1) && rising(a.ValueOffsets(), size(2))
	case *array.LargeString:
		return size(1) >= 8*(n+1) && rising(a.ValueOffsets(), size(2))
	case *array.LargeBinary:
		return size(1) >= 8*(n+1) && rising(a.ValueOffsets(), size(2))
	case *array.List:
		return size(1) >= 4*(n+1) && rising(a.Offsets()[:n+1], a.ListValues().Len()) && holdsItsLength(a.ListValues())
	case array.ListLike: // Its offsets are checked as they are followed.
		return holdsItsLength(a.ListValues())
	case *array.Struct:
		for i := range a.NumField() {
			if a.Field(i).Len() < a.Len() || !holdsItsLength(a.Field(i)) {
				return false
			}
		}
	case *array.Dictionary:
		return holdsItsLength(a.Indices()) && holdsItsLength(a.Dictionary())
	}
	fixed, ok := column.DataType().(arrow.FixedWidthDataType)
	return !ok || 8*size(1) >= n*fixed.BitWidth()
}

func rising[T int32 | int64](offsets []T, limit int) bool {
	var previous T
	for _, offset := range offsets {
		if offset < previous {
			return false
		}
		previous = offset
	}
	return int64(previous) <= int64(limit)
}
