package ingest

import (
	"maps"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/schemas"
)

// AddAccounts takes names, tags and columns. They count from the next window that closes.
// Once the graph has --max-accounts entries, it learns no further names from rows.
func (g *Graph) AddAccounts(accounts *directory.Table) {
	if accounts.Len() == 0 {
		return
	}
	if g.state.Accounts == nil {
		g.state.Accounts = new(directory.Table)
		g.useRules()
	}
	known := g.state.Accounts
	for record := range accounts.All {
		entry := record.Entry()
		if !entry.IsOnlyAName() {
			g.noteListed(entry.ID)
		}
		if entry.IsOnlyAName() && g.isDirectoryFull() || !known.Put(entry) {
			continue
		}
		if !entry.IsOnlyAName() {
			g.withdrawPreview()
		}
		if g.changedAccounts != nil {
			g.changedAccounts.Copy(known.Find(entry.ID))
		}
	}
}

// noteListed counts an entry of a list that the user gave. A subnet, and any account of a graph without rows,
// counts as seen, since there is no telling.
func (g *Graph) noteListed(id string) {
	g.listed.Accounts++
	series := g.state.Series
	if !g.HasRows() || account.IsSubnet(id) || series.HasSeen(account.NumberOf(id)) ||
		g.state.Accounts.IsExempt(account.NumberOf(id), id) {
		g.listed.Seen++
	}
}

func (g *Graph) isDirectoryFull() bool {
	return g.rules.MaxAccounts > 0 && g.state.Accounts.Len() >= g.rules.MaxAccounts
}

// Accounts returns the graph's names, tags and columns, which the caller must not change. It may be nil.
func (g *Graph) Accounts() *directory.Table { return g.state.Accounts }

// TakeAccounts returns the entries that input has changed since the last call. It may be nil.
func (g *Graph) TakeAccounts() *directory.Table {
	changed := g.changedAccounts
	g.changedAccounts = nil
	return changed
}

// addSentAccounts is AddAccounts for the input of a live graph, whose changes TakeAccounts gives.
func (g *Graph) addSentAccounts(accounts *directory.Table) {
	if accounts.Len() > 0 && g.changedAccounts == nil {
		g.changedAccounts = new(directory.Table)
	}
	g.AddAccounts(accounts)
}

// inherit gives a successor what the old graph knew besides its rows. TakeAccounts then gives every entry.
func (g *Graph) inherit(old *Graph) {
	g.state.Produced = old.state.Produced
	g.state.Accounts = old.state.Accounts
	g.changedAccounts = old.state.Accounts
	g.useRules()
}

// useRules gives the windows the settings' rules, and the accounts that a tag exempts.
func (g *Graph) useRules() {
	g.state.Series.Rules = g.rules.Rules
	g.state.Series.Rules.Accounts = g.state.Accounts
}

// snapshotOf returns a window's snapshot, with its accounts' names and tags, and the columns that views sweep.
func (g *Graph) snapshotOf(w *window.Window) schemas.Snapshot {
	snapshot := rowsOf(w)
	known := g.state.Accounts
	if len(w.IDs) == 0 {
		return snapshot
	}
	maps.Copy(snapshot.Details.Attributes, known.Attributes(g.rules.attributes, w.IDs))
	set := func(list *[]string, v int, text string) {
		if text == "" {
			return
		}
		if *list == nil {
			*list = make([]string, len(w.IDs))
		}
		(*list)[v] = text
	}
	for v := 0; v < len(w.IDs) && known.Len() > 0; v++ {
		name, tags := known.Describe(w.Numbers[v], w.IDs[v])
		set(&snapshot.Names, v, name)
		set(&snapshot.Tags, v, tags)
	}
	return snapshot
}
