package window

import (
	"bytes"
	"cmp"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

// finish puts the window in a canonical form, in which neither the order of the rows nor the way
// they were batched leaves a trace, and returns the accounts' hashes. It does not change the builder.
func (b *builder) finish(w *Window) (hashes []uint64) {
	order, hashOf := b.byHash()
	n := len(order)
	rank := make([]int32, n)
	hashes = make([]uint64, n)
	w.IDs = b.ids(order)
	for r, v := range order {
		rank[v] = int32(r)
		hashes[r] = hashOf[v]
	}
	w.Details.Attributes = map[string][]float64{}
	for name, values := range b.attributes {
		w.Details.Attributes[name] = make([]float64, n)
		for v, value := range values {
			w.Details.Attributes[name][rank[v]] = value
		}
	}
	b.mergeRepeats(rank, w)
	return hashes
}

// byHash returns the vertices in the order of their ids' hashes, and each vertex's hash.
// Hashes are spread evenly, so buckets by their top bits leave little to compare.
func (b *builder) byHash() (order []int32, hashes []uint64) {
	n := b.keys.Len()
	shift := 64 - bits.Len(uint(n))
	order, hashes = make([]int32, n), make([]uint64, n)
	start := make([]int32, 1<<(64-shift)+2)
	for v := range hashes {
		hashes[v] = xxhash.Sum64(b.keys.At(int32(v)))
		start[hashes[v]>>shift+2]++
	}
	for i := 2; i < len(start); i++ {
		start[i] += start[i-1]
	}
	for v, hash := range hashes {
		order[start[hash>>shift+1]] = int32(v)
		start[hash>>shift+1]++
	}
	for i := range len(start) - 2 {
		if bucket := order[start[i]:start[i+1]]; len(bucket) > 1 {
			slices.SortFunc(bucket, func(x, y int32) int {
				if hashes[x] != hashes[y] {
					return cmp.Compare(hashes[x], hashes[y])
				}
				return bytes.Compare(b.keys.At(x), b.keys.At(y))
			})
		}
	}
	return order, hashes
}

// byPair returns the rows' numbers in the order of their source's rank, and then their target's.
// It is a radix sort, so the rows of one pair stay in their order of arrival.
func (b *builder) byPair(rank []int32) []int32 {
	sourceStart := make([]int32, len(rank)+1)
	targetStart := make([]int32, len(rank)+1)
	for _, e := range b.edges {
		sourceStart[rank[e.Source]+1]++
		targetStart[rank[e.Target]+1]++
	}
	for v := range rank {
		sourceStart[v+1] += sourceStart[v]
		targetStart[v+1] += targetStart[v]
	}
	byTarget := make([]int32, len(b.edges))
	for row, e := range b.edges {
		slot := &targetStart[rank[e.Target]]
		byTarget[*slot] = int32(row)
		*slot++
	}
	sorted := make([]int32, len(b.edges))
	for _, row := range byTarget {
		slot := &sourceStart[rank[b.edges[row].Source]]
		sorted[*slot] = row
		*slot++
	}
	return sorted
}

// compareRepeats orders the rows of one pair, the least in size first.
func (b *builder) compareRepeats(i, j int32) int {
	x, y := b.amounts[i], b.amounts[j]
	switch {
	case x != y && x != -y:
		return cmp.Compare(math.Abs(x), math.Abs(y))
	case b.times[i] != b.times[j]:
		return cmp.Compare(b.times[i], b.times[j])
	case math.Float64bits(x) != math.Float64bits(y):
		return cmp.Compare(math.Float64bits(x), math.Float64bits(y))
	case b.units == nil:
		return 0
	}
	return strings.Compare(b.unit(int(i)), b.unit(int(j)))
}

// mergeRepeats leaves one edge per ordered pair. Its weights are added from the least up, so the sum is always the same.
func (b *builder) mergeRepeats(rank []int32, w *Window) {
	expected := min(len(b.edges), 4*len(rank))
	w.Edges = make([]graph.Row, 0, expected)
	w.Details.Weights = make([]float64, 0, expected)
	w.Details.Repeats = make([]int32, 0, expected)
	w.Times = make([]int64, 0, len(b.edges))
	w.Amounts = make([]float64, 0, len(b.edges))
	for rest := b.byPair(rank); len(rest) > 0; {
		pair := b.edges[rest[0]]
		count := 1
		for count < len(rest) && b.edges[rest[count]] == pair {
			count++
		}
		repeats := rest[:count]
		rest = rest[count:]
		if count > 1 {
			slices.SortFunc(repeats, b.compareRepeats)
		}
		weight := 0.0
		for _, row := range repeats {
			weight += math.Abs(b.amounts[row])
			w.Times = append(w.Times, b.times[row])
			w.Amounts = append(w.Amounts, b.amounts[row])
			if b.units != nil {
				w.Units = append(w.Units, b.unit(int(row)))
			}
		}
		w.Edges = append(w.Edges, graph.Row{Source: rank[pair.Source], Target: rank[pair.Target]})
		w.Details.Weights = append(w.Details.Weights, min(weight, math.MaxFloat64))
		w.Details.Repeats = append(w.Details.Repeats, int32(count))
	}
}
