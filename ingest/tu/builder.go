package tu

import (
	"fmt"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

// A builder deals the edges out to their graphs. A file lists each edge twice or more, and
// nearly always graph by graph, so each graph is built when its edges end and the list is not kept.
type builder struct {
	owners, position []int32 // by vertex
	sizes            []int32
	attributes       []map[string][]float64
	graphs           []*graph.Graph

	owner int32 // of the edges in run, from 1
	run   []graph.Row
	count int
	// late holds the edges that came after their graph was built.
	late map[int32][]graph.Row
}

func (b *builder) add(ends []int32) error {
	owners, position := b.owners, b.position
	for i := 0; i+1 < len(ends); i += 2 {
		u, v := uint(ends[i]-1), uint(ends[i+1]-1)
		if u >= uint(len(owners)) || v >= uint(len(owners)) || owners[u] != owners[v] {
			return fmt.Errorf(
				"edge %d joins %d and %d, which are not vertices of one graph; check the indicator file",
				b.count+i/2+1,
				ends[i],
				ends[i+1],
			)
		}
		if owners[u] != b.owner {
			if err := b.endRun(); err != nil {
				return err
			}
			b.owner = owners[u]
		}
		b.run = append(b.run, graph.Row{Source: position[u], Target: position[v]})
	}
	b.count += len(ends) / 2
	return nil
}

func (b *builder) endRun() error {
	run, i := b.run, b.owner-1
	switch b.run = b.run[:0]; {
	case len(run) == 0:
		return nil
	case b.graphs[i] == nil:
		return b.build(i, run)
	case b.late == nil:
		b.late = map[int32][]graph.Row{}
	}
	b.late[i] = append(b.late[i], run...)
	return nil
}

func (b *builder) build(i int32, pairs []graph.Row) (err error) {
	b.graphs[i], err = graph.NewSimple(int(b.sizes[i]), pairs, b.attributes[i])
	return err
}

// finish builds the graphs that have no edges, and again those that have late ones.
func (b *builder) finish() error {
	err := b.endRun()
	for i := int32(0); int(i) < len(b.graphs) && err == nil; i++ {
		if b.graphs[i] == nil {
			err = b.build(i, nil)
		} else if late := b.late[i]; late != nil {
			err = b.build(i, append(late, b.graphs[i].Edges()...))
		}
	}
	return err
}
