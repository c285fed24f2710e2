package flow

import (
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// LeastCost returns the least cost of meeting the demands from supplies of the same total,
// by successive shortest paths. Costs are finite and not negative.
func LeastCost(supply, demand []int64, cost func(i, j int) float64, meter *work.Meter) (float64, error) {
	rows, columns := len(supply), len(demand)
	// The matrices are dense, so memory is charged as well as time.
	if err := meter.Expect(float64(rows) * float64(columns) * max(200, float64(rows)/8)); err != nil {
		return 0, err
	}
	t := transport{
		demand: slices.Clone(demand), cost: make([][]float64, rows), sent: make([][]int64, columns),
		rowPrice: make([]float64, rows), columnPrice: make([]float64, columns),
	}
	for i := range t.cost {
		t.cost[i] = make([]float64, columns)
		for j := range columns {
			t.cost[i][j] = cost(i, j)
		}
	}
	for j := range t.sent {
		t.sent[j] = make([]int64, rows)
	}
	for i, left := range supply {
		for left > 0 {
			moved, operations := t.augment(i, left)
			if err := meter.Spend(operations); err != nil {
				return 0, err
			}
			left -= moved
		}
	}
	total := 0.0
	for j, column := range t.sent {
		for i, amount := range column {
			total += float64(amount) * t.cost[i][j]
		}
	}
	return total, nil
}

type transport struct {
	demand                []int64
	cost                  [][]float64 // by row, then column
	sent                  [][]int64   // by column, then row
	rowPrice, columnPrice []float64
}

// augment runs Dijkstra's search over reduced costs from one row to an unmet demand.
func (t *transport) augment(source int, offered int64) (moved int64, operations int) {
	rows, columns := len(t.cost), len(t.demand)
	toRow := slices.Repeat([]float64{math.Inf(1)}, rows)
	toColumn := slices.Repeat([]float64{math.Inf(1)}, columns)
	rowVia := make([]int, rows)
	columnVia := make([]int, columns)
	settled := make([]bool, columns)
	reachRow := func(i int, distance float64) {
		toRow[i] = distance
		operations += columns
		for j, c := range t.cost[i] {
			if d := distance + c - t.rowPrice[i] - t.columnPrice[j]; !settled[j] && d < toColumn[j] {
				toColumn[j], columnVia[j] = d, i
			}
		}
	}
	reachRow(source, 0)
	var end int
	for {
		end = -1
		for j, d := range toColumn {
			if !settled[j] && (end < 0 || d < toColumn[end]) {
				end = j
			}
		}
		settled[end] = true
		if t.demand[end] > 0 {
			break
		}
		operations += rows + columns
		for i, amount := range t.sent[end] {
			if amount > 0 && math.IsInf(toRow[i], 1) {
				rowVia[i] = end
				reachRow(i, toColumn[end])
			}
		}
	}
	for i, d := range toRow {
		t.rowPrice[i] += max(toColumn[end]-d, 0)
	}
	for j, d := range toColumn {
		t.columnPrice[j] -= max(toColumn[end]-d, 0)
	}
	moved = min(offered, t.demand[end])
	for i := columnVia[end]; i != source; i = columnVia[rowVia[i]] {
		moved = min(moved, t.sent[rowVia[i]][i])
	}
	t.demand[end] -= moved
	for j := end; ; j = rowVia[columnVia[j]] {
		i := columnVia[j]
		t.sent[j][i] += moved
		if i == source {
			return moved, operations
		}
		t.sent[rowVia[i]][i] -= moved
	}
}
