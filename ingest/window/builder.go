package window

import (
	"bytes"
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/internal/base/intern"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

// A builder collects the rows of one open window.
type builder struct {
	keys       intern.List
	index      intern.Index
	spellings  map[int32]string // of the addresses that were written with capitals
	edges      []graph.Row
	weights    []float64
	attributes map[string][]float64
}

// bytes estimates the builder's memory from its content alone, so that limits act alike on every run.
func (b *builder) bytes() int64 {
	return int64(b.keys.Bytes() + (32+8*len(b.attributes))*b.keys.Len() + 100*len(b.spellings) + 16*len(b.edges))
}

// vertex returns an account's number. Hexadecimal addresses that differ only in case are one
// account, shown in the spelling that sorts first, which does not depend on the order of rows.
func (b *builder) vertex(id []byte) int32 {
	if len(id) < 3 || id[0] != '0' || id[1]|0x20 != 'x' || !isHexWithCapitals(id) {
		return b.index.Add(&b.keys, id)
	}
	v := b.index.Add(&b.keys, bytes.ToLower(id))
	if b.spellings == nil {
		b.spellings = map[int32]string{}
	}
	if known, ok := b.spellings[v]; !ok || string(id) < known {
		b.spellings[v] = string(id)
	}
	return v
}

func isHexWithCapitals(id []byte) bool {
	capitals := id[1] == 'X'
	for _, c := range id[2:] {
		if c-'0' > 9 && c|0x20-'a' > 5 {
			return false
		}
		capitals = capitals || c-'A' <= 5
	}
	return capitals
}

func (b *builder) add(batch *rows.Batch, part []rows.Row) {
	vertexOf := func(id int32) int32 { return b.vertex(batch.IDs.At(id)) }
	if 16*len(part) > batch.IDs.Len() {
		known := make([]int32, batch.IDs.Len())
		vertexOf = func(id int32) int32 {
			if known[id] == 0 {
				known[id] = b.vertex(batch.IDs.At(id)) + 1
			}
			return known[id] - 1
		}
	}
	if need := len(b.edges) + len(part); need > cap(b.edges) { // Doubling copies less than append's growth by a quarter.
		b.edges = slices.Grow(b.edges, need)
		b.weights = slices.Grow(b.weights, need)
	}
	for _, row := range part {
		b.edges = append(b.edges, graph.Row{Source: vertexOf(row.Source), Target: vertexOf(row.Target)})
		b.weights = append(b.weights, math.Abs(row.Weight))
	}
}

func (b *builder) describe(id string, attributes map[string]float64) {
	v := b.vertex([]byte(id))
	for name, value := range attributes {
		if b.attributes == nil {
			b.attributes = map[string][]float64{}
		}
		values := b.attributes[name]
		values = append(values, make([]float64, max(int(v)+1-len(values), 0))...)
		values[v], b.attributes[name] = value, values
	}
}

// finish puts the window in a canonical form, in which neither the order of the rows nor the way
// they were batched leaves a trace, and returns the accounts' hashes.
func (b *builder) finish(w *Window) (hashes []uint64) {
	order, hashOf := b.byHash()
	n := len(order)
	rank, hashes := make([]int32, n), make([]uint64, n)
	w.IDs = make([]string, n)
	for r, v := range order {
		rank[v], hashes[r] = int32(r), hashOf[v]
		w.IDs[r] = b.spellings[v]
		if w.IDs[r] == "" {
			w.IDs[r] = string(b.keys.At(v))
		}
	}
	w.Rows = int64(len(b.edges))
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

// mergeRepeats leaves one edge per ordered pair. Its weights are added from the least up, so the sum is always the same.
func (b *builder) mergeRepeats(rank []int32, w *Window) {
	type transfer struct {
		target int32
		weight float64
	}
	start := make([]int32, len(rank)+2)
	for _, e := range b.edges {
		start[rank[e.Source]+2]++
	}
	for v := 2; v < len(start); v++ {
		start[v] += start[v-1]
	}
	transfers := make([]transfer, len(b.edges))
	for i, e := range b.edges {
		slot := &start[rank[e.Source]+1]
		transfers[*slot] = transfer{rank[e.Target], b.weights[i]}
		*slot++
	}
	edges := b.edges[:0]
	weights := b.weights[:0]
	repeats := make([]int32, 0, min(len(b.edges), 4*len(rank)))
	for source := range int32(len(rank)) {
		sent := transfers[start[source]:start[source+1]]
		slices.SortFunc(sent, func(x, y transfer) int {
			if x.target != y.target {
				return int(x.target - y.target)
			}
			return cmp.Compare(x.weight, y.weight)
		})
		for i, t := range sent {
			if i == 0 || t.target != sent[i-1].target {
				edges = append(edges, graph.Row{Source: source, Target: t.target})
				weights = append(weights, 0)
				repeats = append(repeats, 0)
			}
			last := len(edges) - 1
			weights[last] = min(weights[last]+t.weight, math.MaxFloat64)
			repeats[last]++
		}
	}
	w.Edges = edges
	w.Details.Weights = weights
	w.Details.Repeats = repeats
}

// WholeGraph returns the graph of all the rows that each visits, without windows or a past.
func WholeGraph(each func(visit func(*rows.Batch) error) error) (*graph.Graph, error) {
	var b builder
	if err := each(func(batch *rows.Batch) error {
		b.add(batch, batch.Rows)
		return nil
	}); err != nil {
		return nil, err
	}
	return graph.New(b.keys.Len(), b.edges, graph.Details{Weights: b.weights})
}
