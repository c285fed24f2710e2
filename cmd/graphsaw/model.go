package main

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/internal/cli/present"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/detector"
)

type modelCommand struct {
	Graph string `placeholder:"NAME" help:"The graph. It may be left out if there is only one."`
	Reset bool   `help:"Forget what is normal, and warm up again from the next window. Scores, alerts and the accounts' past stay."`
	JSON  bool   `help:"Print the model as JSON, with the grids that it expects."`
	serverFlags
}

func (*modelCommand) Help() string {
	return `Examples:

	graphsaw model --graph payments
	graphsaw model --graph payments --reset`
}

func (m *modelCommand) Run(c *console) error {
	if m.Reset && m.Graph == "" {
		return usageError(errors.New("name the graph to reset with --graph"))
	}
	return m.withBus(c, m.Graph, func(b *bus.Bus) error {
		status, err := chooseGraph(c, b, m.Graph)
		if err != nil {
			return err
		}
		if m.Reset {
			receipt, err := feed.Ask(c.ctx, b, status.Graph, feed.Control{Reset: true})
			if err != nil {
				return err
			}
			if !m.JSON {
				_, err = fmt.Fprintf(c.out, "%s starts a new model at window %d, and scores again after %d windows with rows.\n",
					status.Graph, receipt.Sequence+1, detector.WarmUp)
				return err
			}
		}
		model, err := m.load(c, b, status)
		if err != nil {
			return err
		} else if m.JSON {
			return json.NewEncoder(c.out).Encode(model)
		}
		return model.Write(c.out)
	})
}

// load describes the model by the last score that it gave, unless a reset or new views have since retired it.
func (*modelCommand) load(c *console, b *bus.Bus, status schemas.Status) (present.Model, error) {
	record, err := b.Graph(c.ctx, status.Graph)
	if err != nil || status.Last == nil || record == nil || status.Last.Sequence < record.ModelFrom {
		return present.NewModel(status, nil), err
	}
	stored, err := b.FindScore(c.ctx, status.Graph, status.Last.Sequence)
	if err != nil || stored.Sequence == 0 {
		return present.NewModel(status, status.Last), err
	}
	last, err := stored.Score()
	return present.NewModel(status, &last), err
}
