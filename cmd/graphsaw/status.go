package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/cli/present"
	"github.com/graphsaw/graphsaw/internal/service"
	"github.com/graphsaw/graphsaw/internal/service/desk"
	"github.com/graphsaw/graphsaw/schemas"
)

const (
	// A work stream counts as nearly full above this share of its limit.
	nearlyFull    = 0.9
	statusTimeout = 30 * time.Second
)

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
	return s.withDesk(c, s.Graph, func(b *bus.Bus, d *desk.Desk) error {
		limited := *c
		var cancel context.CancelFunc
		limited.ctx, cancel = context.WithTimeout(c.ctx, statusTimeout)
		defer cancel()
		var statuses []schemas.Status
		err := warnOfTrouble(&limited, b) // It comes first, since it may say why the rest fails.
		if err == nil {
			statuses, err = s.gather(&limited, b)
		}
		if errors.Is(err, context.DeadlineExceeded) {
			return fmt.Errorf("JetStream has not answered in full for %v; see the log of the NATS server", statusTimeout)
		} else if err != nil {
			return err
		}
		if len(statuses) == 0 {
			c.log.Info().Msgf("there are no graphs yet; run graphsaw ingest, or publish rows on %s",
				b.Prefix.Edges("<graph>"))
			return nil
		}
		d.Annotate(c.ctx, statuses)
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

// warnOfTrouble tells of roles without a process, stalled duties, and streams that are damaged or nearly full.
func warnOfTrouble(c *console, b *bus.Bus) error {
	processes, err := b.Processes(c.ctx)
	if err != nil {
		return err
	}
	told := map[string]bool{}
	for _, role := range service.Roles() {
		switch {
		case slices.ContainsFunc(processes, func(p bus.Member) bool { return slices.Contains(p.Roles, role) }):
		case role == bus.Store:
			c.log.Info().Msg("no process has the store role, so lookups are slow; run graphsaw serve --roles store")
		default:
			c.log.Warn().Msgf("no process has the %s role, so its work waits until its stream is full; "+
				"run graphsaw serve --roles %[1]s", role)
		}
	}
	for _, process := range processes {
		for _, stall := range process.Stalls {
			if !told[stall.String()] {
				c.log.Warn().Msgf("%s (since %s)", display.Safe(stall.String()), stall.Since.UTC().Format(time.RFC3339))
			}
			told[stall.String()] = true
		}
	}
	damages, err := b.Damages(c.ctx)
	if err != nil {
		return err
	}
	for _, damage := range damages {
		c.log.Warn().Msg(display.Safe(damage.String()))
	}
	usages, err := b.Usages(c.ctx)
	if err != nil {
		c.log.Warn().Msgf("cannot measure the streams: %v", err)
	}
	for _, usage := range usages {
		if usage.PushesBack && float64(usage.Bytes) > nearlyFull*float64(usage.Limit) {
			c.log.Warn().Msgf("the stream %s is nearly full, and will hold back its writers; "+
				"see the log of the stage that reads it, or raise --stream-size", usage.Stream)
		}
	}
	return nil
}
