package homology

import (
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/internal/scratch"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// forests counts planes of the graph complex. An edge that closes a loop in one row closes it
// in every later row too, so a row needs only the spanning forest of the row before and its
// own new edges: O(m + rows·n) in all, not O(rows·m).
type forests struct {
	// Cell c's new edges are edges[ends[c]:ends[c+1]].
	edges  []graph.Row
	ends   []int32
	cellOf []uint32 // by edge of the graph
	// The forest of the row before, and of this row. Column c's part ends at ends[c+1].
	before, now struct {
		edges []graph.Row
		ends  []int32
	}
	parts                     components
	entering, vertices, loops []int32
	warmed                    int32 // keeps the compiler from dropping the reads
	grows                     []bool
}

func (f *forests) sweep(g *graph.Graph, places []place, rows, columns int, into Counts, meter *work.Meter) error {
	f.bucketEdges(g, places, rows, columns)
	f.entering = scratch.Zeroed(f.entering, rows*columns)
	f.grows = scratch.Zeroed(f.grows, rows)
	for _, p := range places {
		if p.row != absent {
			f.entering[int(p.row)*columns+int(p.column)]++
			f.grows[p.row] = true
		}
	}
	f.parts = scratch.Sized(f.parts, len(places))
	f.before.edges = scratch.Sized(f.before.edges, len(places))
	f.now.edges = scratch.Sized(f.now.edges, len(places))
	f.before.ends = scratch.Zeroed(f.before.ends, columns+1)
	f.now.ends = scratch.Zeroed(f.now.ends, columns+1)
	f.vertices = scratch.Zeroed(f.vertices, columns)
	f.loops = scratch.Zeroed(f.loops, columns)
	for row := range rows {
		if !f.grows[row] {
			into.repeatRow(row, columns)
			continue
		}
		if err := meter.Expect(0); err != nil {
			return err
		}
		for v, p := range places {
			f.parts[v] = ^int32(p.column)
		}
		for column := range columns {
			f.sweepCell(row*columns+column, column, &into)
		}
		f.before, f.now = f.now, f.before
	}
	return nil
}

func (f *forests) sweepCell(cell, column int, into *Counts) {
	f.vertices[column] += f.entering[cell]
	parts, forest, first := f.parts, f.now.edges, f.now.ends[column]
	size, deaths := first, int32(0)
	old := f.before.edges[f.before.ends[column]:f.before.ends[column+1]]
	added := f.edges[f.ends[cell]:f.ends[cell+1]]
	for _, list := range [2][]graph.Row{old, added} {
		for i, e := range list {
			if i%warmedEdges == 0 && len(parts) > cachedVertices {
				f.warmed = parts.warm(list[i:min(i+warmedEdges, len(list))])
			}
			u, v := parts.find(e.Source), parts.find(e.Target)
			if u == v {
				continue
			}
			forest[size] = e
			size++
			if int(parts.merge(u, v)) != column {
				deaths++
			}
		}
	}
	merges := size - first
	f.now.ends[column+1] = size
	f.loops[column] += int32(len(old)+len(added)) - merges
	into.Births[0][cell] = f.vertices[column] - merges + deaths
	into.Deaths[0][cell] = deaths
	into.Births[1][cell] = f.loops[column]
}

// bucketEdges sorts the edges by the cell at which they enter. Those outside the plane come last.
func (f *forests) bucketEdges(g *graph.Graph, places []place, rows, columns int) {
	cells, all := uint32(rows*columns), g.Edges()
	f.cellOf = scratch.Sized(f.cellOf, len(all))
	findCells(f.cellOf, all, places, uint32(columns), cells)
	ends := scratch.Zeroed(f.ends, int(cells)+3)
	edges := scratch.Sized(f.edges, len(all))
	for _, cell := range f.cellOf {
		ends[cell+2]++
	}
	for cell := 2; cell < len(ends); cell++ {
		ends[cell] += ends[cell-1]
	}
	for i, cell := range f.cellOf {
		slot := &ends[cell+1]
		edges[*slot] = all[i]
		*slot++
	}
	f.ends, f.edges = ends, edges
}

// findCells is a loop of its own so that it compiles without branches, which could not be predicted.
func findCells(cells []uint32, edges []graph.Row, places []place, columns, outside uint32) {
	for i, e := range edges {
		p, q := places[e.Source], places[e.Target]
		cells[i] = min(max(uint32(p.row), uint32(q.row))*columns+max(uint32(p.column), uint32(q.column)), outside)
	}
}
