package classify

import (
	"cmp"
	"slices"
)

// A pool holds one filter's values on every graph, sorted once, so that the quantiles of any
// training part take one pass.
type pool []pooled

type pooled struct {
	value        float64
	graph, count int32
}

func newPool(values [][]float64) (p pool) {
	var sorted []float64
	for graph, own := range values {
		sorted = append(sorted[:0], own...)
		slices.Sort(sorted)
		for i, x := range sorted {
			if i == 0 || x != sorted[i-1] {
				p = append(p, pooled{value: x, graph: int32(graph)})
			}
			p[len(p)-1].count++
		}
	}
	slices.SortFunc(p, func(a, b pooled) int { return cmp.Compare(a.value, b.value) })
	return p
}

// quantiles returns from 1 to m increasing thresholds, from the least value on the chosen graphs
// to the greatest. After each threshold, the values above it are divided evenly among the thresholds
// that remain. So a value that most vertices have, such as a betweenness of 0, uses up only one.
func (p pool) quantiles(m int, chosen []bool) (thresholds []float64) {
	left := 0
	for _, x := range p {
		if chosen[x.graph] {
			left += int(x.count)
		}
	}
	if left == 0 {
		return []float64{0}
	}
	taken := 0
	for i, x := range p {
		if chosen[x.graph] {
			taken += int(x.count)
		}
		if taken == 0 || i+1 < len(p) && p[i+1].value == x.value {
			continue
		}
		if len(thresholds) == 0 || taken*(m-len(thresholds)) >= left {
			thresholds = append(thresholds, x.value)
			left -= taken
			taken = 0
		}
	}
	return thresholds
}
