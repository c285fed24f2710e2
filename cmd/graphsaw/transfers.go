package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/internal/service/desk"
	"github.com/graphsaw/graphsaw/internal/store"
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
	return t.withDesk(c, graph, func(b *bus.Bus, d *desk.Desk) error {
		q, err := t.query(c, b, graph, sequence)
		if err != nil {
			return err
		} else if !t.JSON {
			return writeTransfersCSV(c, d, graph, q)
		}
		all := schemas.TransferList{Transfers: []schemas.Transfer{}}
		err = eachTransfers(c, d, graph, q, func(page schemas.TransferList) error {
			all.Transfers = append(all.Transfers, page.Transfers...)
			all.AddNames(page.Names)
			all.Total, all.Notice = int64(len(all.Transfers)), cmp.Or(all.Notice, page.Notice)
			return nil
		})
		if err != nil {
			return err
		}
		return json.NewEncoder(c.out).Encode(all)
	})
}

func (t *transfersCommand) query(c *console, b *bus.Bus, graph string, sequence int64) (store.TransferQuery, error) {
	var q store.TransferQuery
	if _, err := chooseGraph(c, b, graph); err != nil {
		return q, err
	}
	stored, err := b.FindScore(c.ctx, graph, sequence)
	if err != nil {
		return q, err
	} else if stored.Sequence == 0 {
		return q, usageError(fmt.Errorf("%s has not scored window %d; see graphsaw status", graph, sequence))
	}
	score, err := stored.Score()
	if err == nil && score.Sequence != sequence {
		return q, fmt.Errorf("window %d of %s is no longer stored; graphsaw account finds transfers by account",
			sequence, graph)
	}
	if q.From, q.To = &score.Start.Value, &score.End.Value; !t.All {
		q.Accounts = score.Accounts
	}
	return q, err
}

func eachTransfers(
	c *console, d *desk.Desk, graph string, q store.TransferQuery, visit func(schemas.TransferList) error,
) error {
	ask := func(q store.TransferQuery) (schemas.TransferList, error) { return d.Transfers(c.ctx, graph, q) }
	return store.EachPage(q, ask, visit)
}

func writeTransfersCSV(c *console, d *desk.Desk, graph string, q store.TransferQuery) error {
	file, isFirst := review.NewCSV(c.out), true
	return eachTransfers(c, d, graph, q, func(page schemas.TransferList) error {
		if isFirst && page.Notice != "" && len(page.Transfers) == 0 {
			return errors.New(page.Notice) // An empty table would say that there were no rows.
		} else if isFirst {
			warnOfNotice(c, page.Notice)
		}
		isFirst = false
		return file.Write(page)
	})
}
