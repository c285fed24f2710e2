package window

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"sync"
	"unique"

	"github.com/graphsaw/graphsaw/internal/base/intern"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

// unknownTime is the time of a row from a checkpoint of format version 1, which kept none.
const unknownTime = math.MinInt64

// A builder collects the rows of one open window.
type builder struct {
	keys       intern.List
	index      intern.Index
	spellings  map[int32]string // of the addresses that were written with capitals
	attributes map[string][]float64

	// These have an entry for each row, except that units stops after the last row that has one.
	edges   []graph.Row
	amounts []float64
	times   []int64
	units   []string

	// fromCommand is set if a command has sent rows for the window, and may send them again.
	fromCommand bool
	// copies counts the first counted rows by hash. It is brought up to date when it is asked for.
	copies  map[uint64]int32
	counted int
}

// spareBuilders keeps the memory of closed windows' rows for the next windows.
var spareBuilders = sync.Pool{New: func() any { return new(builder) }}

// recycle ends the builder's use.
func (b *builder) recycle() {
	const maxSpareRows, maxSpareKeys = 1 << 18, 1 << 12
	if cap(b.edges) > maxSpareRows {
		return
	}
	spare := builder{edges: b.edges[:0], amounts: b.amounts[:0], times: b.times[:0]}
	if b.keys.Len() <= maxSpareKeys { // Emptying a large index would slow the small windows that get it next.
		spare.keys, spare.index = b.keys, b.index
		spare.keys.Reset()
		spare.index.Reset()
	}
	*b = spare
	spareBuilders.Put(b)
}

// bytes estimates the builder's memory from its content alone, so that limits act alike on every run.
func (b *builder) bytes() int64 {
	return int64(b.keys.Bytes() + (32+8*len(b.attributes))*b.keys.Len() + 100*len(b.spellings) + 16*len(b.edges))
}

// vertex returns an account's number. An address with several spellings is shown in the one that sorts first,
// which does not depend on the order of rows.
func (b *builder) vertex(id []byte) int32 {
	if !rows.IsHexWithCapitals(id) {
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

// id returns a vertex's account as it is shown.
func (b *builder) id(v int32) string {
	if spelling := b.spellings[v]; spelling != "" {
		return spelling
	}
	return string(b.keys.At(v))
}

// ids returns the accounts of some vertices as they are shown. They share one string.
func (b *builder) ids(vertices []int32) []string {
	ids := b.keys.Strings(vertices)
	if len(b.spellings) > 0 {
		for i, v := range vertices {
			ids[i] = cmp.Or(b.spellings[v], ids[i])
		}
	}
	return ids
}

func (b *builder) unit(row int) string {
	if row < len(b.units) {
		return b.units[row]
	}
	return ""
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
		room := max(len(part), len(b.edges))
		b.edges = slices.Grow(b.edges, room)
		b.amounts = slices.Grow(b.amounts, room)
		b.times = slices.Grow(b.times, room)
	}
	for _, row := range part {
		b.edges = append(b.edges, graph.Row{Source: vertexOf(row.Source), Target: vertexOf(row.Target)})
		b.amounts = append(b.amounts, row.Weight)
		b.times = append(b.times, row.Time)
		if row.Unit != 0 {
			b.setLastUnit(string(batch.UnitOf(row)))
		}
	}
}

func (b *builder) setLastUnit(unit string) {
	b.units = append(b.units, make([]string, len(b.edges)-len(b.units))...)
	b.units[len(b.edges)-1] = unique.Make(unit).Value() // The rows of one currency share its text.
}

func (b *builder) describe(id string, attributes map[string]float64) {
	v := b.vertex([]byte(id))
	for name, value := range attributes {
		if b.attributes == nil {
			b.attributes = map[string][]float64{}
		}
		values := b.attributes[name]
		values = append(values, make([]float64, max(int(v)+1-len(values), 0))...)
		values[v] = value
		b.attributes[name] = values
	}
}

// row returns one of the rows.
func (b *builder) row(i int) Row {
	edge := b.edges[i]
	return Row{
		Source: b.id(edge.Source),
		Target: b.id(edge.Target),
		Time:   b.times[i],
		Weight: b.amounts[i],
		Unit:   b.unit(i),
	}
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
	for i, amount := range b.amounts {
		b.amounts[i] = math.Abs(amount)
	}
	return graph.New(b.keys.Len(), b.edges, graph.Details{Weights: b.amounts})
}
