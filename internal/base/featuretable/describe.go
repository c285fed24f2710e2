package featuretable

import (
	"encoding/json"
	"slices"
	"sync/atomic"

	"github.com/graphsaw/graphsaw/vectorizer/view"
)

// keptDescriptions bounds the sets of views whose metadata is remembered.
const keptDescriptions = 16

type description struct {
	specs []view.Spec
	text  string
}

// descriptions has the latest sets of views, since a service describes the same few for every window.
var descriptions atomic.Pointer[[]description]

// describeAll returns the metadata graphsaw.views.
func describeAll(specs []view.Spec) string {
	var known []description
	if kept := descriptions.Load(); kept != nil {
		known = *kept
	}
	for _, d := range known {
		if slices.EqualFunc(d.specs, specs, func(a, b view.Spec) bool { return slices.EqualFunc(a, b, isSameAxis) }) {
			return d.text
		}
	}
	described := make([]viewMetadata, len(specs))
	copies := make([]view.Spec, len(specs))
	for i, spec := range specs {
		described[i] = describe(i, spec)
		copies[i] = Pluck(spec, func(axis view.Axis) view.Axis {
			axis.Values = slices.Clone(axis.Values)
			return axis
		})
	}
	text, _ := json.Marshal(described) // Thresholds are finite, so this cannot fail.
	latest := append([]description{{copies, string(text)}}, known[:min(len(known), keptDescriptions-1)]...)
	descriptions.Store(&latest)
	return string(text)
}

func isSameAxis(a, b view.Axis) bool {
	return a.Filter == b.Filter && a.Down == b.Down && a.Scale == b.Scale && a.Steps == b.Steps &&
		slices.Equal(a.Values, b.Values)
}
