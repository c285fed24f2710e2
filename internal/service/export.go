package service

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/graphsaw/graphsaw/internal/archive"
	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/bus"
)

// exportBatch rows make one record batch.
const exportBatch = 1024

// A Span is a graph's latest run of stored windows that have the same views, and so can share a file.
type Span struct {
	graph string
	// First and Last are 0 if there is none. Stored is the first window that is stored, whatever its views.
	Stored, First, Last int64
}

// Survey finds the span among the windows from one to another.
func Survey(ctx context.Context, b *bus.Bus, graph string, from, to int64) (Span, error) {
	span, previous := Span{graph: graph}, bus.Envelope{}
	err := b.Rows(ctx, bus.Query{Graph: graph, Brief: true}, func(row bus.Row) error {
		if row.Sequence < from || row.Sequence > to {
			return nil
		}
		if span.Stored == 0 {
			span.Stored = row.Sequence
		}
		if row.Analysis.Complex != previous.Analysis.Complex || !slices.Equal(row.Analysis.Views, previous.Analysis.Views) {
			span.First = row.Sequence
		}
		span.Last, previous = row.Sequence, row.Envelope
		return nil
	})
	return span, err
}

// Export writes the span as one file.
func (s Span) Export(ctx context.Context, b *bus.Bus, w io.Writer, format arrowio.Format) error {
	file, next := arrowio.NewWriter(w, format), s.First
	var batch arrowio.Table
	var layout uint64
	err := b.Rows(ctx, bus.Query{Graph: s.graph}, func(row bus.Row) error {
		if row.Sequence != next || next > s.Last {
			return nil
		}
		table, err := archive.TableOf(row.Blank(), row.Data)
		if err != nil {
			return err
		}
		if next == s.First {
			layout = archive.LayoutOf(table)
		} else if archive.LayoutOf(table) != layout {
			return fmt.Errorf("its columns differ from the last window's; export it apart, with --from %d", next)
		}
		batch, next = batch.Append(table, 0), next+1
		if batch.Len() == exportBatch || next > s.Last {
			err, batch = file.Write(batch), arrowio.Table{}
		}
		return err
	})
	if err == nil && next <= s.Last {
		err = fmt.Errorf("window %d left the stream during the export; give a later --from", next)
	}
	if err != nil {
		return err
	}
	return file.Close()
}
