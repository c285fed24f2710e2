// Package featuretable lays views out as columns, the same way in messages and in files.
package featuretable

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/vectorizer/homology"
	"github.com/graphsaw/graphsaw/vectorizer/saw"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

const (
	version = "1"
	legend  = "One row per graph or window. The columns viewN_* belong to entry N of graphsaw.views. " +
		"births, deaths and betti count components (0) and loops (1) in each cell of the view's grid, " +
		"flattened with the last axis fastest; tension is births + deaths. " +
		"saw is the saw function, sampled evenly. thresholds lists each axis in turn, in sweep order."
)

// Views describes the view columns of a table.
type Views struct {
	Specs   []view.Spec
	Complex homology.Complex
	// SignatureLength is the length of the saw columns. With 0 there are none.
	SignatureLength int
}

type viewMetadata struct {
	Columns string         `json:"columns"`
	View    string         `json:"view"`
	Shape   []int          `json:"shape"`
	Axes    []axisMetadata `json:"axes"`
}

type axisMetadata struct {
	Filter string `json:"filter"`
	Down   bool   `json:"down"`
	// Thresholds is null where they differ from row to row.
	Thresholds []float64 `json:"thresholds"`
}

// Pluck returns one value of each row.
func Pluck[R, T any](rows []R, value func(R) T) []T {
	values := make([]T, len(rows))
	for i, row := range rows {
		values[i] = value(row)
	}
	return values
}

// Times returns a column of steps, or of timestamps from Unix milliseconds.
func Times[R any](rows []R, steps bool, value func(R) int64) any {
	if steps {
		return Pluck(rows, value)
	}
	return Pluck(rows, func(row R) time.Time { return time.UnixMilli(value(row)) })
}

// CheckVersion refuses a table of another format.
func CheckVersion(table arrowio.Table) error {
	if found := table.Metadata["graphsaw.version"]; found != version {
		return fmt.Errorf("the data has format version %q, and this graphsaw reads version %s; upgrade it", found, version)
	}
	return nil
}

// NewMetadata returns metadata that holds the format's version.
func NewMetadata() map[string]string { return map[string]string{"graphsaw.version": version} }

// Add appends the views' columns and sets the table's metadata. A row without results has empty lists.
func (v Views) Add(table *arrowio.Table, rows [][]view.Result) {
	for i, spec := range v.Specs {
		results := Pluck(rows, func(row []view.Result) view.Result {
			if len(row) == 0 {
				return view.Result{}
			}
			return row[i]
		})
		thresholds := Pluck(results, func(r view.Result) []float64 { return slices.Concat(r.Thresholds...) })
		table.Add(column(i, "thresholds"), thresholds)
		for k := range 2 {
			table.Add(column(i, "births", k), Pluck(results, func(r view.Result) []int32 { return r.Births[k] }))
			table.Add(column(i, "deaths", k), Pluck(results, func(r view.Result) []int32 { return r.Deaths[k] }))
			table.Add(column(i, "betti", k), Pluck(results, func(r view.Result) []int32 { return r.Betti[k] }))
			table.Add(column(i, "tension", k), Pluck(results, func(r view.Result) []int32 { return r.Tension(k) }))
			if len(spec) == 1 && v.SignatureLength > 0 {
				table.Add(column(i, "saw", k), Pluck(results, func(r view.Result) []float64 {
					length := v.SignatureLength
					if len(r.Births[k]) == 0 { // The row has no results.
						length = 0
					}
					return saw.Signature(r.Births[k], r.Deaths[k], length)
				}))
			}
		}
	}
	table.Metadata = NewMetadata()
	table.Metadata["graphsaw.views"] = describeAll(v.Specs)
	table.Metadata["graphsaw.complex"] = v.Complex.String()
	table.Metadata["graphsaw.legend"] = legend
}

func column(view int, kind string, dimension ...int) string {
	name := "view" + strconv.Itoa(view) + "_" + kind
	if len(dimension) > 0 {
		name += strconv.Itoa(dimension[0])
	}
	return name
}

func describe(i int, spec view.Spec) viewMetadata {
	described := viewMetadata{Columns: column(i, "*"), View: spec.String()}
	for _, axis := range spec {
		about := axisMetadata{Filter: axis.Filter, Down: axis.Down}
		if axis.Scale == view.Fixed {
			about.Thresholds, _ = axis.Thresholds(nil) // A parsed axis is valid.
		}
		described.Shape = append(described.Shape, axis.Steps)
		described.Axes = append(described.Axes, about)
	}
	return described
}

// Read returns the results in one row of a table that Add filled with these views.
func (v Views) Read(table arrowio.Table, row int) ([]view.Result, error) {
	results := make([]view.Result, len(v.Specs))
	for i, spec := range v.Specs {
		r := &results[i]
		lists, err := arrowio.Get[[]float64](table, column(i, "thresholds"))
		if err != nil {
			return nil, err
		}
		rest := lists[row]
		for _, axis := range spec {
			if len(rest) < axis.Steps {
				return nil, fmt.Errorf("view %s lacks thresholds", spec)
			}
			r.Thresholds = append(r.Thresholds, rest[:axis.Steps])
			rest = rest[axis.Steps:]
		}
		for kind, grids := range map[string]*[2][]int32{"births": &r.Births, "deaths": &r.Deaths, "betti": &r.Betti} {
			for k := range grids {
				lists, err := arrowio.Get[[]int32](table, column(i, kind, k))
				if err != nil {
					return nil, err
				}
				grids[k] = lists[row]
				if len(grids[k]) != spec.Cells() || slices.Min(grids[k]) < 0 {
					return nil, fmt.Errorf("the %s of view %s do not fit its grid", kind, spec)
				}
			}
		}
	}
	return results, nil
}
