package read

import (
	"errors"
	"fmt"
)

// ErrNoRows is wrapped by the error for input that has no rows, good or bad.
var ErrNoRows = errors.New("there are no rows")

// A MissingColumnError is wrapped by the error for a column that Options names and the input lacks.
type MissingColumnError struct {
	// Column is as Options gives it.
	Column string

	flag, allColumns string
}

func (e MissingColumnError) Error() string {
	return fmt.Sprintf("--%s %s: there is no such column; %s", e.flag, e.Column, e.allColumns)
}
