package filter

import (
	"math"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

func degree(g *graph.Graph) []float64 {
	values := make([]float64, g.Order())
	for v := range values {
		values[v] = float64(g.Degree(int32(v)))
	}
	return values
}

func forman(g *graph.Graph) []float64 {
	values := make([]float64, g.Order())
	for v := range int32(len(values)) {
		own, total := g.Degree(v), 0
		for _, w := range g.Neighbors(v) {
			total += 4 - own - g.Degree(w)
		}
		values[v] = float64(total) / float64(max(own, 1))
	}
	return values
}

func inDegree(g *graph.Graph) []float64 { return listLengths(directed(g, true)) }

func outDegree(g *graph.Graph) []float64 { return listLengths(directed(g, false)) }

func listLengths(a *adjacency) []float64 {
	values := make([]float64, a.order())
	for v := range values {
		values[v] = float64(len(a.of(int32(v))))
	}
	return values
}

func activity(g *graph.Graph) []float64 {
	values := make([]float64, g.Order())
	repeats := g.Details().Repeats
	for i, row := range g.Rows() {
		count := 1.0
		if len(repeats) > 0 {
			count = float64(repeats[i])
		}
		values[row.Source] += count
		values[row.Target] += count
	}
	return values
}

func strength(g *graph.Graph) []float64 {
	weights := g.Details().Weights
	if len(weights) == 0 {
		return activity(g)
	}
	values := make([]float64, g.Order())
	for i, row := range g.Rows() {
		values[row.Source] = min(values[row.Source]+math.Abs(weights[i]), math.MaxFloat64)
		values[row.Target] = min(values[row.Target]+math.Abs(weights[i]), math.MaxFloat64)
	}
	return values
}

// recency is the attribute of that name. A graph without it has no past, so every vertex is new.
func recency(g *graph.Graph) []float64 {
	if values, carried := g.Details().Attributes["recency"]; carried {
		return values
	}
	values := make([]float64, g.Order())
	for v := range values {
		values[v] = NeverSeen
	}
	return values
}

// core peels the vertices of degree k or less, for k = 0, 1, …, in O(n + m) time:
// a vertex is still in the list in at most as many rounds as its degree.
func core(g *graph.Graph) []float64 {
	left := make([]int32, g.Order())
	remaining := make([]int32, g.Order())
	for v := range int32(len(left)) {
		left[v], remaining[v] = int32(g.Degree(v)), v
	}
	queue := make([]int32, 0, g.Order())
	for k := int32(0); len(remaining) > 0; k++ {
		kept := remaining[:0]
		queue = queue[:0]
		for _, v := range remaining {
			if left[v] == k {
				queue = append(queue, v)
			} else if left[v] > k {
				kept = append(kept, v)
			}
		}
		remaining = kept
		for head := 0; head < len(queue); head++ {
			for _, w := range g.Neighbors(queue[head]) {
				if left[w] > k {
					left[w]--
					if left[w] == k {
						queue = append(queue, w)
					}
				}
			}
		}
	}
	return floats(left)
}
