package main

import (
	"cmp"
	"path/filepath"

	"github.com/graphsaw/graphsaw/internal/feed"
	"github.com/graphsaw/graphsaw/internal/oneshot"
)

type runCommand struct {
	Files []string `arg:"" name:"file" help:"Files or folders of transfers, or - for standard input."`
	Graph string   `placeholder:"NAME" help:"Name of the graph. The default is a safe form of the first file's name."`
	analysisFlags
	scoringFlags
	inputFlags
}

func (*runCommand) Help() string {
	return `Without --window, run picks a width and says which.

Examples:

	graphsaw run payments.csv --window 1d
	graphsaw run payments.csv.gz --window 1d --out results --report report.html
	graphsaw run flows.parquet --window 1h --source client --target server --json --all`
}

func (r *runCommand) Run(c *console) error {
	change, err := r.change(liveFlags{}, r.TZ)
	if err = cmp.Or(err, r.checkFilters(), checkName("--graph", r.Graph)); err != nil {
		return err
	}
	s, err := r.begin(c)
	if err != nil {
		return err
	}
	defer s.close()
	if r.Rejects == "" && r.Out != "" {
		r.Rejects = filepath.Join(r.Out, "rejects.csv")
	}
	in, err := readInput(c, r.Files, r.inputFlags, r.Window, false)
	if err != nil {
		return err
	}
	defer func() { _ = in.Spool.Close() }()
	if change.Window, err = in.settleWindow(c, r.Window, r.inputFlags); err != nil {
		return err
	}
	s.page.Title = cmp.Or(r.Graph, defaultGraph(r.Files))
	s.page.Notes = []string{"Windows of " + change.Window + "."}
	return s.run(
		oneshot.Job{
			Graphs:   in.graphs(c, r.Graph, r.Files),
			Settings: feed.Overlay(feed.Defaults(), change),
			Finished: s.summarize,
		},
	)
}
