// Package archive is the stage that writes each window's features to a file, exactly once.
package archive

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/base/disk"
	"github.com/graphsaw/graphsaw/internal/bus"
)

// maxWaiting bytes of one partition's rows are written without waiting for a checkpoint.
const maxWaiting = 16 << 20

// graphState is what is kept of one graph. Its exported fields are part of the checkpoint format.
type graphState struct {
	Order bus.Reorder
	// First is the first window of the newest file, and Rows the number that it holds.
	First, Rows int64
	// Layout tells which rows may share that file.
	Layout uint64

	// waiting has the rows that follow those in the file.
	waiting      arrowio.Table
	waitingBytes int
}

type stage struct {
	*bus.Partition
	folder       string
	format       arrowio.Format
	graphs       bus.ByGraph[graphState]
	waitingBytes int
}

// Run writes the partitions that fall to this process into a folder until the shift ends.
func Run(shift bus.Shift, b *bus.Bus, folder string, format arrowio.Format) error {
	return b.Own(shift, bus.Archive, func(p *bus.Partition) bus.Stage {
		return &stage{Partition: p, folder: folder, format: format, graphs: bus.ByGraph[graphState]{}}
	})
}

func (s *stage) State() bus.State           { return s.graphs }
func (s *stage) Rest(context.Context) error { return nil }

func (s *stage) temporaryPrefix() string { return fmt.Sprintf(".graphsaw-%d-", s.Index) }

// Start removes the last owner's unfinished files, so that it cannot put one in place if it wakes.
func (s *stage) Start(context.Context) error {
	if err := os.MkdirAll(s.folder, 0o777); err != nil {
		return unwritable(err)
	}
	entries, err := os.ReadDir(s.folder)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), s.temporaryPrefix()) {
			if err := os.Remove(filepath.Join(s.folder, entry.Name())); err != nil && !os.IsNotExist(err) {
				return unwritable(err)
			}
		}
	}
	return err
}

func unwritable(err error) error {
	return fmt.Errorf("the archive cannot be written: %w; free or repair its folder", err)
}

func (s *stage) Handle(ctx context.Context, m bus.Message) error {
	e, ok, err := s.Open(ctx, m)
	if !ok {
		return err
	}
	g := s.graphs.At(e.Graph)
	if err := g.Order.Add(
		m,
		e,
		func(row bus.Row) error { return s.add(ctx, g, row) },
	); err != nil ||
		s.waitingBytes < maxWaiting {
		return err
	}
	return s.Settle(ctx)
}

// add begins a new file at places that the rows alone decide, so that a replay makes the same files.
func (s *stage) add(ctx context.Context, g *graphState, row bus.Row) error {
	table, err := tableOf(row)
	if err != nil {
		return err
	}
	if layout := layoutOf(table); layout != g.Layout || (row.Sequence-1)%rowsPerFile(row.Blank().Specs) == 0 {
		if err := s.write(ctx, row.Graph, g); err != nil {
			return err
		}
		g.First, g.Rows, g.Layout = row.Sequence, 0, layout
	}
	g.waiting = g.waiting.Append(table, 0)
	g.waitingBytes = g.waitingBytes + len(row.Data)
	s.waitingBytes = s.waitingBytes + len(row.Data)
	return nil
}

func (s *stage) Settle(ctx context.Context) error {
	for _, name := range slices.Sorted(maps.Keys(s.graphs)) {
		if err := s.write(ctx, name, s.graphs[name]); err != nil {
			return err
		}
	}
	if err := disk.SyncFolder(s.folder); err != nil {
		return unwritable(err)
	}
	return nil
}
