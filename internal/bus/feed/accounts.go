package feed

import (
	"context"

	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// SendAccounts gives a graph names, tags and columns, after a change that may make it. It returns once the graph's
// owner has taken them.
func SendAccounts(
	ctx context.Context,
	b *bus.Bus,
	graph string,
	change schemas.Settings,
	accounts *directory.Table,
) (Receipt, error) {
	sender, err := Open(ctx, b, graph, Options{Change: change}, false)
	if err != nil {
		return Receipt{}, err
	}
	for part := range accounts.Parts {
		batch := rows.Batch{Accounts: *part}
		if err := b.Send(ctx, bus.Batch, graph, sender.source, batch.Pack()); err != nil {
			return Receipt{}, err
		}
	}
	return Ask(ctx, b, graph, Control{})
}
