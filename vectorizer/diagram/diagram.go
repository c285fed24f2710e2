// Package diagram measures exact distances between persistence diagrams.
// Points are compared in the L∞ norm, and any point may be matched with the diagonal.
package diagram

import (
	"context"
	"errors"
	"math"
	"slices"
	"sort"

	"github.com/graphsaw/graphsaw/vectorizer/internal/flow"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// A Point is the life of one class. Death is infinite if the class never dies.
type Point struct{ Birth, Death float64 }

// A Diagram is a list of points, which may repeat.
type Diagram []Point

// Closed returns a copy in which the undying classes die at horizon. Without this, diagrams
// with different numbers of undying classes are infinitely far apart.
func (d Diagram) Closed(horizon float64) Diagram {
	closed := slices.Clone(d)
	for i, p := range closed {
		if math.IsInf(p.Death, 0) {
			closed[i].Death = horizon
		}
	}
	return closed
}

// Wasserstein returns the p-Wasserstein distance, for p of 1 or more.
// Its cost is at most cubic in the number of distinct points.
func Wasserstein(ctx context.Context, a, b Diagram, p float64, budget work.Budget) (float64, error) {
	if math.IsInf(p, 1) {
		return Bottleneck(ctx, a, b, budget)
	}
	if math.IsNaN(p) || p < 1 {
		return 0, errors.New("diagram: p must be at least 1")
	}
	m, err := newMatching(a, b)
	if err != nil {
		return 0, err
	}
	cost := func(i, j int) float64 { return math.Pow(m.distance(i, j), p) }
	total, err := flow.LeastCost(m.supply, m.demand, cost, budget.Start(ctx, "the Wasserstein distance"))
	for _, gap := range m.undyingGaps {
		total += math.Pow(gap, p)
	}
	return math.Pow(total, 1/p), err
}

// Bottleneck returns the least distance within which all points can be matched.
func Bottleneck(ctx context.Context, a, b Diagram, budget work.Budget) (float64, error) {
	m, err := newMatching(a, b)
	if err != nil {
		return 0, err
	}
	meter := budget.Start(ctx, "the bottleneck distance")
	if err := meter.Expect(500 * float64(len(m.supply)) * float64(len(m.demand))); err != nil {
		return 0, err
	}
	var radii []float64
	var total int64
	for i, count := range m.supply {
		total += count
		for j := range m.demand {
			radii = append(radii, m.distance(i, j))
		}
	}
	slices.Sort(radii)
	radii = slices.Compact(radii)
	network := flow.Bipartite{Supply: m.supply, Demand: m.demand}
	least := sort.Search(len(radii)-1, func(r int) bool {
		if err = meter.Spend(network.TakeWork()); err != nil {
			return true
		}
		return total == network.MaxFlow(func(link func(i, j int32)) {
			for i := range m.supply {
				for j := range m.demand {
					if m.distance(i, j) <= radii[r] {
						link(int32(i), int32(j))
					}
				}
			}
		})
	})
	return slices.Max(append(m.undyingGaps, radii[least])), err
}

// matching is the transport problem between the distinct finite points of two diagrams.
// The last supply and the last demand are the diagonal.
type matching struct {
	from, to       Diagram
	supply, demand []int64
	undyingGaps    []float64
}

func newMatching(a, b Diagram) (*matching, error) {
	if slices.ContainsFunc(slices.Concat(a, b), func(p Point) bool {
		return math.IsNaN(p.Birth) || math.IsNaN(p.Death) || math.IsInf(p.Birth, 0)
	}) {
		return nil, errors.New("diagram: births must be finite and deaths must be numbers")
	}
	m := &matching{}
	var inA, inB int64
	m.from, m.supply, inA = distinct(a)
	m.to, m.demand, inB = distinct(b)
	m.supply = append(m.supply, inB)
	m.demand = append(m.demand, inA)
	for _, sign := range []int{-1, 1} {
		left, right := undyingBirths(a, sign), undyingBirths(b, sign)
		if len(left) != len(right) {
			m.undyingGaps = append(m.undyingGaps, math.Inf(1))
			continue
		}
		for i := range left {
			m.undyingGaps = append(m.undyingGaps, math.Abs(left[i]-right[i]))
		}
	}
	return m, nil
}

func distinct(d Diagram) (points Diagram, counts []int64, total int64) {
	index := map[Point]int{}
	for _, p := range d {
		if math.IsInf(p.Death, 0) {
			continue
		}
		if _, seen := index[p]; !seen {
			index[p] = len(points)
			points = append(points, p)
			counts = append(counts, 0)
		}
		counts[index[p]]++
		total++
	}
	return points, counts, total
}

func undyingBirths(d Diagram, sign int) (births []float64) {
	for _, p := range d {
		if math.IsInf(p.Death, sign) {
			births = append(births, p.Birth)
		}
	}
	slices.Sort(births)
	return births
}

func (m *matching) distance(i, j int) float64 {
	switch {
	case i == len(m.from) && j == len(m.to):
		return 0
	case i == len(m.from):
		return math.Abs(m.to[j].Death-m.to[j].Birth) / 2
	case j == len(m.to):
		return math.Abs(m.from[i].Death-m.from[i].Birth) / 2
	}
	return max(math.Abs(m.from[i].Birth-m.to[j].Birth), math.Abs(m.from[i].Death-m.to[j].Death))
}
