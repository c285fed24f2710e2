package main

import (
	"cmp"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/cli/present"
	"github.com/graphsaw/graphsaw/schemas"
)

// queryFlags choose stored messages.
type queryFlags struct {
	Graph  string `placeholder:"NAME" help:"Only this graph."`
	Follow bool   `help:"After what is stored, go on with what comes, until Ctrl-C."`
}

// run makes the query. Ctrl-C is how following ends, so it is no failure.
func (f queryFlags) run(c *console, b *bus.Bus, read func(bus.Query) error) error {
	if f.Graph != "" {
		if stored, err := b.Graph(c.ctx, f.Graph); err == nil && stored == nil {
			c.log.Warn().Msgf("there is no graph %s yet; graphsaw status lists the graphs", f.Graph)
		}
	}
	if err := read(bus.Query{Graph: cmp.Or(f.Graph, "*"), Follow: f.Follow}); !f.Follow || c.ctx.Err() == nil {
		return err
	}
	return nil
}

type alertsCommand struct {
	queryFlags
	listFlags
	serverFlags
}

func (*alertsCommand) Help() string {
	return `Examples:

	graphsaw alerts --follow
	graphsaw alerts --graph payments --json --all`
}

func (a *alertsCommand) Run(c *console) error {
	return a.withBus(c, a.Graph, func(b *bus.Bus) error {
		list := present.List{Out: c.out, JSON: a.JSON, Graphs: a.Graph == ""}
		read := b.Alerts
		count := 0
		if a.All {
			read = b.Scores
		}
		err := a.run(c, b, func(q bus.Query) error {
			return read(c.ctx, q, func(m bus.Message) error {
				score, err := readScore(m)
				count++
				if err != nil {
					return err
				}
				return list.Add(score)
			})
		})
		if err == nil && count == 0 && !a.JSON {
			c.log.Info().Msg("none are stored; graphsaw status shows where each graph stands")
		}
		return err
	})
}

// readScore decodes a score's details only if it is an alert.
func readScore(m bus.Message) (schemas.Score, error) {
	if score, err := m.Brief(); err != nil || !score.Alert {
		return score, err
	}
	return m.Score()
}
