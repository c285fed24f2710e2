package main

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/disk"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/cli/trial"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

type trainCommand struct {
	Files        []string `arg:"" name:"file" help:"Files or folders of transfers."`
	Out          string   `required:"" placeholder:"MODEL" help:"Where the ranker is written."`
	Labels       string   `placeholder:"FILE" help:"Verdicts as run takes them. The confirmed cases become examples too."`
	TruthColumn  string   `placeholder:"COLUMN" help:"Column that names each row's known scheme. Those rows are left out, so that evaluate can judge the ranker on them."`
	GraphPerFile bool     `help:"Each file is a network of its own. Otherwise the files together are one."`
	NoTopology   bool     `help:"Leave out the saw functions and grids, to measure what they add."`
	Drills       int      `default:"600" placeholder:"N" help:"About how many schemes to plant in each network."`
	trialFlags
}

func (*trainCommand) Help() string {
	return `It plants drills, which are made-up schemes, among your rows, and learns what tells them from the rest.
The ranker holds no rows or ids. Use it with --ranker.

Examples:

	graphsaw train payments.csv --out bank.ranker
	graphsaw train payments.csv --labels verdicts.csv --out bank.ranker
	graphsaw evaluate later-payments.csv --ranker bank.ranker`
}

func (t *trainCommand) Run(c *console) error {
	if err := checkDrills(t.Drills); err != nil {
		return err
	}
	if err := c.checkOutputs(append([]string{t.Labels, t.Ignore}, t.Files...), output{"--out", t.Out}); err != nil {
		return err
	}
	groups := [][]string{t.Files}
	if t.GraphPerFile {
		groups = slices.Collect(slices.Chunk(t.Files, 1))
	}
	var sources []trial.Source
	for _, files := range groups {
		in, networks, err := t.networks(c, files)
		if err != nil {
			return err
		}
		defer func() { _ = in.Spool.Close() }()
		verdicts, err := readLabels(c, t.Labels, in)
		if err != nil {
			return err
		}
		known, err := readTruthColumn(c, files, t.inputFlags, in, t.TruthColumn, "")
		if err != nil && (!t.GraphPerFile || missingColumn(err) == "") {
			return err
		}
		for _, network := range networks {
			sources = append(sources, trial.Source{Network: network, LeftOut: known, Verdicts: verdicts})
		}
	}
	training := trial.Training{Drills: t.Drills, FitOptions: cases.FitOptions{Seed: t.Seed, WithoutTopology: t.NoTopology}}
	training.Progress = func(network string, drills, confirmed int) {
		c.log.Info().Msgf("learned from %s and %s in %s",
			display.Counted(drills, "drill"), display.Counted(confirmed, "confirmed case"), network)
	}
	ranker, err := training.Train(c.ctx, sources)
	if errors.Is(err, cases.ErrTooFewTrails) {
		return inputError(fmt.Errorf("%w; give more rows, or keep the built-in ranker", err))
	} else if err != nil {
		return trialError(err)
	}
	err = disk.Replace(t.Out, func(w io.Writer) error {
		_, err := w.Write(ranker.Bytes())
		return err
	})
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(c.out, display.Safe(fmt.Sprintf(
		"Wrote %s to %s. Give it as --ranker, and compare it with the built-in one by graphsaw evaluate.",
		ranker.Name(), t.Out)))
	return err
}
