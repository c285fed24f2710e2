package window

import (
	"bytes"
	"cmp"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

// finish puts the window in a canonical form, in which neither the order of the rows nor the way
// they were batched leaves a trace. It does not change the builder.
func (b *builder) finish(w *Window) {
	order := b.byNumber()
	n := len(order)
	rank := make([]int32, n)
	w.Numbers = make([]account.Number, n)
	w.IDs = b.idsOf(order)
	for r, v := range order {
		rank[v] = int32(r)
		w.Numbers[r] = b.numbers.Keys[v]
	}
	w.Details.Attributes = map[string][]float64{}
	for name, values := range b.attributes {
		w.Details.Attributes[name] = make([]float64, n)
		for v, value := range values {
			w.Details.Attributes[name][rank[v]] = value
		}
	}
	b.mergeRepeats(rank, w)
}

// byNumber returns the vertices in the order of their accounts' numbers.
// Those are spread evenly, so buckets by their top bits leave little to compare.
func (b *builder) byNumber() []int32 {
	numbers := b.numbers.Keys
	shift := 64 - bits.Len(uint(len(numbers)))
	order := make([]int32, len(numbers))
	start := make([]int32, 1<<(64-shift)+2)
	for _, number := range numbers {
		start[number>>shift+2]++
	}
	for i := 2; i < len(start); i++ {
		start[i] += start[i-1]
	}
	for v, number := range numbers {
		order[start[number>>shift+1]] = int32(v)
		start[number>>shift+1]++
	}
	for i := range len(start) - 2 {
		if bucket := order[start[i]:start[i+1]]; len(bucket) > 1 {
			slices.SortFunc(bucket, func(x, y int32) int { return cmp.Compare(numbers[x], numbers[y]) })
		}
	}
	return order
}

// A rankedRow is a row of the builder between the ranks of its accounts. It carries its values, so that after
// sorting they are read in order and not from all over a large window.
type rankedRow struct {
	graph.Row
	time   int64
	amount float64
	place  int32
}

// byPair returns the rows in the order of their source's rank, and then of compareSent.
func (b *builder) byPair(rank []int32) []rankedRow {
	ends := make([]int32, len(rank)+1)
	sources := make([]int32, len(b.edges))
	for i, e := range b.edges {
		sources[i] = rank[e.Source]
		ends[sources[i]+1]++
	}
	for v := range rank {
		ends[v+1] += ends[v]
	}
	sorted := make([]rankedRow, len(b.edges))
	for i, source := range sources {
		pair := graph.Row{Source: source, Target: rank[b.edges[i].Target]}
		sorted[ends[source]] = rankedRow{pair, b.times[i], b.amounts[i], int32(i)}
		ends[source]++
	}
	var start int32
	for _, end := range ends[:len(rank)] {
		if end-start > 1 {
			slices.SortFunc(sorted[start:end], b.compareSent)
		}
		start = end
	}
	return sorted
}

// compareSent orders the rows of one source by their targets, and those of one pair the least in size first.
func (b *builder) compareSent(first, second rankedRow) int {
	x, y := first.amount, second.amount
	switch {
	case first.Target != second.Target:
		return int(first.Target - second.Target)
	case x != y && x != -y:
		return cmp.Compare(math.Abs(x), math.Abs(y))
	case first.time != second.time:
		return cmp.Compare(first.time, second.time)
	case math.Float64bits(x) != math.Float64bits(y):
		return cmp.Compare(math.Float64bits(x), math.Float64bits(y))
	case b.units == nil && b.transferIDs.Len() == 0:
		return 0
	}
	i, j := int(first.place), int(second.place)
	return cmp.Or(strings.Compare(b.unit(i), b.unit(j)), bytes.Compare(b.transferID(i), b.transferID(j)))
}

// mergeRepeats leaves one edge per ordered pair. Its weights are added from the least up, so the sum is always the same.
func (b *builder) mergeRepeats(rank []int32, w *Window) {
	expected := min(len(b.edges), 4*len(rank))
	w.Edges = make([]graph.Row, 0, expected)
	w.Details.Weights = make([]float64, 0, expected)
	w.Details.Repeats = make([]int32, 0, expected)
	w.Times = make([]int64, len(b.edges))
	w.Amounts = make([]float64, len(b.edges))
	sorted := b.byPair(rank)
	for i, row := range sorted {
		if i == 0 || row.Row != sorted[i-1].Row {
			w.Edges = append(w.Edges, row.Row)
			w.Details.Weights = append(w.Details.Weights, 0)
			w.Details.Repeats = append(w.Details.Repeats, 0)
		}
		edge := len(w.Edges) - 1
		w.Details.Weights[edge] = min(w.Details.Weights[edge]+math.Abs(row.amount), math.MaxFloat64)
		w.Details.Repeats[edge]++
		w.Times[i], w.Amounts[i] = row.time, row.amount
	}
	if b.units != nil {
		w.Units = make([]string, len(sorted))
		for i, row := range sorted {
			w.Units[i] = b.unit(int(row.place))
		}
	}
	if b.transferIDs.Len() > 0 {
		places := make([]int32, len(sorted))
		for i, row := range sorted {
			places[i] = row.place
		}
		w.TransferIDs = b.transferIDs.Strings(places)
	}
}
