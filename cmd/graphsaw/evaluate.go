package main

import (
	"encoding/json"
	"errors"
	"io"

	"github.com/graphsaw/graphsaw/internal/base/disk"
	"github.com/graphsaw/graphsaw/internal/cli/trial"
)

type evaluateCommand struct {
	Files       []string `arg:"" name:"file" help:"Files or folders of transfers."`
	TruthColumn string   `xor:"truth" placeholder:"COLUMN" help:"Column that names each row's known scheme, or only flags the rows of schemes."`
	Truth       string   `xor:"truth" placeholder:"FILE" help:"Known schemes as a table of scheme, account and, if you like, time."`
	KindColumn  string   `placeholder:"COLUMN" help:"Column that names each known scheme's kind."`
	Drills      int      `default:"100" placeholder:"N" help:"About how many schemes to plant if none are known."`
	JSON        bool     `help:"Print one JSON object for each graph."`
	Report      string   `placeholder:"FILE.html" help:"Draw the curves in a report that opens in any browser."`
	trialFlags
}

func (*evaluateCommand) Help() string {
	return `With known schemes, it judges the cases against them. Without, it plants drills, which are made-up schemes.

Examples:

	graphsaw evaluate payments.csv --window 1d --report curves.html
	graphsaw evaluate payments.csv --window 1d --truth-column scheme --kind-column kind
	graphsaw evaluate payments.csv --window 1d --truth known.csv --ranker bank.ranker`
}

func (e *evaluateCommand) Run(c *console) error {
	if err := checkDrills(e.Drills); err != nil {
		return err
	}
	if e.KindColumn != "" && e.Truth+e.TruthColumn == "" {
		return usageError(errors.New("--kind-column is about known schemes; give --truth-column or --truth too"))
	}
	inputs := append([]string{e.Truth, e.Ignore, e.Ranker}, e.Files...)
	if err := c.checkOutputs(inputs, output{"--report", e.Report}); err != nil {
		return err
	}
	in, networks, err := e.networks(c, e.Files)
	if err != nil {
		return err
	}
	defer func() { _ = in.Spool.Close() }()
	evaluation := trial.Evaluation{Drills: e.Drills, Seed: e.Seed}
	if e.Truth != "" {
		evaluation.Known, err = readTruthTable(c, e.Truth, in, e.KindColumn)
	} else {
		evaluation.Known, err = readTruthColumn(c, e.Files, e.inputFlags, in, e.TruthColumn, e.KindColumn)
	}
	if err != nil {
		return err
	}
	if len(evaluation.Known) > 0 && len(networks) > 1 {
		return usageError(errors.New("known schemes are judged in one graph; leave out --graph-column"))
	}
	var results []*trial.Result
	for _, network := range networks {
		result, err := evaluation.Evaluate(c.ctx, network)
		if err != nil {
			return trialError(err)
		}
		results = append(results, result)
	}
	if e.Report != "" {
		if err := disk.Replace(e.Report, func(w io.Writer) error { return trial.WriteReport(w, results) }); err != nil {
			return err
		}
	}
	return c.writeTo("", func(w io.Writer) (err error) {
		for i := 0; err == nil && i < len(results); i++ {
			if e.JSON {
				err = json.NewEncoder(w).Encode(results[i])
			} else {
				err = results[i].WriteText(w)
			}
		}
		return err
	})
}
