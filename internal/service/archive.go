package service

import (
	"context"
	"encoding/gob"

	"github.com/graphsaw/graphsaw/internal/archive"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
)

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
	folderStage
	graphs bus.ByGraph[archived]
}

func runArchive(shutdown bus.Shutdown, b *bus.Bus, spec bus.StageSpec, config Config) {
	b.RunPartitions(shutdown, spec, func(p *bus.Partition) bus.Stage {
		return &archiveStage{newFolderStage(p, config, feed.FeaturesFolder), bus.ByGraph[archived]{}}
	})
}

func (s *archiveStage) State() bus.State { return s.graphs }

func (s *archiveStage) Handle(ctx context.Context, m bus.Message) error {
	e, ok, err := s.Open(ctx, m)
	if !ok {
		return err
	}
	if isSetAside, err := s.isSetAside(ctx, e.Graph, e.Epoch); isSetAside || err != nil {
		return err
	}
	g := s.graphs.At(e.Graph)
	if g.Order.IsOutdatedBy(e) {
		if err := g.Files.Flush(&s.folder); err != nil {
			return err
		}
		if err := s.folder.SetAside(e.Graph, e.Epoch); err != nil {
			return err
		}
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

func (s *archiveStage) Retire(ctx context.Context, r bus.Retirement) error {
	if err := s.Flush(ctx); err != nil {
		return err
	}
	hasEnded := s.graphs.At(r.Graph).Order.Epoch < r.Epoch
	if hasEnded {
		delete(s.graphs, r.Graph)
	}
	return s.retireFiles(ctx, r, hasEnded)
}
