package homology

import (
	"cmp"
	"context"
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/internal/scratch"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// Never is the death step of a class that does not die.
const Never = -1

// A Bar is the life of one class, in steps.
type Bar struct{ Birth, Death int }

// Bars returns the persistence pairs of one axis in dimensions 0 and 1, sorted by birth, then death.
func Bars(ctx context.Context, g *graph.Graph, axis Axis, kind Complex, budget work.Budget) (bars [2][]Bar, err error) {
	if err := check(g, []Axis{axis}, kind); err != nil {
		return bars, err
	}
	var order entryOrder
	var f filtration
	order.sort(g, axis)
	f.prepare(&order, kind == Clique, budget.Start(ctx, "the persistence diagram"))
	for rank := range f.present {
		f.present[rank] = true
	}
	err = f.run(func(k int, bar Bar) { bars[k] = append(bars[k], bar) })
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
	sweepRow := func(row int) error {
		if !grows[row] {
			return nil
		}
		f, first := filtrations.Get(), row*columns
		defer filtrations.Put(f)
		f.prepare(order, true, meter)
		for rank, v := range order.vertexAt {
			f.present[rank] = int(places[v].row) <= row
		}
		return f.run(func(k int, bar Bar) {
			into.Births[k][first+bar.Birth]++
			if bar.Death != Never {
				into.Deaths[k][first+bar.Death]++
			}
		})
	}
	err := meter.Each(rows, func() func(int) error { return sweepRow })
	for row := range rows {
		if !grows[row] {
			into.repeatRow(row, columns)
		}
	}
	return err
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
	// present says which ranks are in the subgraph. The caller fills it in.
	present []bool
}

var filtrations scratch.Pool[filtration]

func (f *filtration) prepare(order *entryOrder, fill bool, meter *work.Meter) {
	n := len(order.vertexAt)
	f.entryOrder, f.fill, f.meter = order, fill, meter
	f.parts = scratch.Sized(f.parts, n)
	f.label = scratch.Sized(f.label, len(order.earlier))
	f.spoke = scratch.Zeroed(f.spoke, n)
	f.present = scratch.Sized(f.present, n)
}

// run reports every bar of positive length of the subgraph on the present ranks.
func (f *filtration) run(report func(k int, bar Bar)) error {
	present := f.present
	f.loops.reset(len(f.earlier))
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
			f.spoke[f.earlier[edge]] = edge + 1
			if f.loops.effort > 1<<16 {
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
	own, other := f.parts.find(v), f.parts.find(f.earlier[edge])
	if own == other {
		f.label[edge] = f.loops.create(step)
		return
	}
	f.label[edge] = 0
	if birth := int(f.parts.merge(own, other)); birth < step {
		report(0, Bar{birth, step})
	}
}

// addTriangles labels the edge and returns true if the edge completes any triangle.
func (f *filtration) addTriangles(v, edge int32, report func(k int, bar Bar)) (found bool) {
	step := int(f.step[v])
	// more is false once no loop is alive, for then no further triangle changes anything.
	triangle := func(side, base int32) (more bool) {
		if !found {
			found = true
			f.label[edge] = f.loops.sum(f.label[side], f.label[base])
		} else if birth := f.loops.fill(f.label[edge], f.label[side], f.label[base]); birth >= 0 && birth < step {
			report(1, Bar{birth, step})
		}
		return f.loops.living > 0
	}
	u := f.earlier[edge]
	bases := f.earlier[f.start[u]:f.start[u+1]]
	sides := f.earlier[f.start[v]:edge]
	if len(bases) > 16*len(sides) {
		f.loops.effort += 16 * len(sides)
		for _, w := range sides {
			if i, shared := slices.BinarySearch(
				bases,
				w,
			); shared && f.spoke[w] != 0 &&
				!triangle(f.spoke[w]-1, f.start[u]+int32(i)) {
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
