package feed

import (
	"context"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// SendAccounts gives a graph names, tags and columns, after a change that may make it. It returns once the graph's
// owner has taken them. Without any, it does nothing.
func SendAccounts(
	ctx context.Context,
	b *bus.Bus,
	graph string,
	change schemas.Settings,
	tables ...*directory.Table,
) (Receipt, error) {
	if !slices.ContainsFunc(tables, func(table *directory.Table) bool { return table.Len() > 0 }) {
		return Receipt{}, nil
	}
	sender, err := Open(ctx, b, graph, Options{Change: change}, false)
	if err != nil {
		return Receipt{}, err
	}
	for _, table := range tables {
		for part := range table.Parts {
			batch := rows.Batch{Accounts: *part}
			if err := b.Send(ctx, bus.Batch, graph, sender.source, batch.Pack()); err != nil {
				return Receipt{}, err
			}
		}
	}
	return Ask(ctx, b, graph, Control{})
}
