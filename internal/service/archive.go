package service

import (
	"context"
	"strconv"

	"github.com/graphsaw/graphsaw/internal/archive"
	"github.com/graphsaw/graphsaw/internal/bus"
)

// maxWaiting bytes of one partition's rows are written without waiting for a checkpoint.
const maxWaiting = 16 << 20

// archived is what is kept of one graph. Its exported fields are part of the checkpoint format.
type archived struct {
	Order  bus.Reorder
	First  int64
	Layout uint64

	files archive.Windows
}

// archiveStage writes each window's features to a file.
type archiveStage struct {
	*bus.Partition
	folder       archive.Folder
	graphs       bus.ByGraph[archived]
	waitingBytes int
}

func runArchive(shift bus.Shift, b *bus.Bus, config Config) error {
	return b.Own(shift, bus.Archive, func(p *bus.Partition) bus.Stage {
		folder := archive.Folder{Path: config.Folder, Format: config.Format, Writer: strconv.Itoa(p.Index)}
		return &archiveStage{Partition: p, folder: folder, graphs: bus.ByGraph[archived]{}}
	})
}

func (s *archiveStage) State() bus.State           { return s.graphs }
func (s *archiveStage) Rest(context.Context) error { return nil }

func (s *archiveStage) Start(ctx context.Context) error {
	s.folder.Fence = func() error { return s.Verify(ctx) }
	s.folder.Warn = func(message string) { s.Log.Warn().Msg(message) }
	for _, g := range s.graphs {
		g.files = archive.Windows{Start: g.First, Layout: g.Layout}
	}
	return s.folder.Prepare()
}

func (s *archiveStage) Handle(ctx context.Context, m bus.Message) error {
	e, ok, err := s.Open(ctx, m)
	if !ok {
		return err
	}
	g := s.graphs.At(e.Graph)
	err = g.Order.Add(m, e, func(row bus.Row) error {
		s.waitingBytes += len(row.Data)
		s.Metrics.Windows.WithLabelValues(bus.Archive).Inc()
		return g.files.Add(&s.folder, row.Blank(), row.Data)
	})
	if err != nil || s.waitingBytes < maxWaiting {
		return err
	}
	return s.Settle(ctx)
}

func (s *archiveStage) Settle(context.Context) error {
	for _, g := range s.graphs {
		if err := g.files.Flush(&s.folder); err != nil {
			return err
		}
		g.First, g.Layout = g.files.Start, g.files.Layout
	}
	s.waitingBytes = 0
	return s.folder.Sync()
}
