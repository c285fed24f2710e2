package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/classify"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

// readAccountList returns the accounts and subnets in a file. The list is never nil.
func readAccountList(path string) ([]string, error) {
	list, err := read.Accounts(context.Background(), path)
	ids := []string{}
	for record := range list.Table.All {
		ids = append(ids, string(record.ID()))
	}
	return ids, err
}

// accountsFlags give accounts their names, tags and other columns.
type accountsFlags struct {
	Accounts string `placeholder:"FILE" help:"A table of accounts, with their name, tags and any other columns. The tag service ends money there, watch makes a case of it, and exempt acts as --ignore."`
}

// readAccounts returns the table, or nil if none was given.
func (f accountsFlags) readAccounts(c *console) (*directory.Table, error) {
	if f.Accounts == "" {
		return nil, nil
	}
	list, err := read.Accounts(c.ctx, f.Accounts)
	if err != nil {
		return nil, inputError(fmt.Errorf("--accounts: %w", err))
	}
	var named, tagged, services, watched, exempt int
	for record := range list.Table.All {
		named += min(len(record.Name()), 1)
		tagged += min(len(record.Tags()), 1)
		if record.HasTag(directory.Service) {
			services++
		}
		if record.HasTag(directory.Watch) {
			watched++
		}
		if record.HasTag(directory.Exempt) {
			exempt++
		}
	}
	if list.Table.Len() > 0 && named+tagged+len(list.Table.Columns()) == 0 {
		return nil, inputError(fmt.Errorf(
			"--accounts %s says nothing of its accounts; give it a header such as account,name,tags", f.Accounts))
	}
	c.log.Info().Msgf("read %s from %s: %s named, %s tagged service, %s watch, %s exempt; other columns: %s",
		display.Counted(list.Table.Len(), "account"), f.Accounts, display.Count(named), display.Count(services),
		display.Count(watched),
		display.Count(exempt), cmp.Or(display.Shorten(strings.Join(list.Table.Columns(), ", "), 200), "none"))
	warnOfTable(c, f.Accounts, list.Table)
	if list.Unnamed > 0 {
		c.log.Warn().Msgf("%s: left out %s without an account", f.Accounts, display.Counted(list.Unnamed, "row"))
	}
	return list.Table, nil
}

// warnOfTable points out a table that is empty, and the first tag that only looks like one with a meaning.
func warnOfTable(c *console, path string, table *directory.Table) {
	if table.Len() == 0 {
		c.log.Warn().Msgf("--accounts %s has no accounts; check that its export worked", path)
	}
	for record := range table.All {
		if given, own := directory.NearOwnTag(record.Tags()); given != "" {
			c.log.Warn().
				Msgf("%s: the tag %.40q of %.70q has no effect; write %s if that is meant", path, given, record.ID(), own)
			return
		}
	}
}

// warnIfUnwatched says so if the flags turn off the cases that a table's tags ask for.
func (f analysisFlags) warnIfUnwatched(c *console, accounts *directory.Table) {
	for record := range accounts.All {
		if f.Cases == schemas.Off && record.HasTag(directory.Watch) {
			c.log.Warn().Msg("the tag watch makes cases, so it has no effect with --cases off")
			return
		}
	}
}

// checkAxes refuses a view whose filter is neither built in nor a column of numbers in the table.
func checkAxes(specs []view.Spec, accounts *directory.Table) error {
	for _, name := range view.Attributes(specs) {
		axis, isColumn := accounts.Axis(name)
		if !isColumn && name != "usual" {
			choices := strings.Join(append(filter.Names(), accounts.Columns()...), ", ")
			return usageError(fmt.Errorf("--view: %q is not a filter, nor a column of --accounts; use one of %s", name, choices))
		}
		for record := range accounts.All {
			if _, isNumber := axis.Of(record); isColumn && !isNumber {
				return inputError(fmt.Errorf("--view: the column %s of account %.70q is not a number such as 1234.5; "+
					"to sweep those that have one text there, write the filter as %[1]s=TEXT", name, record.ID()))
			}
		}
	}
	return nil
}

