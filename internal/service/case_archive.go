package service

import (
	"context"
	"errors"

	"github.com/graphsaw/graphsaw/internal/archive"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/casebook"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

// archivedCases is what is kept of one graph. Its exported fields are part of the checkpoint format.
type archivedCases struct {
	// Epoch and Number are those of the last message that was written.
	Epoch, Number int64
	Files         archive.Cases
}

// caseArchiveStage writes each state of each case to a file, and its transfers to another.
type caseArchiveStage struct {
	folderStage
	transfers folderStage
	graphs    bus.ByGraph[archivedCases]
}

func (s *caseArchiveStage) folders() archive.CaseFolders {
	return archive.CaseFolders{
		States:       &s.folder,
		Transfers:    &s.transfers.folder,
		FlowFeatures: cases.FlowFeatures(),
		Blank:        cases.Blank(),
	}
}

func (s *caseArchiveStage) Start(ctx context.Context) error {
	return errors.Join(s.folderStage.Start(ctx), s.transfers.Start(ctx))
}

func runCaseArchive(shutdown bus.Shutdown, b *bus.Bus, spec bus.StageSpec, config Config) {
	b.RunPartitions(shutdown, spec, func(p *bus.Partition) bus.Stage {
		return &caseArchiveStage{
			newFolderStage(p, config, feed.CasesFolder), newFolderStage(p, config, feed.TransfersFolder),
			bus.ByGraph[archivedCases]{},
		}
	})
}

func (s *caseArchiveStage) State() bus.State { return s.graphs }

func (s *caseArchiveStage) Handle(ctx context.Context, m bus.Message) error {
	graph := s.GraphOf(m)
	states, err := casebook.DecodeStates(m, graph)
	if err != nil {
		return s.RejectDamaged(ctx, m, err)
	}
	if isSetAside, err := s.isSetAside(ctx, graph, m.Epoch()); isSetAside || err != nil {
		return err
	}
	g := s.graphs.At(graph)
	if m.Epoch() > g.Epoch {
		if err := g.Files.Flush(s.folders()); err != nil {
			return err
		}
		if err := s.transfers.folder.SetAside(graph, m.Epoch()); err != nil {
			return err
		}
		if err := s.folder.SetAside(graph, m.Epoch()); err != nil {
			return err
		}
		*g = archivedCases{Epoch: m.Epoch()}
	}
	if m.Epoch() < g.Epoch || m.Number() <= g.Number {
		return nil
	}
	g.Number = m.Number()
	s.waitingBytes -= g.Files.WaitingBytes()
	for _, state := range states {
		if err := g.Files.Add(s.folders(), state); err != nil {
			return err
		}
	}
	s.waitingBytes += g.Files.WaitingBytes()
	if s.waitingBytes < maxWaiting {
		return nil
	}
	return s.Flush(ctx)
}

func (s *caseArchiveStage) Flush(context.Context) error {
	for _, g := range s.graphs {
		if err := g.Files.Flush(s.folders()); err != nil {
			return err
		}
	}
	s.waitingBytes = 0
	return errors.Join(s.folder.Sync(), s.transfers.folder.Sync())
}

func (s *caseArchiveStage) Retire(ctx context.Context, r bus.Retirement) error {
	if err := s.Flush(ctx); err != nil {
		return err
	}
	hasEnded := s.graphs.At(r.Graph).Epoch < r.Epoch
	if hasEnded {
		delete(s.graphs, r.Graph)
	}
	if err := s.transfers.retireFiles(ctx, r, hasEnded); err != nil {
		return err
	}
	return s.retireFiles(ctx, r, hasEnded)
}
