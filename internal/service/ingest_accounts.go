package service

import (
	"context"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/service/desk"
)

// keepAccounts puts the names and tags that a message has changed in the graph's log, where the store finds them.
func (s *ingestStage) keepAccounts(ctx context.Context, m bus.Message, name string) error {
	if s.graphs[name] == nil {
		return nil
	}
	for part := range s.graphs[name].TakeAccounts().Parts {
		if err := s.AppendSide(ctx, m, s.epochs[name], name, desk.AccountsKind, part.Pack()); err != nil {
			return err
		}
	}
	return nil
}
