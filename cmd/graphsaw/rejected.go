package main

import (
	"encoding/json"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/cli/present"
	"github.com/graphsaw/graphsaw/schemas"
)

type rejectedCommand struct {
	queryFlags
	JSON bool `help:"Print one JSON object a line, with all of the original input."`
	serverFlags
}

func (*rejectedCommand) Help() string {
	return `Examples:

	graphsaw rejected --graph payments
	graphsaw rejected --json --follow`
}

func (r *rejectedCommand) Run(c *console) error {
	return r.withBus(c, r.Graph, func(b *bus.Bus) error {
		count := 0
		err := r.run(c, b, func(q bus.Query) error {
			return b.Rejections(c.ctx, q, func(rejection schemas.Rejection) error {
				count++
				if r.JSON {
					return json.NewEncoder(c.out).Encode(rejection)
				}
				return present.Rejection(c.out, rejection)
			})
		})
		if err == nil && count == 0 && !r.JSON {
			c.log.Info().Msg("nothing has been rejected")
		}
		return err
	})
}
