package filter

import "github.com/graphsaw/graphsaw/vectorizer/graph"

// walks counts the walks of four edges that start at each vertex: A⁴·1.
func walks(g *graph.Graph) []float64 {
	counts, longer := degree(g), make([]float64, g.Order())
	for range 3 {
		for v := range longer {
			longer[v] = 0
			for _, w := range g.Neighbors(int32(v)) {
				longer[v] += counts[w]
			}
		}
		counts, longer = longer, counts
	}
	return counts
}

// returnProbability is the chance that a random walk is back after two steps; 0 if isolated.
func returnProbability(g *graph.Graph) []float64 {
	values := make([]float64, g.Order())
	for v := range int32(len(values)) {
		for _, w := range g.Neighbors(v) {
			values[v] += 1 / float64(g.Degree(w))
		}
		values[v] /= float64(max(g.Degree(v), 1))
	}
	return values
}
