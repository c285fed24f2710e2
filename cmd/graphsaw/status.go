package main

import (
	"encoding/json"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/cli/present"
	"github.com/graphsaw/graphsaw/schemas"
)

// A work stream counts as nearly full above this share of its limit.
const nearlyFull = 0.9

type statusCommand struct {
	Graph string `placeholder:"NAME" help:"Only this graph."`
	JSON  bool   `help:"Print one JSON object a line for each graph."`
	serverFlags
}

func (*statusCommand) Help() string {
	return `Examples:

	graphsaw status
	graphsaw status --graph payments --json`
}

func (s *statusCommand) Run(c *console) error {
	return s.withBus(c, s.Graph, func(b *bus.Bus) error {
		statuses, err := s.gather(c, b)
		if err != nil {
			return err
		}
		if err := warnOfTrouble(c, b); err != nil {
			return err
		}
		if len(statuses) == 0 {
			c.log.Info().Msgf("there are no graphs yet; run graphsaw ingest, or publish rows on %s", b.Prefix.Edges("<graph>"))
			return nil
		}
		if !s.JSON {
			return present.Statuses(c.out, statuses)
		}
		for i := 0; i < len(statuses) && err == nil; i++ {
			err = json.NewEncoder(c.out).Encode(statuses[i])
		}
		return err
	})
}

func (s *statusCommand) gather(c *console, b *bus.Bus) ([]schemas.Status, error) {
	if s.Graph != "" {
		status, err := chooseGraph(c, b, s.Graph)
		return []schemas.Status{status}, err
	}
	names, err := b.Graphs(c.ctx)
	if err != nil {
		return nil, err
	}
	return b.Statuses(c.ctx, names)
}

func warnOfTrouble(c *console, b *bus.Bus) error {
	members, err := b.Members(c.ctx)
	if err != nil {
		return err
	}
	for _, role := range bus.Roles() {
		if members[role] == nil {
			c.log.Warn().
				Msgf("no process has the %s role, so its work waits until its stream is full; run graphsaw serve --roles %s", role, role)
		}
	}
	usages, err := b.Usages(c.ctx)
	for _, usage := range usages {
		if usage.PushesBack && float64(usage.Bytes) > nearlyFull*float64(b.StreamBytes) {
			c.log.Warn().
				Msgf("the stream %s is nearly full, and will hold back its writers; see the log of the stage that reads it, or raise --stream-size", usage.Stream)
		}
	}
	return err
}
