package main

import (
	"encoding/json"
	"errors"
	"reflect"
	"slices"

	"github.com/alecthomas/kong"

	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/internal/cli/present"
	"github.com/graphsaw/graphsaw/schemas"
)

type settingsCommand struct {
	Graph string `placeholder:"NAME" help:"The graph. It is made if it is new and some setting is given."`
	JSON  bool   `help:"Print the settings as JSON."`
	TZ    string `name:"tz" placeholder:"ZONE" help:"Clock of a new graph's windows, such as Europe/Paris."`
	accountsFlags
	analysisFlags
	liveFlags
	typedSettings
	serverFlags
}

func (*settingsCommand) Help() string {
	return `A change applies from the next window to close. New views start a new model, which warms up again.
Only graphsaw rebuild changes the window or the zone. Settings are taken from the command line only, not from variables.

Examples:

	graphsaw settings --graph flows --window 5m --lateness 1m
	graphsaw settings --graph payments --alert-rate 0.005
	graphsaw settings --graph payments --accounts accounts.csv
	graphsaw settings --graph payments`
}

// typedSettings makes a command ignore the variables that give a service its defaults,
// so that using it in the service's shell changes nothing by accident.
type typedSettings struct{}

//nolint:unparam // Kong calls only hooks that return an error.
func (typedSettings) AfterApply(parsed *kong.Context) error {
	for _, flag := range parsed.Selected().Flags {
		wasTyped := slices.ContainsFunc(parsed.Path, func(step *kong.Path) bool { return step.Flag == flag })
		isOfNATS := flag.Group != nil && flag.Group.Key == "NATS"
		if !wasTyped && !isOfNATS && flag.Name != "graph" && flag.Name != "json" {
			flag.Target.SetZero()
		}
	}
	return nil
}

func (s *settingsCommand) Run(c *console) error {
	change, err := s.change(s.liveFlags, s.TZ)
	if err != nil {
		return err
	}
	accounts, err := s.readAccounts(c)
	if err != nil {
		return err
	}
	if accounts == nil {
		s.warnOfFilters(c)
	} else if err := s.checkFilters(accounts); err != nil {
		return err
	}
	return s.withBus(c, s.Graph, func(b *bus.Bus) error {
		settings, err := s.apply(c, b, change, accounts)
		if err != nil {
			return err
		}
		if s.JSON {
			return json.NewEncoder(c.out).Encode(settings)
		}
		return present.Settings(c.out, settings)
	})
}

func (s *settingsCommand) apply(
	c *console,
	b *bus.Bus,
	change schemas.Settings,
	accounts *directory.Table,
) (schemas.Settings, error) {
	if reflect.ValueOf(change).IsZero() && accounts == nil {
		status, err := chooseGraph(c, b, s.Graph)
		return status.Settings, err
	}
	if s.Graph == "" {
		return change, usageError(errors.New("name the graph to change with --graph"))
	}
	receipt, err := feed.Ask(c.ctx, b, s.Graph, feed.Control{Settings: &change})
	if err != nil {
		return change, err
	}
	warnOfUnseen(c, "--ignore", receipt.Listed)
	taken, err := feed.SendAccounts(c.ctx, b, s.Graph, schemas.Settings{}, accounts)
	warnOfUnseen(c, "--accounts", taken.Listed)
	return receipt.Settings, err
}
