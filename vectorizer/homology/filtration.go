package homology

import (
	"cmp"
	"context"
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// Never is the death step of a class that does not die.
const Never = -1

// A Bar is the life of one class, in steps.
type Bar struct{ Birth, Death int }

// Bars returns the persistence pairs of one axis in dimensions 0 and 1, sorted by birth, then death.
func Bars(ctx context.Context, g *graph.Graph, axis Axis, complex Complex, budget work.Budget) (bars [2][]Bar, err error) {
	if err := check(g, []Axis{axis}, complex); err != nil {
		return bars, err
	}
	f := newFiltration(orderByEntry(g, axis), complex == Clique, budget.Start(ctx, "the persistence diagram"))
	err = f.run(slices.Repeat([]bool{true}, g.Order()), func(k int, bar Bar) { bars[k] = append(bars[k], bar) })
	for k := range bars {
		slices.SortFunc(bars[k], func(a, b Bar) int { return cmp.Or(a.Birth-b.Birth, a.Death-b.Death) })
	}
	return bars, err
}

// sweepCliques counts one plane of the clique complex, with one filtration per distinct row.
func sweepCliques(order *entryOrder, places []place, rows, columns int, into Counts, meter *work.Meter) error {
	grows := make([]bool, rows)
	for _, p := range places {
		if p.row != absent {
			grows[p.row] = true
		}
	}
	err := meter.Each(rows, func() func(int) error {
		f, present := newFiltration(order, true, meter), make([]bool, len(places))
		return func(row int) error {
			if !grows[row] {
				return nil
			}
			for rank, v := range order.vertexAt {
				present[rank] = int(places[v].row) <= row
			}
			out := into.window(row*columns, (row+1)*columns)
			return f.run(present, func(k int, bar Bar) {
				if out.Births[k][bar.Birth]++; bar.Death != Never {
					out.Deaths[k][bar.Death]++
				}
			})
		}
	})
	for row := 1; row < rows; row++ {
		if !grows[row] {
			into.window(row*columns, (row+1)*columns).copyFrom(into.window((row-1)*columns, row*columns))
		}
	}
	return err
}

// entryOrder ranks the vertices by entry step, hubs first within a step, and lists the earlier
// neighbours of each rank in increasing order. An edge's number is its position in earlier.
type entryOrder struct {
	vertexAt       []int32
	step           []uint16
	start, earlier []int32
}

func orderByEntry(g *graph.Graph, axis Axis) *entryOrder {
	n := g.Order()
	keys := make([]uint64, n)
	for v := range keys {
		keys[v] = uint64(axis.Entry[v])<<48 | uint64(0xffff-min(g.Degree(int32(v)), 0xffff))<<32 | uint64(v)
	}
	slices.Sort(keys)
	o := &entryOrder{vertexAt: make([]int32, n), step: make([]uint16, n), start: make([]int32, n+2), earlier: make([]int32, g.Size())}
	rank := make([]int32, n)
	for r, key := range keys {
		o.vertexAt[r], o.step[r], rank[uint32(key)] = int32(uint32(key)), uint16(key>>48), int32(r)
	}
	for r, v := range o.vertexAt {
		o.start[r+2] = o.start[r+1]
		for _, w := range g.Neighbors(v) {
			o.start[r+2] += int32(uint32(rank[w]-int32(r)) >> 31)
		}
	}
	for r, v := range o.vertexAt {
		for _, w := range g.Neighbors(v) {
			if later := rank[w]; int(later) > r {
				o.earlier[o.start[later+1]] = int32(r)
				o.start[later+1]++
			}
		}
	}
	return o
}

// filtration adds one edge at a time, each followed by the triangles that it completes.
// The first such triangle cancels the edge at once (an apparent pair); only the others can kill a loop.
type filtration struct {
	*entryOrder
	fill  bool
	meter *work.Meter
	parts components
	loops annotations
	label []int32 // each edge's annotation
	spoke []int32 // one more than the edge from the current vertex to each earlier one
}

func newFiltration(order *entryOrder, fill bool, meter *work.Meter) *filtration {
	n := len(order.vertexAt)
	return &filtration{
		entryOrder: order, fill: fill, meter: meter,
		parts: make(components, n), label: make([]int32, len(order.earlier)), spoke: make([]int32, n),
	}
}

// run reports every bar of positive length of the subgraph on the present ranks.
func (f *filtration) run(present []bool, report func(k int, bar Bar)) error {
	f.loops.reset()
	for v := range int32(len(present)) {
		if !present[v] {
			continue
		}
		f.parts[v] = ^int32(f.step[v])
		for edge := f.start[v]; edge < f.start[v+1]; edge++ {
			if !present[f.earlier[edge]] {
				continue
			}
			f.addEdge(v, edge, report)
			if f.spoke[f.earlier[edge]] = edge + 1; f.loops.effort > 1<<16 {
				if err := f.settle(); err != nil {
					return err
				}
			}
		}
		for _, u := range f.earlier[f.start[v]:f.start[v+1]] {
			f.spoke[u] = 0
		}
	}
	for v, link := range f.parts {
		if present[v] && link < 0 {
			report(0, Bar{int(^link), Never})
		}
	}
	f.loops.eachLiving(func(birth int) { report(1, Bar{birth, Never}) })
	return f.settle()
}

func (f *filtration) settle() error {
	spent := f.loops.effort
	f.loops.effort = 0
	return f.meter.Spend(spent)
}

func (f *filtration) addEdge(v, edge int32, report func(k int, bar Bar)) {
	step := int(f.step[v])
	f.loops.effort += 4
	if f.fill && edge > f.start[v] && f.addTriangles(v, edge, report) {
		return
	}
	birth := int(f.parts.join(v, f.earlier[edge]))
	if birth < 0 {
		f.label[edge] = f.loops.create(step)
		return
	}
	if f.label[edge] = 0; birth < step {
		report(0, Bar{birth, step})
	}
}

// addTriangles labels the edge and returns true if the edge completes any triangle.
func (f *filtration) addTriangles(v, edge int32, report func(k int, bar Bar)) (found bool) {
	step := int(f.step[v])
	// more is false once no loop is alive, for then no further triangle changes anything.
	triangle := func(side, base int32) (more bool) {
		if !found {
			found, f.label[edge] = true, f.loops.sum(f.label[side], f.label[base])
		} else if birth := f.loops.fill(f.label[edge], f.label[side], f.label[base]); birth >= 0 && birth < step {
			report(1, Bar{birth, step})
		}
		return f.loops.living > 0
	}
	u := f.earlier[edge]
	bases, sides := f.earlier[f.start[u]:f.start[u+1]], f.earlier[f.start[v]:edge]
	if len(bases) > 16*len(sides) {
		f.loops.effort += 16 * len(sides)
		for _, w := range sides {
			if i, shared := slices.BinarySearch(bases, w); shared && f.spoke[w] != 0 && !triangle(f.spoke[w]-1, f.start[u]+int32(i)) {
				break
			}
		}
		return found
	}
	for i, w := range bases {
		if f.spoke[w] != 0 && !triangle(f.spoke[w]-1, f.start[u]+int32(i)) {
			f.loops.effort += i
			return found
		}
	}
	f.loops.effort += len(bases)
	return found
}
