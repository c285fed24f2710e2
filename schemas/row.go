package schemas

import (
	"errors"
	"fmt"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/base/featuretable"
)

// A row is an Arrow message with one row. It keeps the first error in reading it.
type row struct {
	arrowio.Table
	err error
}

func decodeRow(data []byte) *row {
	tables, err := arrowio.Decode(data)
	if err == nil && len(tables) != 1 {
		err = errors.New("it is not one record batch")
	}
	if err != nil {
		return &row{err: err}
	}
	return &row{tables[0], featuretable.CheckVersion(tables[0])}
}

func cell[T any](r *row, column string) (value T) {
	if r.err != nil {
		return value
	}
	values, err := arrowio.Get[T](r.Table, column)
	r.err = err
	if err == nil && len(values) != 1 {
		r.err = errors.New("it is not one row")
	}
	if r.err != nil {
		return value
	}
	return values[0]
}

// list is cell for a list whose length is known.
func list[T any](r *row, column string, length int) []T {
	values := cell[[]T](r, column)
	if r.err == nil && len(values) != length {
		r.err = fmt.Errorf("its column %s has %d values, and should have %d", column, len(values), length)
	}
	return values
}
