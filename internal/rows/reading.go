package rows

import (
	"context"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/keyed"
)

// A Reading explains how some files were read.
type Reading struct {
	// Layouts has the first file of each layout.
	Layouts []Layout
	// Sample has the first rows, in the order of the input.
	Sample []SampleRow
	// Cautions are what the user should check.
	Cautions []string
	// Asides counts the rows that are not transfers, by what they are.
	Asides map[string]int64
	// UnknownAmounts counts the transfers whose amount is empty.
	UnknownAmounts int64
	HasIDs         bool
}

// A Layout is the format of a file and the meaning of its columns.
type Layout struct {
	File    string   `json:"file"`
	Format  string   `json:"format"`
	Columns []Column `json:"columns"`
}

// A Column is one column of a file. Role and Why are empty if it is not used.
type Column struct {
	Name     string   `json:"name"`
	Role     string   `json:"role,omitempty"`
	Why      string   `json:"why,omitempty"`
	Examples []string `json:"examples"`
}

// A SampleRow is a row as it was read.
type SampleRow struct {
	Source, Target, Unit, ID string
	Time                     int64
	Weight                   float64
}

// A LayoutError says that the columns of a file could not be settled, and holds what was found of them.
type LayoutError struct {
	Err    error
	Layout Layout
}

func (e *LayoutError) Error() string { return e.Err.Error() }

func (e *LayoutError) Unwrap() error { return e.Err }

// EachAccount visits each account of the series once, in the first spelling that it comes to.
func (s *Series) EachAccount(ctx context.Context, visit func(number account.Number, id string)) error {
	var seen keyed.Index
	return s.Each(ctx, func(batch *Batch) error {
		numbers := batch.Numbers()
		for _, row := range batch.Rows {
			for _, place := range [...]int32{row.Source, row.Target} {
				if _, isNew := seen.Add(numbers[place]); isNew {
					visit(numbers[place], string(batch.IDs.At(place)))
				}
			}
		}
		return nil
	})
}

// CountAccounts returns the number of different accounts in all graphs together.
func (s *Spool) CountAccounts(ctx context.Context) (int, error) {
	var accounts keyed.Index
	for _, series := range s.graphs {
		if err := series.EachAccount(ctx, func(number account.Number, _ string) { accounts.Add(number) }); err != nil {
			return 0, err
		}
	}
	return len(accounts.Keys), nil
}
