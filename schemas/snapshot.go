package schemas

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/account"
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
	// Edges[1], and so on, with equal rows together. Amounts keep their sign, and an unknown one is negative zero.
	// Units is nil if no row names a currency or token.
	// All three are nil in a snapshot of format version 1.
	Times   []int64
	Amounts []float64
	Units   []string
	// Ignored has the rows that take no part in detection. Their times have no zone.
	Ignored []Transfer
	// TransferIDs has the id of each row, in the order of Times. It is nil if no row has one.
	TransferIDs []string
	// Numbers has the number that ingest gave to each of IDs. It is not stored, so read it by AccountNumbers.
	Numbers []uint64
	// Names has the name of each of IDs, and Tags its tags, joined by commas. Each is nil if no account has any.
	Names, Tags []string
}

// AccountNumbers returns the number of each of IDs. All spellings of an account have the same one.
func (s Snapshot) AccountNumbers() []uint64 {
	if len(s.Numbers) == len(s.IDs) {
		return s.Numbers
	}
	return account.NumbersOf(s.IDs)
}

// NamesOf returns the name of each of some of IDs that has one, or nil if none has.
func (s Snapshot) NamesOf(ids []string) (names map[string]string) {
	if len(s.Names) == 0 {
		return nil
	}
	wanted := make(map[string]bool, len(ids))
	for _, id := range ids {
		wanted[id] = true
	}
	for v, name := range s.Names {
		if name != "" && wanted[s.IDs[v]] {
			if names == nil {
				names = map[string]string{}
			}
			names[s.IDs[v]] = name
		}
	}
	return names
}

// Row returns one of the rows of an edge. Its time is shown in zone, which is nil for steps.
func (s Snapshot) Row(edge graph.Row, row int, zone *time.Location) Transfer {
	transfer := Transfer{Source: s.IDs[edge.Source], Target: s.IDs[edge.Target], Time: Time{s.Times[row], zone}}
	if len(s.Units) > 0 {
		transfer.Unit = s.Units[row]
	}
	if len(s.TransferIDs) > 0 {
		transfer.ID = s.TransferIDs[row]
	}
	return transfer.WithAmount(s.Amounts[row])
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
			transfers = append(transfers, s.Row(edge, row, zone))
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
func (s Snapshot) Encode() ([]byte, error) { return s.AppendEncoded(nil) }

// AppendEncoded is Encode that appends to data.
func (s Snapshot) AppendEncoded(data []byte) ([]byte, error) {
	table := arrowio.Table{Metadata: featuretable.NewMetadata()}
	table.Add("id", [][]string{s.IDs})
	table.Add("src", [][]int32{featuretable.Pluck(s.Edges, func(e graph.Row) int32 { return e.Source })})
	table.Add("dst", [][]int32{featuretable.Pluck(s.Edges, func(e graph.Row) int32 { return e.Target })})
	table.Add("rows", [][]int32{s.Details.Repeats})
	table.Add("weight", [][]float64{s.Details.Weights})
	for _, name := range slices.Sorted(maps.Keys(s.Details.Attributes)) {
		table.Add(attributePrefix+name, [][]float64{s.Details.Attributes[name]})
	}
	if len(s.Times) > 0 {
		table.Add("row_time", [][]int64{s.Times})
		table.Add("row_amount", [][]float64{s.Amounts})
	}
	if len(s.Units) > 0 {
		table.Add("row_unit", [][]string{s.Units})
	}
	if len(s.TransferIDs) > 0 {
		table.Add("row_id", [][]string{s.TransferIDs})
	}
	if len(s.Names) > 0 {
		table.Add("name", [][]string{s.Names})
	}
	if len(s.Tags) > 0 {
		table.Add("tags", [][]string{s.Tags})
	}
	if len(s.Ignored) > 0 {
		addIgnored(&table, s.Ignored)
	}
	return arrowio.AppendEncoded(data, table)
}

func addIgnored(table *arrowio.Table, rows []Transfer) {
	table.Add("ignored_src", [][]string{featuretable.Pluck(rows, func(t Transfer) string { return t.Source })})
	table.Add("ignored_dst", [][]string{featuretable.Pluck(rows, func(t Transfer) string { return t.Target })})
	table.Add("ignored_time", [][]int64{featuretable.Pluck(rows, func(t Transfer) int64 { return t.Time.Value })})
	table.Add("ignored_amount", [][]float64{featuretable.Pluck(rows, Transfer.Amount)})
	table.Add("ignored_unit", [][]string{featuretable.Pluck(rows, func(t Transfer) string { return t.Unit })})
	table.Add("ignored_id", [][]string{featuretable.Pluck(rows, func(t Transfer) string { return t.ID })})
}

// DecodeSnapshot reads what Encode wrote, in this release or an earlier one.
func DecodeSnapshot(data []byte) (Snapshot, error) {
	row := decodeRow(data)
	sources := cell[[]int32](row, "src")
	n := len(sources)
	targets := list[int32](row, "dst", n)
	s := Snapshot{IDs: cell[[]string](row, "id"), Edges: make([]graph.Row, n)}
	s.Details = graph.Details{
		Repeats:    list[int32](row, "rows", n),
		Weights:    list[float64](row, "weight", n),
		Attributes: map[string][]float64{},
	}
	rows := 0
	for _, repeats := range s.Details.Repeats {
		rows += int(max(repeats, 0))
	}
	for _, column := range row.Columns {
		switch name, isAttribute := strings.CutPrefix(column.Name, attributePrefix); {
		case isAttribute:
			s.Details.Attributes[name] = cell[[]float64](row, column.Name)
		case name == "row_time":
			s.Times = list[int64](row, name, rows)
			s.Amounts = list[float64](row, "row_amount", rows)
		case name == "row_unit":
			s.Units = list[string](row, name, rows)
		case name == "row_id":
			s.TransferIDs = list[string](row, name, rows)
		case name == "name":
			s.Names = list[string](row, name, len(s.IDs))
		case name == "tags":
			s.Tags = list[string](row, name, len(s.IDs))
		case name == "ignored_src":
			s.Ignored = decodeIgnored(row)
		case name == "ignored_id":
			for i, id := range list[string](row, name, len(s.Ignored)) {
				if row.err == nil {
					s.Ignored[i].ID = id
				}
			}
		}
	}
	if row.err != nil {
		return Snapshot{}, fmt.Errorf("snapshot: %w", row.err)
	}
	for i := range s.Edges {
		s.Edges[i] = graph.Row{Source: sources[i], Target: targets[i]}
	}
	return s, nil
}

func decodeIgnored(r *row) []Transfer {
	sources := cell[[]string](r, "ignored_src")
	targets := list[string](r, "ignored_dst", len(sources))
	times := list[int64](r, "ignored_time", len(sources))
	amounts := list[float64](r, "ignored_amount", len(sources))
	units := list[string](r, "ignored_unit", len(sources))
	if r.err != nil {
		return nil
	}
	rows := make([]Transfer, len(sources))
	for i := range rows {
		rows[i] = Transfer{Source: sources[i], Target: targets[i], Time: Time{Value: times[i]}, Unit: units[i], Ignored: true}
		rows[i] = rows[i].WithAmount(amounts[i])
	}
	return rows
}
