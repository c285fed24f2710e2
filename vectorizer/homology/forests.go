package homology

import (
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// sweepForests counts one plane of the graph complex. An edge that closes a loop in one row
// closes it in every later row too, so a row needs only the spanning forest of the row before
// and its own new edges: O(m + rows·n) in all, not O(rows·m).
func sweepForests(g *graph.Graph, places []place, rows, columns int, into Counts, meter *work.Meter) error {
	edges, ends := bucketEdges(g, places, rows, columns)
	entering := make([]int32, rows*columns)
	grows := make([]bool, rows)
	for _, p := range places {
		if p.row != absent {
			entering[int(p.row)*columns+int(p.column)]++
			grows[p.row] = true
		}
	}
	parts := make(components, len(places))
	forest, nextForest := make([]graph.Row, 0, len(places)), make([]graph.Row, 0, len(places))
	forestEnds, nextEnds := make([]int32, columns+1), make([]int32, columns+1)
	vertices, loops := make([]int32, columns), make([]int32, columns)
	for row := range rows {
		out := into.window(row*columns, (row+1)*columns)
		if !grows[row] {
			if row > 0 {
				out.copyFrom(into.window((row-1)*columns, row*columns))
			}
			continue
		}
		if err := meter.Expect(0); err != nil {
			return err
		}
		for v, p := range places {
			parts[v] = ^int32(p.column)
		}
		for column := range columns {
			cell := row*columns + column
			vertices[column] += entering[cell]
			births := vertices[column]
			for _, list := range [2][]graph.Row{forest[forestEnds[column]:forestEnds[column+1]], edges[ends[cell]:ends[cell+1]]} {
				for _, e := range list {
					birth := parts.join(e.Source, e.Target)
					if birth < 0 {
						loops[column]++
						continue
					}
					nextForest = append(nextForest, e)
					if int(birth) == column {
						births--
					} else {
						out.Deaths[0][column]++
					}
				}
			}
			out.Births[0][column], out.Births[1][column] = births, loops[column]
			nextEnds[column+1] = int32(len(nextForest))
		}
		forest, nextForest, forestEnds, nextEnds = nextForest, forest[:0], nextEnds, forestEnds
	}
	return nil
}

// bucketEdges sorts the edges by the cell at which they enter. Cell c has edges[ends[c]:ends[c+1]].
func bucketEdges(g *graph.Graph, places []place, rows, columns int) (edges []graph.Row, ends []int32) {
	cells := uint32(rows * columns)
	// Each edge is listed once, without a branch; the list has room for one more.
	listed, cellOf := make([]graph.Row, g.Size()+1), make([]uint32, g.Size()+1)
	count := 0
	for v := range int32(len(places)) {
		for _, w := range g.Neighbors(v) {
			listed[count] = graph.Row{Source: v, Target: w}
			count += int(uint32(v-w) >> 31)
		}
	}
	ends = make([]int32, cells+3)
	for i, e := range listed[:count] {
		p, q := places[e.Source], places[e.Target]
		cellOf[i] = min(uint32(max(p.row, q.row))*uint32(columns)+uint32(max(p.column, q.column)), cells)
		ends[cellOf[i]+2]++
	}
	for cell := 2; cell < len(ends); cell++ {
		ends[cell] += ends[cell-1]
	}
	edges = make([]graph.Row, count)
	for i, e := range listed[:count] {
		slot := &ends[cellOf[i]+1]
		edges[*slot] = e
		*slot++
	}
	return edges, ends
}
