package service

import (
	"context"
	"encoding/gob"
	"strconv"

	"github.com/graphsaw/graphsaw/internal/archive"
	"github.com/graphsaw/graphsaw/internal/bus"
)

// maxWaiting bytes of one partition's rows are written without waiting for a checkpoint.
const maxWaiting = 16 << 20

// archived is what is kept of one graph. Its exported fields are part of the checkpoint format.
type archived struct {
	Order bus.Reorder
	Files archive.Windows
}

// DecodeVersion1 reads the form in which the files' fields stood beside Order.
func (g *archived) DecodeVersion1(in *gob.Decoder) error {
	var old struct {
		Order  bus.Reorder
		First  int64
		Layout uint64
	}
	err := in.Decode(&old)
	*g = archived{Order: old.Order, Files: archive.Windows{Start: old.First, Layout: old.Layout}}
	return err
}

// archiveStage writes each window's features to a file.
type archiveStage struct {
	*bus.Partition
	folder       archive.Folder
	graphs       bus.ByGraph[archived]
	waitingBytes int
}

func runArchive(shutdown bus.Shutdown, b *bus.Bus, spec bus.StageSpec, config Config) {
	b.RunPartitions(shutdown, spec, func(p *bus.Partition) bus.Stage {
		folder := archive.Folder{Path: config.Folder, Format: config.Format, Writer: strconv.Itoa(p.Index)}
		return &archiveStage{Partition: p, folder: folder, graphs: bus.ByGraph[archived]{}}
	})
}

func (s *archiveStage) State() bus.State { return s.graphs }

func (s *archiveStage) Start(ctx context.Context) error {
	s.folder.Fence = func() error { return s.Verify(ctx) }
	s.folder.Warn = func(message string) { s.Log.Warn().Msg(message) }
	return s.folder.Prepare()
}

func (s *archiveStage) Handle(ctx context.Context, m bus.Message) error {
	e, ok, err := s.Open(ctx, m)
	if !ok {
		return err
	}
	g := s.graphs.At(e.Graph)
	if g.Order.IsOutdatedBy(e) {
		*g = archived{}
	}
	err = g.Order.Add(m, e, func(row bus.FeatureRow) error {
		s.waitingBytes += len(row.Data)
		s.Metrics.Windows.WithLabelValues(bus.Archive).Inc()
		return g.Files.AddEmitted(&s.folder, row.Header, row.Data)
	})
	if err != nil || s.waitingBytes < maxWaiting {
		return err
	}
	return s.Flush(ctx)
}

func (s *archiveStage) Flush(context.Context) error {
	for _, g := range s.graphs {
		if err := g.Files.Flush(&s.folder); err != nil {
			return err
		}
	}
	s.waitingBytes = 0
	return s.folder.Sync()
}
