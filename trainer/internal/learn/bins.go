package learn

import (
	"context"
	"hash/maphash"
	"slices"
)

// maxBins lets one machine word say which bins a node's rows fall in.
const maxBins = 64

// A column is one feature with each value replaced by the number of its bin.
type column struct {
	feature int
	bins    []uint8
	// cuts[b] is at least every value in bin b, and less than every value in bin b+1.
	cuts []float32
}

// A table is a training set as trees read it: without constant or repeated columns.
type table struct {
	columns []column
	// kinds is equal for rows that no column tells apart.
	kinds []int32
}

func newTable(ctx context.Context, rows [][]float32, options Options) (*table, error) {
	const batch = 16 // the features in one cache line of a row
	columns := make([]column, len(rows[0]))
	err := options.each(ctx, (len(columns)+batch-1)/batch, func() func(int) error {
		values := make([]float32, batch*len(rows))
		return func(task int) error {
			first, last := task*batch, min((task+1)*batch, len(columns))
			for i, row := range rows {
				for j, x := range row[first:last] {
					values[j*len(rows)+i] = x
				}
			}
			for j := range last - first {
				columns[first+j] = newColumn(first+j, values[j*len(rows):][:len(rows)])
			}
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	t, seen := &table{}, map[string]bool{}
	for _, c := range columns {
		if len(c.cuts) > 0 && !seen[string(c.bins)] {
			seen[string(c.bins)] = true
			t.columns = append(t.columns, c)
		}
	}
	t.kinds = kindsOfRows(t.columns, len(rows))
	return t, nil
}

func kindsOfRows(columns []column, rows int) []int32 {
	kinds, first := make([]int32, rows), map[uint64]int32{}
	seed, bins := maphash.MakeSeed(), make([]byte, len(columns))
	for row := range kinds {
		for j := range columns {
			bins[j] = columns[j].bins[row]
		}
		key := maphash.Bytes(seed, bins)
		if _, seen := first[key]; !seen {
			first[key] = int32(row)
		}
		kinds[row] = first[key]
	}
	return kinds
}

// newColumn gives each distinct value a bin if there are enough, and otherwise fills bins evenly.
func newColumn(feature int, values []float32) column {
	c := column{feature: feature, bins: make([]uint8, len(values))}
	distinct, counts := tally(values)
	left, filled := len(values), 0
	for i, x := range distinct[:len(distinct)-1] {
		free := maxBins - len(c.cuts)
		filled += counts[i]
		if filled*free < left && len(distinct)-i > free {
			continue
		}
		cut := x/2 + distinct[i+1]/2
		if cut >= distinct[i+1] || cut < x {
			cut = x
		}
		c.cuts, left, filled = append(c.cuts, cut), left-filled, 0
	}
	var cuts [maxBins]float32
	for b := copy(cuts[:], c.cuts); b < maxBins; b++ {
		cuts[b] = distinct[len(distinct)-1]
	}
	for i, x := range values {
		bin := 0
		for step := maxBins / 2; step > 0; step /= 2 {
			above := 0 // This form compiles without a branch.
			if cuts[(bin+step-1)%maxBins] < x {
				above = 1
			}
			bin += step & -above
		}
		c.bins[i] = uint8(bin)
	}
	return c
}

// tally returns the distinct values in increasing order, and how often each occurs.
func tally(values []float32) (distinct []float32, counts []int) {
	distinct, counts = tallyCounts(values)
	if distinct != nil {
		return distinct, counts
	}
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	for i, x := range sorted {
		if i == 0 || x != sorted[i-1] {
			distinct, counts = append(distinct, x), append(counts, 0)
		}
		counts[len(counts)-1]++
	}
	return distinct, counts
}

// tallyCounts is tally without sorting. It returns nil unless the values are small counts, as most are.
func tallyCounts(values []float32) (distinct []float32, counts []int) {
	var seen [4096]int32
	for _, x := range values {
		if x < 0 || x >= float32(len(seen)) || float32(int(x)) != x {
			return nil, nil
		}
		seen[int(x)]++
	}
	for x, count := range &seen {
		if count > 0 {
			distinct = append(distinct, float32(x))
			counts = append(counts, int(count))
		}
	}
	return distinct, counts
}
