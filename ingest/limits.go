package ingest

import (
	"fmt"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/schemas"
)

// knownRowsShare is the part of --case-memory in which the rows that were taken are remembered.
const knownRowsShare = 32

// KnownBytes returns the memory in which a graph with some settings remembers them.
func KnownBytes(s schemas.Settings) int64 { return s.MemoryForCases() / knownRowsShare }

// Limits lists what a lack of room has made the graph forget.
func (g *Graph) Limits() (limits []schemas.Limit) {
	series := g.state.Series
	startOf := func(window int64) schemas.Time { return timeOn(g.rules.Width, g.rules.Width.Start(window)) }
	if reach := series.AccountsReach(); reach.IsCut {
		missing := fmt.Sprintf("the graph has more than %s accounts, so those that were away longest look new to "+
			"window alerts", display.Count(g.rules.MaxAccounts))
		limits = append(limits, schemas.NewLimit(schemas.LimitAccounts, "--max-accounts", startOf(reach.From), missing))
	}
	if g.isDirectoryFull() {
		message := fmt.Sprintf("the graph has names or tags for %s accounts, so it learns no further names from its rows. "+
			"Raise --max-accounts to see more", display.Count(g.state.Accounts.Len()))
		limits = append(limits, schemas.Limit{
			Name: schemas.LimitAccounts, Flag: "--max-accounts", Since: timeOn(g.rules.Width, series.High), Message: message,
		})
	}
	if reach := series.RowsReach(); reach.IsCut {
		const missing = "the memory of ingested rows is full, so older rows that are sent again are skipped unchecked"
		limits = append(limits, schemas.NewLimit(schemas.LimitIngestedRows, "--case-memory", startOf(reach.From), missing))
	} else if reach := series.IDsReach(); reach.IsCut {
		const missing = "the memory of ingested rows is full, so a transfer that is listed again days later counts twice"
		limits = append(limits, schemas.NewLimit(schemas.LimitIngestedRows, "--case-memory", startOf(reach.From), missing))
	}
	return limits
}
