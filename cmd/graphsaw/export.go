package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/service"
)

type exportCommand struct {
	Graph  string `placeholder:"NAME" help:"The graph. It may be left out if there is only one."`
	Out    string `env:"GRAPHSAW_EXPORT_OUT" placeholder:"FILE" help:"Write to this file, in the format of its extension, not to standard output."`
	Format string `env:"GRAPHSAW_EXPORT_FORMAT" enum:",arrow,parquet,csv" default:"" placeholder:"FORMAT" help:"arrow, parquet or csv. The default for standard output is csv."`
	From   int64  `default:"1" placeholder:"N" help:"First window, by its sequence number."`
	To     int64  `placeholder:"N" help:"Last window. The default is the last that is scored."`
	serverFlags
}

func (*exportCommand) Help() string {
	return `Examples:

	graphsaw export --graph payments --out payments.parquet
	graphsaw export --graph payments --from 100 --to 200 > windows.csv`
}

func (e *exportCommand) Run(c *console) error {
	format, err := c.chooseFormat(e.Format, e.Out, "csv", "arrow", "parquet")
	if err = cmp.Or(err, c.checkOutputs(nil, output{"--out", e.Out})); err != nil {
		return err
	}
	if e.From < 0 || e.To < 0 || e.To != 0 && e.To < e.From {
		return usageError(errors.New("--from and --to are windows' numbers from 1, and --to is not the lesser"))
	}
	return e.withBus(c, e.Graph, func(b *bus.Bus) error {
		status, err := chooseGraph(c, b, e.Graph)
		if err != nil {
			return err
		}
		span, err := service.Survey(c.ctx, b, status.Graph, e.From, cmp.Or(e.To, math.MaxInt64))
		switch {
		case err != nil:
			return err
		case span.Last == 0:
			return fmt.Errorf(
				"no scored window of %s is stored in that range; see graphsaw status, and the archive's files for older ones",
				status.Graph,
			)
		case span.Stored > max(e.From, 1):
			c.log.Warn().Msgf("the windows before %d have left the stream; the archive's files have them", span.Stored)
		}
		if span.First > span.Stored {
			c.log.Warn().
				Msgf("the windows before %d have other views, which one file cannot mix; export them with --to %d", span.First, span.First-1)
		}
		err = c.writeTo(e.Out, func(w io.Writer) error { return span.Export(c.ctx, b, w, arrowio.Format(format)) })
		if err == nil {
			c.log.Info().Msgf("wrote windows %d to %d of %s", span.First, span.Last, status.Graph)
		}
		return err
	})
}
