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
