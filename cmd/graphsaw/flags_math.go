package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/graphsaw/graphsaw/vectorizer/homology"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

// viewFlags choose what is computed on each graph.
type viewFlags struct {
	View    []string `help:"A view: axes joined by commas, each FILTER[:down][:THRESHOLDS]. Repeat for more views." sep:";" placeholder:"SPEC"`
	Complex string   `help:"graph keeps every loop; clique fills triangles." enum:"graph,clique" default:"graph"`
}

// limitFlags bound the work on each graph.
type limitFlags struct {
	WorkLimit float64 `help:"Most operations for one filter or sweep on one graph." default:"1e10"`
	MaxCells  int     `help:"Most cells in one view's grid." default:"1048576"`
}

// parse returns the views that were given, or else the defaults, and refuses oversized grids.
func (f viewFlags) parse(limits limitFlags, defaults ...string) ([]view.Spec, view.Options, error) {
	options := view.Options{Complex: homology.Complex(f.Complex), MaxCells: limits.MaxCells}
	if len(f.View) > 0 {
		defaults = f.View
	}
	if limits.MaxCells < 1 {
		return nil, options, usageError(errors.New("--max-cells must be 1 or more"))
	}
	specs, err := view.ParseAll(defaults)
	err = cmp.Or(err, checkWorkLimit(limits.WorkLimit))
	for i := 0; i < len(specs) && err == nil; i++ {
		err = options.Check(specs[i])
	}
	return specs, options, usageError(err)
}

func checkWorkLimit(limit float64) error {
	if limit < 0 || math.IsNaN(limit) {
		return usageError(fmt.Errorf("--work-limit is %v; give a number of operations, such as 1e10", limit))
	}
	return nil
}
