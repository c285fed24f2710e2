package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/disk"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/cli/demo"
	"github.com/graphsaw/graphsaw/internal/feed"
	"github.com/graphsaw/graphsaw/internal/oneshot"
	"github.com/graphsaw/graphsaw/schemas"
)

const demoReport = "graphsaw-demo.html"

type demoCommand struct {
	CSV  string        `placeholder:"FILE" help:"Also write the made-up payments to this file."`
	Seed uint64        `default:"1" help:"Another number gives another network."`
	Live bool          `help:"Play the days into the live page, and keep serving it until Ctrl-C."`
	Pace time.Duration `default:"500ms" help:"Time that each day takes with --live."`
	scoringFlags
	httpFlags
}

func (*demoCommand) Help() string {
	return `The report goes to ` + demoReport + `, unless --report names another file or is none.

Examples:

	graphsaw demo
	graphsaw demo --csv payments.csv --seed 7
	graphsaw demo --live`
}

func (d *demoCommand) Run(c *console) error {
	switch {
	case d.Report == "none":
		d.Report = ""
	case d.Report == "" && !d.Live && canWriteHere():
		d.Report = demoReport
	}
	s, err := d.begin(c)
	if err != nil {
		return err
	}
	defer s.close()
	network := demo.New(d.Seed)
	if d.CSV != "" {
		if err := disk.Replace(d.CSV, network.WriteCSV); err != nil {
			return err
		}
		c.log.Info().Msgf("wrote the payments; try graphsaw run %s --window 1d", d.CSV)
	}
	var alerts []schemas.Score
	s.onAlert = func(alert schemas.Score) { alerts = append(alerts, alert) }
	s.page.Title = "Demo: a made-up payment network"
	s.page.Notes = []string{"Windows of 1d, with laundering schemes planted."}
	conclude := func() error {
		if !d.JSON {
			_, _ = fmt.Fprintln(c.out)
			if err := network.Compare(c.out, alerts); err != nil {
				return err
			}
		}
		return s.summarize()
	}
	job := oneshot.Job{
		Settings: feed.Defaults(),
		Finished: conclude,
		Graphs: []feed.Graph{network.Graph("demo", func(ctx context.Context) error {
			if !d.Live {
				return nil
			}
			return bus.Pause(ctx, d.Pace)
		})},
	}
	if !d.Live {
		return s.run(job)
	}
	site, err := d.listen(c, nil)
	if err != nil {
		return err
	}
	defer site.Close()
	job.Started = func(b *bus.Bus) { site.Attach(b, nil) }
	job.Finished = func() error {
		if err := conclude(); err != nil {
			return err
		}
		c.log.Info().Msg("the demo has ended, and the page stays up until Ctrl-C")
		<-c.ctx.Done()
		return nil
	}
	return s.run(job)
}

func canWriteHere() bool {
	file, err := os.CreateTemp(".", ".graphsaw-")
	return err == nil && errors.Join(file.Close(), os.Remove(file.Name())) == nil
}
