package main

import (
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
	specs, err := view.ParseAll(defaults)
	for i := 0; i < len(specs) && err == nil; i++ {
		err = options.Check(specs[i])
	}
	return specs, options, usageError(err)
}
