// Package homology counts the births and deaths of components and loops, over GF(2), as the
// vertices of a graph enter along one or more axes. An edge enters with its later end.
package homology

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/internal/scratch"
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
		c.Births[k] = c.Births[k][first:last]
		c.Deaths[k] = c.Deaths[k][first:last]
		c.Betti[k] = c.Betti[k][first:last]
	}
	return c
}

// repeatRow gives a row in which no vertex enters the births and deaths of the row before.
func (c *Counts) repeatRow(row, columns int) {
	if row == 0 {
		return
	}
	for _, grid := range [...][]int32{c.Births[0], c.Births[1], c.Deaths[0], c.Deaths[1]} {
		copy(grid[row*columns:], grid[(row-1)*columns:row*columns])
	}
}

// absent is the row of a vertex that is in no row of a plane.
const absent = math.MaxUint16

// A place is where a vertex enters the plane of the last two axes.
type place struct{ row, column uint16 }

// A workspace is the memory that a sweep needs besides its result.
type workspace struct {
	places  []place
	zeros   []uint16
	forests forests
	order   entryOrder
}

var workspaces scratch.Pool[workspace]

// Sweep returns the counts of the grid that the axes span. It allocates 24 bytes per cell.
func Sweep(ctx context.Context, g *graph.Graph, axes []Axis, kind Complex, budget work.Budget) (Counts, error) {
	if err := check(g, axes, kind); err != nil {
		return Counts{}, err
	}
	space := workspaces.Get()
	step := "the sweep of the graph complex"
	defer workspaces.Put(space)
	if kind == Clique {
		step = "the sweep of the clique complex"
	}
	meter := budget.Start(ctx, step)
	if len(axes) == 1 {
		space.zeros = scratch.Zeroed(space.zeros, g.Order())
		axes = []Axis{{Steps: 1, Entry: space.zeros}, axes[0]}
	}
	outer := axes[:len(axes)-2]
	across := axes[len(axes)-2]
	along := axes[len(axes)-1]
	planes, planeCells := 1.0, across.Steps*along.Steps
	for _, axis := range outer {
		planes *= float64(axis.Steps)
	}
	rowCost := float64(min(across.Steps, g.Order())) * float64(g.Order())
	if err := meter.Expect(planes * (100*float64(planeCells) + 4*float64(g.Size()) + rowCost)); err != nil {
		return Counts{}, err
	}
	counts := newCounts(int(planes) * planeCells)
	if kind == Clique {
		space.order.sort(g, along)
	}
	space.places = scratch.Sized(space.places, g.Order())
	for plane := range int(planes) {
		placeVertices(space.places, plane, outer, across, along)
		var err error
		if into := counts.window(plane*planeCells, (plane+1)*planeCells); kind == Clique {
			err = sweepCliques(&space.order, space.places, across.Steps, along.Steps, into, meter)
		} else {
			err = space.forests.sweep(g, space.places, across.Steps, along.Steps, into, meter)
		}
		if err != nil {
			return Counts{}, err
		}
	}
	counts.addUp(along.Steps)
	return counts, nil
}

// addUp fills in the Betti numbers of each row from its births and deaths.
func (c *Counts) addUp(columns int) {
	for k := range 2 {
		births, deaths, betti := c.Births[k], c.Deaths[k], c.Betti[k]
		for first := 0; first < len(betti); first += columns {
			var alive int32
			for cell := first; cell < first+columns; cell++ {
				alive += births[cell] - deaths[cell]
				betti[cell] = alive
			}
		}
	}
}

func (c Complex) String() string {
	if c == "" {
		return string(Graph)
	}
	return string(c)
}

func newCounts(cells int) (c Counts) {
	all := make([]int32, 6*cells)
	for i, grid := range [...]*[]int32{&c.Births[0], &c.Births[1], &c.Deaths[0], &c.Deaths[1], &c.Betti[0], &c.Betti[1]} {
		*grid = all[i*cells : (i+1)*cells : (i+1)*cells]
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

func check(g *graph.Graph, axes []Axis, kind Complex) error {
	if kind != "" && kind != Graph && kind != Clique {
		return fmt.Errorf("homology: the complex is %q: use graph or clique", string(kind))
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
