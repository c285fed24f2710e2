// Package mpgf treats a grid of Betti numbers as a function of a point: the multi-persistence
// grid function, in any number of parameters.
package mpgf

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// A Convention says on which side of its threshold a cell lies. Falling thresholds mirror it.
type Convention int

// The paper's two conventions.
const (
	// Before makes cell j the interval (αⱼ₋₁, αⱼ].
	Before Convention = iota
	// After makes cell j the interval [αⱼ, αⱼ₊₁), as for an ordinary Betti curve.
	After
)

// A Function is constant on each cell of its grid and zero outside the grid.
type Function struct {
	axes  []axis
	betti []int32
}

// An axis has its cells between increasing edges, in units of sign·threshold.
type axis struct {
	edges      []float64
	sign       float64
	convention Convention
}

// New returns the function of a grid that is flattened with its last axis fastest. Each axis's
// thresholds are in sweep order, and its outer cell is as wide as its neighbour. An axis whose
// thresholds coincide is in step units. New keeps betti.
func New(thresholds [][]float64, betti []int32, convention Convention) (*Function, error) {
	f := &Function{betti: betti}
	cells := 1.0
	for _, values := range thresholds {
		a, err := newAxis(values, convention)
		if err != nil {
			return nil, err
		}
		f.axes, cells = append(f.axes, a), cells*float64(len(values))
	}
	if len(thresholds) == 0 || cells != float64(len(betti)) {
		return nil, fmt.Errorf("mpgf: %d values do not fill the grid of the thresholds", len(betti))
	}
	return f, nil
}

func newAxis(thresholds []float64, convention Convention) (axis, error) {
	m := len(thresholds)
	a := axis{sign: 1, convention: convention}
	if m > 0 && thresholds[m-1] < thresholds[0] {
		a.sign = -1
	}
	for _, threshold := range thresholds {
		a.edges = append(a.edges, a.sign*threshold)
	}
	if m == 0 || !slices.IsSorted(a.edges) || math.IsNaN(a.edges[0]) || math.IsInf(a.edges[0], 0) ||
		math.IsInf(a.edges[m-1], 0) {
		return a, errors.New("mpgf: each axis needs finite thresholds that all rise or all fall")
	}
	if len(slices.Compact(slices.Clone(a.edges))) < m {
		a.sign = 1
		for j := range a.edges {
			a.edges[j] = float64(j)
		}
	}
	first, last := 1.0, 1.0
	if m > 1 {
		first, last = a.edges[1]-a.edges[0], a.edges[m-1]-a.edges[m-2]
	}
	if convention == Before {
		a.edges = slices.Insert(a.edges, 0, a.edges[0]-first)
	} else {
		a.edges = append(a.edges, a.edges[m-1]+last)
	}
	return a, nil
}

// extend returns the flat index after one more coordinate, or -1 outside the grid.
func (a axis) extend(index int, x float64) int {
	i, onEdge := slices.BinarySearch(a.edges, a.sign*x)
	if !onEdge || a.convention == Before {
		i--
	}
	if cells := len(a.edges) - 1; index >= 0 && i >= 0 && i < cells {
		return index*cells + i
	}
	return -1
}

func (f *Function) value(index int) int32 {
	if index < 0 {
		return 0
	}
	return f.betti[index]
}

// At returns the function's value at a point. It panics unless there is one coordinate per axis.
func (f *Function) At(point ...float64) int32 {
	if len(point) != len(f.axes) {
		panic("mpgf: the point needs one coordinate per axis")
	}
	index := 0
	for i, a := range f.axes {
		index = a.extend(index, point[i])
	}
	return f.value(index)
}

// L1 returns the integral of |f − g| over all of space. The grids may differ, but not their
// number of axes. Its cost is the size of their common refinement.
func L1(ctx context.Context, f, g *Function, budget work.Budget) (float64, error) {
	if len(f.axes) != len(g.axes) {
		return 0, fmt.Errorf("mpgf: the functions have %d and %d parameters", len(f.axes), len(g.axes))
	}
	cuts, cost := make([][]float64, len(f.axes)), 20.0
	for i := range cuts {
		for _, a := range []axis{f.axes[i], g.axes[i]} {
			for _, edge := range a.edges {
				cuts[i] = append(cuts[i], a.sign*edge)
			}
		}
		slices.Sort(cuts[i])
		cuts[i] = slices.Compact(cuts[i])
		cost *= float64(len(cuts[i]))
	}
	if err := budget.Start(ctx, "the distance between MPGFs").Expect(cost); err != nil {
		return 0, err
	}
	var integrate func(i, inF, inG int) float64
	integrate = func(i, inF, inG int) (total float64) {
		if i == len(cuts) {
			return math.Abs(float64(f.value(inF)) - float64(g.value(inG)))
		}
		for j := 1; j < len(cuts[i]) && ctx.Err() == nil; j++ {
			middle := (cuts[i][j-1] + cuts[i][j]) / 2
			total += (cuts[i][j] - cuts[i][j-1]) * integrate(i+1, f.axes[i].extend(inF, middle), g.axes[i].extend(inG, middle))
		}
		return total
	}
	return integrate(0, 0, 0), ctx.Err()
}
