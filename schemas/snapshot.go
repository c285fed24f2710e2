package schemas

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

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
	// Times, Amounts and Units describe the rows: first the Details.Repeats[0] rows of Edges[0], then those of
	// Edges[1], and so on. Amounts keep their sign. Units is nil if no row names a currency or token.
	// All three are nil in a snapshot of format version 1.
	Times   []int64
	Amounts []float64
	Units   []string
	// Ignored has the rows that take no part in detection. Their times have no zone.
	Ignored []Transfer
}

// HasRows reports whether the snapshot keeps its rows, which one of format version 1 does not.
func (s Snapshot) HasRows() bool { return len(s.Times) > 0 || len(s.Edges) == 0 }

// Transfers returns the rows that match, ignored ones included, in the order of time.
// Their times are shown in zone, which is nil for steps.
func (s Snapshot) Transfers(zone *time.Location, match func(source, target string) bool) []Transfer {
	if !s.HasRows() {
		return nil
	}
	var transfers []Transfer
	end := 0
	for i, edge := range s.Edges {
		start := end
		end += int(s.Details.Repeats[i])
		source, target := s.IDs[edge.Source], s.IDs[edge.Target]
		if !match(source, target) {
			continue
		}
		for row := start; row < end; row++ {
			transfer := Transfer{Source: source, Target: target, Time: Time{s.Times[row], zone}, Weight: s.Amounts[row]}
			if s.Units != nil {
				transfer.Unit = s.Units[row]
			}
			transfers = append(transfers, transfer)
		}
	}
	for _, transfer := range s.Ignored {
		if match(transfer.Source, transfer.Target) {
			transfer.Time.Zone = zone
			transfers = append(transfers, transfer)
		}
	}
	slices.SortStableFunc(transfers, func(a, b Transfer) int { return cmp.Compare(a.Time.Value, b.Time.Value) })
	return transfers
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