// vertexAttributes returns the values of some accounts on each axis that is a column of --accounts.
type vertexAttributes func(ids []string) map[string][]float64

// attributesFor reads the table for the views of whole graphs. A column label of numbers is always an attribute.
func (f accountsFlags) attributesFor(c *console, files []string, specs []view.Spec) (vertexAttributes, error) {
	if f.Accounts != "" && isTU(files) {
		return nil, usageError(errors.New("the vertices of a TU data set have no ids; leave out --accounts"))
	}
	accounts, err := f.readAccounts(c)
	if err == nil && accounts != nil {
		err = checkAxes(specs, accounts)
	}
	filters := append(view.Attributes(specs), classify.LabelFilter)
	return func(ids []string) map[string][]float64 { return accounts.Attributes(filters, ids) }, err
}

// matchLists says so if a list matches no account of the input. It visits each entry of the table that does,
// unless visit is nil.
func (in *input) matchLists(
	c *console,
	accounts *directory.Table,
	ignored []string,
	visit func(graph string, record directory.Record),
) error {
	if accounts.Len()+len(ignored) == 0 {
		return nil
	}
	exempt := new(directory.Table)
	for _, id := range ignored {
		exempt.Put(directory.Entry{ID: id})
	}
	isMatched := false
	isUsed := map[string]bool{}
	searching, stop := context.WithCancel(c.ctx)
	defer stop()
	for _, graph := range in.Spool.Graphs() {
		err := in.Spool.Series(graph).EachAccount(searching, func(number account.Number, id string) {
			for record := range accounts.Covering(number, id) {
				if isMatched = true; visit != nil {
					visit(graph, record)
				} else if len(ignored) == 0 {
					stop() // One match is all that it needs to know of.
				}
			}
			for record := range exempt.Covering(number, id) {
				isUsed[string(record.ID())] = true
			}
		})
		if searching.Err() != nil {
			return c.ctx.Err()
		} else if err != nil {
			return err
		}
	}
	if !isMatched && accounts.Len() > 0 {
		warnOfUnmatched(c, "--accounts", accounts.Len(), "the input")
	}
	reportUnused(c, exempt, isUsed)
	return nil
}

// useLists is matchLists that gives a lone graph the whole table, and each of several the entries of its own accounts.
func (in *input) useLists(c *console, accounts *directory.Table, ignored []string) error {
	if graphs := in.Spool.Graphs(); len(graphs) == 1 {
		for record := range accounts.All {
			in.AccountsOf(graphs[0]).Put(record.Entry())
		}
		return in.matchLists(c, accounts, ignored, nil)
	}
	return in.matchLists(c, accounts, ignored, func(graph string, record directory.Record) {
		in.AccountsOf(graph).Put(record.Entry())
	})
}

func warnOfUnmatched(c *console, flag string, listed int, rows string) {
	c.log.Warn().Msgf("%s matches nothing: no row of %s has any of its %s; check that both spell their ids alike",
		flag, rows, display.Counted(listed, "account"))
}

// warnOfUnseen is warnOfUnmatched for a list that a live graph has just taken.
func warnOfUnseen(c *console, flag string, listed ingest.Listed) {
	if listed.Accounts > 0 && listed.Seen == 0 {
		warnOfUnmatched(c, flag, listed.Accounts, "the graph so far")
	}
}

// reportUnused names one of the entries of --ignore that match nothing, since it may be mistyped.
func reportUnused(c *console, exempt *directory.Table, isUsed map[string]bool) {
	for record := range exempt.All {
		switch {
		case len(isUsed) == 0:
			warnOfUnmatched(c, "--ignore", exempt.Len(), "the input")
		case !isUsed[string(record.ID())]:
			c.log.Info().Msgf("--ignore: no row has %s of the %s listed, such as %.70q",
				display.Count(exempt.Len()-len(isUsed)), display.Count(exempt.Len()), record.ID())
		default:
			continue
		}
		return
	}
}
