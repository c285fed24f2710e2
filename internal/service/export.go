package service

import (
	"context"
	"errors"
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
	windows []bus.Envelope
	// First and Last are 0 if there is none. Stored is the first window that is stored, whatever its views.
	Stored, First, Last int64
}

// Survey finds the span among the windows from one to another.
func Survey(ctx context.Context, b *bus.Bus, graph string, from, to int64) (Span, error) {
	windows, err := b.StandingFeatures(ctx, graph)
	windows = slices.DeleteFunc(windows, func(e bus.Envelope) bool { return e.Sequence < from || e.Sequence > to })
	if err != nil || len(windows) == 0 {
		return Span{}, err
	}
	last := windows[len(windows)-1]
	first := len(windows) - 1
	for first > 0 && haveSameViews(windows[first-1], last) {
		first--
	}
	return Span{windows[first:], windows[0].Sequence, windows[first].Sequence, last.Sequence}, nil
}

func haveSameViews(a, b bus.Envelope) bool {
	return a.Analysis.Complex == b.Analysis.Complex && slices.Equal(a.Analysis.Views, b.Analysis.Views)
}

// Export writes the span as one file.
func (s Span) Export(ctx context.Context, b *bus.Bus, w io.Writer, format arrowio.Format) error {
	file := arrowio.NewWriter(w, format)
	var batch arrowio.Table
	var layout uint64
	err := b.ReadFeatures(ctx, s.windows, func(row bus.FeatureRow) error {
		table, err := archive.TableOf(row.Blank(), row.Data)
		if err != nil {
			return err
		}
		if row.Sequence == s.First {
			layout = archive.LayoutOf(table)
		} else if archive.LayoutOf(table) != layout {
			return fmt.Errorf("the columns of window %d differ from those before it; export it apart, with --from %[1]d",
				row.Sequence)
		}
		batch = batch.Append(table, 0)
		if batch.Len() == exportBatch || row.Sequence == s.Last {
			err = file.Write(batch)
			batch = arrowio.Table{}
		}
		return err
	})
	if errors.Is(err, bus.ErrGone) {
		return fmt.Errorf("%w, since it left the stream during the export; give a later --from", err)
	} else if err != nil {
		return err
	}
	return file.Close()
}
