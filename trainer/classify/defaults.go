package classify

import "github.com/graphsaw/graphsaw/vectorizer/view"

// defaultViews sweeps each structural filter both ways. Quantiles make steps comparable between
// graphs; the range of closeness adds a sweep that does not depend on a graph's size.
// Grids of two filters cost more, and are no more accurate.
func defaultViews() (specs []view.Spec) {
	bothWays := func(filter string, scale view.Scale, steps int) {
		for _, down := range []bool{false, true} {
			specs = append(specs, view.Spec{{Filter: filter, Down: down, Scale: scale, Steps: steps}})
		}
	}
	filters := []string{
		"degree", "betweenness", "closeness", "forman", "triangles", "girth", "walks", "return-probability",
	}
	for _, filter := range filters {
		bothWays(filter, view.Quantile, 12)
	}
	bothWays("closeness", view.Range, 10)
	return specs
}

// LabelFilter is the attribute that holds a vertex's label, such as an atom's element.
const LabelFilter = "label"

// labelViews sweeps the labels both ways: alone, and against a vertex's place in the structure.
func labelViews() (specs []view.Spec) {
	axis := func(filter string, down bool, steps int) view.Axis {
		return view.Axis{Filter: filter, Down: down, Scale: view.Quantile, Steps: steps}
	}
	for _, down := range []bool{false, true} {
		specs = append(specs, view.Spec{axis(LabelFilter, down, 24)})
		for _, filter := range []string{"degree", "walks"} {
			specs = append(specs, view.Spec{axis(LabelFilter, down, 6), axis(filter, false, 8)})
		}
	}
	return specs
}

// haveLabels reports whether every graph with vertices has labels, and not all of those are the same.
func haveLabels(examples []Example) bool {
	values := map[float64]bool{}
	for _, example := range examples {
		labels := example.Graph.Details().Attributes[LabelFilter]
		if len(labels) < example.Graph.Order() {
			return false
		}
		for i := 0; i < len(labels) && len(values) < 2; i++ {
			values[labels[i]] = true
		}
	}
	return len(values) > 1
}
