package service

import (
	"context"
	"errors"

	"github.com/graphsaw/graphsaw/internal/service/desk"
	"github.com/graphsaw/graphsaw/internal/store"
)

// Start has the stage answer for its open windows, until the lease ends.
func (s *ingestStage) Start(ctx context.Context) error {
	stop, err := desk.AnswerOpen(ctx, s.Partition, s.findOpen)
	if err != nil {
		return err
	}
	s.AtEnd(stop)
	return s.restoreAllSettings(ctx)
}

// findOpen runs beside the partition, between two of its messages.
func (s *ingestStage) findOpen(ctx context.Context, name string, q store.TransferQuery) (store.Unclosed, error) {
	var open store.Unclosed
	err := s.Between(ctx, func() {
		if g := s.graphs[name]; g != nil {
			open.Epoch, open.Closed = s.epochs[name], g.Progress().Sequence
			open.Transfers = g.OpenTransfers(q.Accounts, q.Span().From, q.Span().Through)
		}
	})
	if err != nil {
		return open, errors.New("the ingest role is busy")
	}
	err = open.Select(q, open.Transfers)
	return open, err
}
