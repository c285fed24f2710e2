package window

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"sync"
	"unique"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/keyed"
	"github.com/graphsaw/graphsaw/internal/base/texts"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

// unknownTime is the time of a row from a checkpoint of format version 1, which kept none.
const unknownTime = math.MinInt64

// A builder collects the rows of one open window.
type builder struct {
	// numbers has each vertex's account, and ids its spelling, unless spellings has a later one that is preferred.
	numbers    keyed.Index
	ids        texts.List
	spellings  map[int32]string
	attributes map[string][]float64

	// These have an entry for each row, except that units and transferIDs stop after the last row that has one.
	edges       []graph.Row
	amounts     []float64
	times       []int64
	units       []string
	transferIDs texts.List
	// repeats has the hashes of the rows that were left out because their ids had come before.
	repeats []uint64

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
	// Emptying a builder costs as much as it has ever held, so one that has outgrown its windows is let go.
	const slack, smallKeys = 4, 1 << 12
	if cap(b.numbers.Keys) > max(slack*b.ids.Len(), smallKeys) {
		return
	}
	*b = builder{numbers: b.numbers, ids: b.ids, edges: b.edges[:0], amounts: b.amounts[:0], times: b.times[:0]}
	b.ids.Reset()
	b.numbers.Reset()
	spareBuilders.Put(b)
}

// bytes estimates the builder's memory from its content alone, so that limits act alike on every run.
func (b *builder) bytes() int64 {
	accounts := b.ids.Bytes() + (32+8*len(b.attributes))*b.ids.Len()
	return int64(accounts + 16*len(b.edges) + b.transferIDs.Bytes())
}

// vertex returns an account's place in the window.
func (b *builder) vertex(id []byte) int32 {
	v, _ := b.numbers.Add(account.NumberOfBytes(id))
	b.spell(v, id)
	return v
}

// spell notes how a vertex's account was written. An address with several spellings is shown in the one that sorts
// first, which has capitals and does not depend on the order of rows.
func (b *builder) spell(v int32, id []byte) {
	if int(v) == b.ids.Len() {
		b.ids.Append(id)
		return
	}
	if !account.HasCapitals(id) || bytes.Compare(id, b.ids.At(v)) >= 0 {
		return
	}
	if b.spellings == nil {
		b.spellings = map[int32]string{}
	}
	if known, ok := b.spellings[v]; !ok || string(id) < known {
		b.spellings[v] = string(id)
	}
}

// id returns a vertex's account as it is shown.
func (b *builder) id(v int32) string {
	if spelling := b.spellings[v]; spelling != "" {
		return spelling
	}
	return string(b.ids.At(v))
}

// idsOf returns the accounts of some vertices as they are shown. They share one string.
func (b *builder) idsOf(vertices []int32) []string {
	ids := b.ids.Strings(vertices)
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

func (b *builder) transferID(row int) []byte {
	if row < b.transferIDs.Len() {
		return b.transferIDs.At(int32(row))
	}
	return nil
}

// verticesOf adds the accounts of some rows, and returns the vertex for each place in the batch's ids that they use.
func (b *builder) verticesOf(batch *rows.Batch, part []rows.Row) []int32 {
	const unused, wanted = 0, 1
	vertices := make([]int32, batch.IDs.Len())
	used := make([]int32, 0, min(2*len(part), len(vertices)))
	numbers := make([]account.Number, 0, cap(used))
	for _, row := range part {
		for _, place := range [...]int32{row.Source, row.Target} {
			if vertices[place] == unused {
				vertices[place] = wanted
				used = append(used, place)
				numbers = append(numbers, account.NumberOfBytes(batch.IDs.At(place)))
			}
		}
	}
	for i, v := range b.numbers.AddAll(nil, numbers) {
		vertices[used[i]] = v
		b.spell(v, batch.IDs.At(used[i]))
	}
	return vertices
}

func (b *builder) add(batch *rows.Batch, part []rows.Row) {
	vertexOf := func(place int32) int32 { return b.vertex(batch.IDs.At(place)) }
	if 16*len(part) > batch.IDs.Len() { // A table of the batch's ids is not worth making for a few rows.
		vertices := b.verticesOf(batch, part)
		vertexOf = func(place int32) int32 { return vertices[place] }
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
		if row.ID != 0 {
			b.setLastID(batch.IDOf(row))
		}
	}
}

func (b *builder) setLastID(id []byte) {
	for b.transferIDs.Len() < len(b.edges)-1 {
		b.transferIDs.Append(nil)
	}
	b.transferIDs.Append(id)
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
		ID:     string(b.transferID(i)),
	}
}

// WholeGraph returns the graph of all the rows that each visits, without windows or a past.
func WholeGraph(each func(visit func(*rows.Batch) error) error) (*graph.Graph, error) {
	return WholeGraphWith(each, func([]string) map[string][]float64 { return nil })
}

// WholeGraphWith is WholeGraph with the attributes that a function gives to the accounts.
func WholeGraphWith(
	each func(visit func(*rows.Batch) error) error,
	attributesOf func(ids []string) map[string][]float64,
) (*graph.Graph, error) {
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
	vertices := make([]int32, b.ids.Len())
	for v := range vertices {
		vertices[v] = int32(v)
	}
	return graph.New(
		len(vertices),
		b.edges,
		graph.Details{Weights: b.amounts, Attributes: attributesOf(b.idsOf(vertices))},
	)
}
