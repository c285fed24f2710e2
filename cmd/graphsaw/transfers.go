package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/casebook"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

type transfersCommand struct {
	ID   string `arg:"" help:"An alert's id, or any window's graph and sequence, such as payments-47."`
	All  bool   `help:"Print all the rows of the window, and not only those of the alert's accounts."`
	JSON bool   `help:"Print one JSON object."`
	serverFlags
}

func (*transfersCommand) Help() string {
	return `Examples:

	graphsaw transfers payments-47 > ring.csv
	graphsaw transfers payments-47 --all --json`
}

func (t *transfersCommand) Run(c *console) error {
	hyphen := strings.LastIndexByte(t.ID, '-')
	graph := t.ID[:max(hyphen, 0)]
	sequence, err := strconv.ParseInt(t.ID[hyphen+1:], 10, 64)
	if err != nil || sequence < 1 || schemas.CheckName(graph) != nil {
		return usageError(
			fmt.Errorf("%.80q is not an alert's id, such as payments-47; for a case, run graphsaw cases ID", t.ID),
		)
	}
	return t.withBus(c, graph, func(b *bus.Bus) error {
		list, err := t.load(c, b, graph, sequence)
		switch {
		case err != nil:
			return err
		case t.JSON:
			return json.NewEncoder(c.out).Encode(list)
		case list.Notice != "": // An empty table would say that there were no rows.
			return errors.New(list.Notice + " See --history-age and --history-size of graphsaw serve")
		}
		return review.WriteCSV(c.out, list.Transfers)
	})
}

func (t *transfersCommand) load(
	c *console,
	b *bus.Bus,
	graph string,
	sequence int64,
) (list schemas.TransferList, err error) {
	if _, err := chooseGraph(c, b, graph); err != nil {
		return list, err
	}
	stored, err := b.FindScore(c.ctx, graph, sequence)
	if err != nil {
		return list, err
	} else if stored.Sequence == 0 {
		return list, usageError(fmt.Errorf("%s has not scored window %d; see graphsaw status", graph, sequence))
	}
	score, err := stored.Score()
	if err != nil {
		return list, err
	}
	list, err = casebook.New(b).Transfers(c.ctx, graph, sequence)
	if !t.All && score.Sequence == sequence && len(score.Accounts) > 0 {
		list = review.OfAccounts(list, score.Accounts)
	}
	return list, err
}
