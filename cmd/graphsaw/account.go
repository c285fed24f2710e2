package main

import (
	"encoding/json"
	"errors"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/cli/present"
	"github.com/graphsaw/graphsaw/internal/service/desk"
	"github.com/graphsaw/graphsaw/internal/store"
)

type accountCommand struct {
	ID    string `arg:"" help:"The account, as the rows give it, or a part of a name or tag to search for."`
	Graph string `placeholder:"NAME" help:"The graph. It may be left out if there is only one."`
	Limit int    `default:"20" placeholder:"N" help:"Most transfers to show, the latest. The default is 20."`
	JSON  bool   `help:"Print one JSON object."`
	CSV   bool   `name:"csv" help:"Print all of its stored transfers as CSV, and nothing else."`
	serverFlags
}

func (*accountCommand) Help() string {
	return `Examples:

	graphsaw account acct-65715 --graph payments
	graphsaw account acct-65715 --limit 1000 --json
	graphsaw account acct-65715 --csv > history.csv`
}

func (a *accountCommand) Run(c *console) error {
	if a.Limit < 1 {
		return usageError(errors.New("--limit must be at least 1"))
	} else if a.CSV && a.JSON {
		return usageError(errors.New("give either --csv or --json"))
	}
	return a.withDesk(c, a.Graph, func(b *bus.Bus, d *desk.Desk) error {
		status, err := chooseGraph(c, b, a.Graph)
		if err != nil {
			return err
		}
		lookup, err := d.Account(c.ctx, status.Graph, a.ID, a.Limit)
		if err != nil {
			return err
		}
		all := store.TransferQuery{Accounts: []string{lookup.Account}}
		if a.CSV {
			return writeTransfersCSV(c, d, status.Graph, all)
		}
		for all.Backward = true; len(lookup.Transfers) < a.Limit && lookup.Next != ""; {
			all.After, all.Limit, all.Whole = lookup.Next, a.Limit-len(lookup.Transfers), true
			earlier, err := d.Transfers(c.ctx, status.Graph, all)
			if err != nil {
				return err
			}
			lookup.AddNames(earlier.Names)
			lookup.Transfers, lookup.Next = append(earlier.Transfers, lookup.Transfers...), earlier.Next
		}
		if a.JSON {
			return json.NewEncoder(c.out).Encode(lookup)
		}
		return present.WriteLookup(c.out, lookup)
	})
}
