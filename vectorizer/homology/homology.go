// Package homology counts the births and deaths of components and loops, over GF(2), as the
// vertices of a graph enter along one or more axes. An edge enters with its later end.
package homology

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// A Complex says which cells are built on the graph.
type Complex string

// The complexes. The empty string means Graph.
const (
	// Graph has vertices and edges only, so its loops never die.
	Graph Complex = "graph"
	// Clique also fills each triangle when its last vertex enters.
	Clique Complex = "clique"
)

// MaxSteps is the greatest length of an axis.
const MaxSteps = math.MaxUint16

// An Axis gives each vertex an entry step from 0 to Steps-1.
type Axis struct {
	Steps int
	Entry []uint16
}

// Counts holds a grid for each of the dimensions 0 and 1, flattened with the last axis fastest.
// Each row along the last axis is a filtration. A class born and dead at one step is not counted.
type Counts struct {
	Births, Deaths, Betti [2][]int32
}

// Tension returns births plus deaths in dimension k.
func (c Counts) Tension(k int) []int32 {
	tension := make([]int32, len(c.Births[k]))
	for cell := range tension {
		tension[cell] = c.Births[k][cell] + c.Deaths[k][cell]
	}
	return tension
}

// window returns the cells from first up to last, sharing c's memory.
func (c Counts) window(first, last int) Counts {
	for k := range 2 {
		c.Births[k], c.Deaths[k], c.Betti[k] = c.Births[k][first:last], c.Deaths[k][first:last], c.Betti[k][first:last]
	}
	return c
}

func (c Counts) copyFrom(other Counts) {
	for k := range 2 {
		copy(c.Births[k], other.Births[k])
		copy(c.Deaths[k], other.Deaths[k])
	}
}

// absent is the row of a vertex that is in no row of a plane.
const absent = math.MaxUint16

// A place is where a vertex enters the plane of the last two axes.
type place struct{ row, column uint16 }

// Sweep returns the counts of the grid that the axes span. It allocates 24 bytes per cell.
func Sweep(ctx context.Context, g *graph.Graph, axes []Axis, complex Complex, budget work.Budget) (Counts, error) {
	if err := check(g, axes, complex); err != nil {
		return Counts{}, err
	}
	meter := budget.Start(ctx, "the sweep of the "+complex.String()+" complex")
	if len(axes) == 1 {
		axes = []Axis{{Steps: 1, Entry: make([]uint16, g.Order())}, axes[0]}
	}
	outer, across, along := axes[:len(axes)-2], axes[len(axes)-2], axes[len(axes)-1]
	planes, planeCells := 1.0, across.Steps*along.Steps
	for _, axis := range outer {
		planes *= float64(axis.Steps)
	}
	rowCost := float64(min(across.Steps, g.Order())) * float64(g.Order())
	if err := meter.Expect(planes * (100*float64(planeCells) + 4*float64(g.Size()) + rowCost)); err != nil {
		return Counts{}, err
	}
	counts := newCounts(int(planes) * planeCells)
	sweepPlane := func(places []place, into Counts) error {
		return sweepForests(g, places, across.Steps, along.Steps, into, meter)
	}
	if complex == Clique {
		order := orderByEntry(g, along)
		sweepPlane = func(places []place, into Counts) error {
			return sweepCliques(order, places, across.Steps, along.Steps, into, meter)
		}
	}
	places := make([]place, g.Order())
	for plane := range int(planes) {
		placeVertices(places, plane, outer, across, along)
		if err := sweepPlane(places, counts.window(plane*planeCells, (plane+1)*planeCells)); err != nil {
			return Counts{}, err
		}
	}
	for k := range 2 {
		for cell := range counts.Betti[k] {
			if counts.Betti[k][cell] = counts.Births[k][cell] - counts.Deaths[k][cell]; cell%along.Steps > 0 {
				counts.Betti[k][cell] += counts.Betti[k][cell-1]
			}
		}
	}
	return counts, nil
}

func (c Complex) String() string {
	if c == "" {
		return string(Graph)
	}
	return string(c)
}

func newCounts(cells int) (c Counts) {
	for k := range 2 {
		c.Births[k], c.Deaths[k], c.Betti[k] = make([]int32, cells), make([]int32, cells), make([]int32, cells)
	}
	return c
}

func placeVertices(places []place, plane int, outer []Axis, across, along Axis) {
	for v := range places {
		places[v] = place{across.Entry[v], along.Entry[v]}
	}
	for i := len(outer) - 1; i >= 0; i-- {
		step := plane % outer[i].Steps
		plane /= outer[i].Steps
		for v, entry := range outer[i].Entry {
			if int(entry) > step {
				places[v].row = absent
			}
		}
	}
}

func check(g *graph.Graph, axes []Axis, complex Complex) error {
	if complex != "" && complex != Graph && complex != Clique {
		return fmt.Errorf("homology: the complex is %q: use graph or clique", string(complex))
	}
	if len(axes) == 0 {
		return errors.New("homology: a sweep needs an axis")
	}
	for i, axis := range axes {
		if axis.Steps < 1 || axis.Steps > MaxSteps || len(axis.Entry) != g.Order() {
			return fmt.Errorf("homology: axis %d needs 1 to %d steps and an entry for each vertex", i, MaxSteps)
		}
		for v, entry := range axis.Entry {
			if int(entry) >= axis.Steps {
				return fmt.Errorf("homology: vertex %d enters axis %d at step %d of %d", v, i, entry, axis.Steps)
			}
		}
	}
	return nil
}
