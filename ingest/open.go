package ingest

import (
	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/schemas"
)

// OpenTransfers returns the rows of the windows that have not closed, from one time through another, in no order.
// Unless accounts is empty, it keeps those that one of them sent or received.
func (g *Graph) OpenTransfers(accounts []string, from, through int64) (transfers []schemas.Transfer) {
	g.state.Series.EachOpen(account.NumbersOf(accounts), from, through, func(row window.Row, exempt bool) {
		transfers = append(transfers, schemas.Transfer{
			Source: row.Source, Target: row.Target, Time: timeOn(g.rules.Width, row.Time),
			Unit: row.Unit, ID: row.ID, Ignored: exempt,
		}.WithAmount(row.Weight))
	})
	return transfers
}
