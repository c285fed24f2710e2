package archive

import (
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/base/featuretable"
	"github.com/graphsaw/graphsaw/schemas"
)

const transfersLegend = "A row is one transfer of one state of a case, which case and revision name." +
	" flow numbers the case's flows, and odds are the log odds that the flow is part of a scheme." +
	" The columns feature_* are what the ranker knew of the flow. amount is NaN where it is unknown."

// flushTransfers writes those of the waiting states to the file that begins with some state. Whatever that has
// from the first of them on was written before a crash, and is replaced.
func (c *Cases) flushTransfers(folders CaseFolders, first int64) error {
	folder := folders.Transfers
	from := c.Count - int64(len(c.waiting)) + 1
	table := transferTable(c.waiting, from, folders.FlowFeatures)
	path := folder.path(c.waiting[0].Graph, first)
	stored, err := folder.read(path, func(stored arrowio.Table) bool { return LayoutOf(stored) == LayoutOf(table) })
	if err != nil {
		return err
	}
	states, _ := arrowio.Get[int64](stored, "state")
	if kept, _ := slices.BinarySearch(states, from); kept > 0 {
		table = stored.Head(kept).Append(table, 0)
	}
	return folder.write(path, table)
}

// A transferRow is one transfer of one state.
type transferRow struct {
	schemas.Transfer
	of    *schemas.Case
	state int64
	// flow is -1 in a case that does not describe its flows.
	flow int
}

func (r transferRow) feature(place int) float64 {
	if r.flow < 0 || place >= len(r.of.Flows.Values[r.flow]) {
		return math.NaN()
	}
	return float64(r.of.Flows.Values[r.flow][place])
}

func (r transferRow) odds() float64 {
	if r.flow < 0 {
		return math.NaN()
	}
	return float64(r.of.Flows.Odds[r.flow])
}

func (r transferRow) amount() float64 {
	if r.Unknown {
		return math.NaN()
	}
	return r.Weight
}

// transferTable returns the transfers of some states, of which the first has a given number.
func transferTable(states []schemas.Case, first int64, features []string) arrowio.Table {
	type row = transferRow
	var rows []row
	for i := range states {
		c := &states[i]
		for j, transfer := range c.Transfers {
			next := row{transfer, c, first + int64(i), -1}
			if c.Flows != nil && j < len(c.Flows.Of) {
				next.flow = c.Flows.Of[j]
			}
			rows = append(rows, next)
		}
	}
	table := arrowio.Table{Metadata: featuretable.NewMetadata()}
	table.Metadata["graphsaw.legend"] = transfersLegend
	table.Add("graph", featuretable.Pluck(rows, func(r row) string { return r.of.Graph }))
	table.Add("case", featuretable.Pluck(rows, func(r row) string { return r.of.ID }))
	table.Add("revision", featuretable.Pluck(rows, func(r row) int64 { return r.of.Revision }))
	table.Add("state", featuretable.Pluck(rows, func(r row) int64 { return r.state }))
	table.Add("id", featuretable.Pluck(rows, func(r row) string { return r.ID }))
	table.Add("source", featuretable.Pluck(rows, func(r row) string { return r.Source }))
	table.Add("target", featuretable.Pluck(rows, func(r row) string { return r.Target }))
	table.Add("time", featuretable.Times(rows, states[0].Start.IsStep(), func(r row) int64 { return r.Time.Value }))
	table.Add("amount", featuretable.Pluck(rows, row.amount))
	table.Add("unit", featuretable.Pluck(rows, func(r row) string { return r.Unit }))
	table.Add("flow", featuretable.Pluck(rows, func(r row) int64 { return int64(r.flow) }))
	table.Add("odds", featuretable.Pluck(rows, row.odds))
	for place, name := range features {
		table.Add("feature_"+name, featuretable.Pluck(rows, func(r row) float64 { return r.feature(place) }))
	}
	return table
}
