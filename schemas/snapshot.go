package schemas

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/base/featuretable"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

const attributePrefix = "vertex_"

// A Snapshot is the graph of one window, with one edge per ordered pair of accounts.
type Snapshot struct {
	IDs   []string
	Edges []graph.Row
	// Details has each edge's repeats and weight, and the attributes "recency" and "usual".
	Details graph.Details
}

// Graph returns the snapshot's graph, whose vertices are numbered like IDs.
func (s Snapshot) Graph() (*graph.Graph, error) { return graph.New(len(s.IDs), s.Edges, s.Details) }

// Encode returns an Arrow IPC stream of one row, whose columns are lists.
func (s Snapshot) Encode() ([]byte, error) {
	table := arrowio.Table{Metadata: featuretable.NewMetadata()}
	table.Add("id", [][]string{s.IDs})
	table.Add("src", [][]int32{featuretable.Pluck(s.Edges, func(e graph.Row) int32 { return e.Source })})
	table.Add("dst", [][]int32{featuretable.Pluck(s.Edges, func(e graph.Row) int32 { return e.Target })})
	table.Add("rows", [][]int32{s.Details.Repeats})
	table.Add("weight", [][]float64{s.Details.Weights})
	for _, name := range slices.Sorted(maps.Keys(s.Details.Attributes)) {
		table.Add(attributePrefix+name, [][]float64{s.Details.Attributes[name]})
	}
	return arrowio.Encode(table)
}

// DecodeSnapshot reads what Encode wrote.
func DecodeSnapshot(data []byte) (Snapshot, error) {
	row := decodeRow(data)
	sources := cell[[]int32](row, "src")
	targets := cell[[]int32](row, "dst")
	s := Snapshot{IDs: cell[[]string](row, "id"), Edges: make([]graph.Row, len(sources))}
	s.Details = graph.Details{
		Repeats:    cell[[]int32](row, "rows"),
		Weights:    cell[[]float64](row, "weight"),
		Attributes: map[string][]float64{},
	}
	for _, column := range row.Columns {
		if name, ok := strings.CutPrefix(column.Name, attributePrefix); ok {
			s.Details.Attributes[name] = cell[[]float64](row, column.Name)
		}
	}
	if n := len(
		sources,
	); row.err == nil &&
		(len(targets) != n || len(s.Details.Repeats) != n || len(s.Details.Weights) != n) {
		row.err = errors.New("its lists of edges differ in length")
	}
	if row.err != nil {
		return Snapshot{}, fmt.Errorf("snapshot: %w", row.err)
	}
	for i := range s.Edges {
		s.Edges[i] = graph.Row{Source: sources[i], Target: targets[i]}
	}
	return s, nil
}
