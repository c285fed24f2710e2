// Package casebook reads what an analyst works with from the streams: cases, verdicts, and the transfers in the
// row history. The page and the command line share it.
package casebook

import (
	"context"
	"sync"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/schemas"
)

// maxIndexes bounds the graphs whose cases a book keeps in memory.
const maxIndexes = 32

// A Book is safe for concurrent use. Graphs' names must have passed schemas.CheckName.
type Book struct {
	bus *bus.Bus

	mutex   sync.Mutex
	indexes map[string]*sharedIndex
}

type sharedIndex struct {
	sync.Mutex
	Index
}

// New returns a book that has read nothing yet.
func New(b *bus.Bus) *Book { return &Book{bus: b, indexes: map[string]*sharedIndex{}} }

func (b *Book) index(graph string) *sharedIndex {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if b.indexes[graph] == nil {
		if len(b.indexes) >= maxIndexes {
			clear(b.indexes)
		}
		b.indexes[graph] = &sharedIndex{Index: Index{Graph: graph}}
	}
	return b.indexes[graph]
}

// Cases returns the brief latest states of a graph's best cases, highest score first.
func (b *Book) Cases(ctx context.Context, graph string) ([]schemas.Case, error) {
	index := b.index(graph)
	index.Lock()
	defer index.Unlock()
	err := index.Refresh(ctx, b.bus)
	return index.Ranked(), err
}

// Case returns the whole latest state of a case, or false if it is not stored or another has absorbed it.
func (b *Book) Case(ctx context.Context, graph, id string) (schemas.Case, bool, error) {
	index := b.index(graph)
	index.Lock()
	defer index.Unlock()
	if err := index.Refresh(ctx, b.bus); err != nil {
		return schemas.Case{}, false, err
	}
	return index.Case(ctx, b.bus, id)
}

// Verdicts returns every verdict given in a graph, oldest first.
func (b *Book) Verdicts(ctx context.Context, graph string) (all []schemas.Verdict, err error) {
	record, err := b.bus.Graph(ctx, graph)
	if record == nil {
		return nil, err
	}
	err = b.bus.Verdicts(ctx, bus.Query{Graph: graph}, func(input int64, verdicts []schemas.Verdict) error {
		if input > record.Born {
			all = append(all, verdicts...)
		}
		return nil
	})
	return all, err
}
