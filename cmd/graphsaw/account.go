package main

import (
	"encoding/json"
	"errors"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/casebook"
	"github.com/graphsaw/graphsaw/internal/cli/present"
)

type accountCommand struct {
	ID    string `arg:"" help:"The account, as the rows give it."`
	Graph string `placeholder:"NAME" help:"The graph. It may be left out if there is only one."`
	Limit int    `default:"20" placeholder:"N" help:"Most transfers to show, the latest. The default is 20."`
	JSON  bool   `help:"Print one JSON object."`
	serverFlags
}

func (*accountCommand) Help() string {
	return `Examples:

	graphsaw account acct-65715 --graph payments
	graphsaw account acct-65715 --limit 1000 --json`
}

func (a *accountCommand) Run(c *console) error {
	if a.Limit < 1 {
		return usageError(errors.New("--limit must be at least 1"))
	}
	return a.withBus(c, a.Graph, func(b *bus.Bus) error {
		status, err := chooseGraph(c, b, a.Graph)
		if err != nil {
			return err
		}
		lookup, err := casebook.New(b).Account(c.ctx, status.Graph, a.ID, a.Limit)
		if err != nil {
			return err
		}
		if a.JSON {
			return json.NewEncoder(c.out).Encode(lookup)
		}
		return present.WriteLookup(c.out, lookup)
	})
}
