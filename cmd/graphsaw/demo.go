package main

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/graphsaw/graphsaw"
	"github.com/graphsaw/graphsaw/internal/base/disk"
	"github.com/graphsaw/graphsaw/internal/cli/demo"
	"github.com/graphsaw/graphsaw/internal/service"
	"github.com/graphsaw/graphsaw/internal/web"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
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
	case d.Pace < 0:
		return usageError(errors.New("--pace is negative; give a time such as 500ms"))
	case d.Report == "" && !d.Live && disk.CheckWritable(demoReport) == nil:
		d.Report = demoReport
	}
	s, err := d.begin(c, nil, output{"--csv", d.CSV})
	if err != nil {
		return err
	}
	defer s.close()
	network := demo.New(d.Seed)
	if err := d.writeCSV(c, network); err != nil {
		return err
	}
	s.page.Title = "Demo: a made-up payment network"
	s.page.Notes = []string{"Windows of 1d."}
	s.page.Demo = &web.Demo{Planted: network.Planted()}
	var site *service.Site
	if d.Live {
		if site, err = d.listen(c, nil); err != nil {
			return err
		}
		defer site.Close()
		site.SetDemo(*s.page.Demo)
	} else {
		d.Pace = 0
	}
	stage, err := demo.Start(c.ctx, d.Vectorizers, site, c.log)
	if err != nil {
		return err
	}
	defer stage.Close()
	if err := d.play(s, stage, network); err != nil || !d.Live {
		return err
	}
	c.log.Info().Msg("the demo has ended, and the page stays up until Ctrl-C")
	<-c.ctx.Done()
	return nil
}

func (d *demoCommand) writeCSV(c *console, network *demo.Network) error {
	if d.CSV == "" {
		return nil
	}
	if info, err := os.Stat(d.CSV); err == nil && info.Mode().IsRegular() && info.Size() > 0 && !demo.Wrote(d.CSV) {
		return usageError(fmt.Errorf("--csv %s: that file exists, and the demo did not write it; name another", d.CSV))
	}
	if err := disk.Replace(d.CSV, network.WriteCSV); err != nil {
		return err
	}
	c.log.Info().Msgf("wrote the payments; try graphsaw run %s --window 1d", d.CSV)
	return nil
}

func (d *demoCommand) play(s *scoring, stage *demo.Service, network *demo.Network) error {
	var alerts []schemas.Score
	s.expect(network.Rows())
	onWindow := func(w graphsaw.Window) error {
		if w.Score.Alert {
			alerts = append(alerts, w.Score)
		}
		return s.add(w)
	}
	onCase := func(c schemas.Case) error { return s.addCase(cases.Update{Case: c}) }
	if err := stage.Play(s.ctx, network, d.Pace, onWindow, onCase); err != nil {
		return err
	}
	if err := s.commit(); err != nil {
		return err
	}
	if !d.JSON {
		if err := network.Compare(s.list.Out, alerts, s.cases.Best()); err != nil {
			return err
		}
	}
	return s.summarize()
}
