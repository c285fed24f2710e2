package service

import (
	"context"

	"github.com/graphsaw/graphsaw/internal/bus"
)

// accountsKind is the side record that holds a packed directory.Table. Each entry replaces the account's earlier one.
const accountsKind = "accounts"

// keepAccounts puts the names and tags that a message has changed in the graph's log, where the store finds them.
func (s *ingestStage) keepAccounts(ctx context.Context, m bus.Message, name string) error {
	if s.graphs[name] == nil {
		return nil
	}
	for part := range s.graphs[name].TakeAccounts().Parts {
		if err := s.AppendSide(ctx, m, s.epochs[name], name, accountsKind, part.Pack()); err != nil {
			return err
		}
	}
	return nil
}
