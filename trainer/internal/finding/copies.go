package finding

import (
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
)

const (
	// A delivery may have come up to maxDeliveries times, and has at least leastCopied different rows.
	maxDeliveries, leastCopied = 8, 10
	// Where the rows have times of their own, equal rows are rare, and copies of fineShare of them are telling.
	// Where they have only a date, equal rows are common, and nearly all must have copies.
	fineShare, coarseShare = 0.15, 0.95
)

// A distinctRow stands for the rows of one edge that have the same time, amount and unit.
type distinctRow struct {
	edge  int32
	count int32
}

// WithoutCopies looks for rows that were delivered more than once. If that explains a rise above the expected
// rows, it returns the scene with those rows once, and the number of copies. Otherwise it returns s and 0.
func (s *Scene) WithoutCopies(expectedRows float64) (rest *Scene, copies int64, err error) {
	distinct, times := s.distinctRows()
	needed := coarseShare
	if 4*times >= len(distinct) {
		needed = fineShare
	}
	distance := func(rows int64) float64 { return math.Abs(math.Log1p(float64(rows)) - math.Log1p(expectedRows)) }
	var deliveries int32
	for k := int32(2); k <= maxDeliveries; k++ {
		copied := slices.DeleteFunc(slices.Clone(distinct), func(row distinctRow) bool { return row.count%k != 0 })
		share := float64(len(copied)) / float64(len(distinct))
		if len(copied) < leastCopied || share < needed || share < coarseShare && s.aroundOneAccount(copied) {
			continue
		}
		var extra int64
		for _, row := range copied {
			extra += int64(row.count - row.count/k)
		}
		// The copies must account for most of the rise.
		if distance(s.Rows-extra) < min(distance(s.Rows)/2, distance(s.Rows-copies)) {
			deliveries, copies = k, extra
		}
	}
	if copies == 0 {
		return s, 0, nil
	}
	rest, err = NewScene(s.deliveredOnce(distinct, deliveries), s.Filters.Budget())
	return rest, copies, err
}

// distinctRows counts the copies of each different row, and the different times. A snapshot has the rows of each
// edge sorted, so equal ones are neighbours.
func (s *Scene) distinctRows() (distinct []distinctRow, times int) {
	var seenTimes []int64
	next := 0
	for edge := range int32(len(s.Edges)) {
		first := next
		next += int(s.RowsOf(edge))
		if !s.HasRows() {
			distinct = append(distinct, distinctRow{edge, int32(next - first)})
			continue
		}
		for row := first; row < next; row++ {
			if row == first || !s.equalsRowBefore(row) {
				distinct = append(distinct, distinctRow{edge: edge})
				seenTimes = append(seenTimes, s.Times[row])
			}
			distinct[len(distinct)-1].count++
		}
	}
	slices.Sort(seenTimes)
	return distinct, len(slices.Compact(seenTimes))
}

func (s *Scene) equalsRowBefore(row int) bool {
	sameUnit := s.Units == nil || s.Units[row] == s.Units[row-1]
	return sameUnit && s.Times[row] == s.Times[row-1] && s.Amounts[row] == s.Amounts[row-1]
}

// aroundOneAccount reports whether one account is in most of some rows. Its copies are then its own doing.
func (s *Scene) aroundOneAccount(rows []distinctRow) bool {
	counts := make([]int, len(s.IDs))
	for _, row := range rows {
		counts[s.Edges[row.edge].Source]++
		counts[s.Edges[row.edge].Target]++
	}
	return 2*slices.Max(counts) > len(rows)
}

// deliveredOnce returns the snapshot's graph with one of every so many equal rows.
func (s *Scene) deliveredOnce(distinct []distinctRow, deliveries int32) schemas.Snapshot {
	once := schemas.Snapshot{IDs: s.IDs, Edges: s.Edges, Details: s.Details}
	once.Details.Repeats = make([]int32, len(s.Edges))
	for _, row := range distinct {
		if row.count%deliveries == 0 {
			row.count /= deliveries
		}
		once.Details.Repeats[row.edge] += row.count
	}
	once.Details.Weights = slices.Clone(s.Details.Weights)
	for edge := range once.Details.Weights {
		once.Details.Weights[edge] *= float64(once.Details.Repeats[edge]) / float64(s.RowsOf(int32(edge)))
	}
	return once
}
