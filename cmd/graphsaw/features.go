package main

import (
	"cmp"
	"errors"
	"io"
	"maps"
	"strconv"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/ingest/tu"
	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/cli/featurize"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

type featuresCommand struct {
	Files []string `arg:"" name:"file" help:"Edge lists, folders of them, - for standard input, or one TU data set (a folder or a zip)."`
	viewFlags
	Window          string `placeholder:"WIDTH" help:"Make one graph per window, such as 1d. The default is one graph per file."`
	JSON            bool   `help:"Write one JSON object a line. The same as --format json."`
	Out             string `placeholder:"FILE" help:"Write to this file, in the format of its extension, not to standard output."`
	Format          string `enum:",table,json,arrow,parquet,csv" default:"" placeholder:"FORMAT" help:"table, json, arrow, parquet or csv."`
	SignatureLength int    `default:"100" help:"Samples in each saw signature."`
	Diagrams        bool   `help:"Add the persistence diagrams of one-axis views to the JSON."`
	accountsFlags
	limitFlags
	inputFlags

	attributesOf vertexAttributes
}

func (*featuresCommand) Help() string {
	return `Examples:

	graphsaw features edges.csv --view degree,betweenness --json
	graphsaw features payments.csv --window 1d --view recency:down:1/7/30,degree:ladder --out days.parquet
	graphsaw features PROTEINS.zip --view closeness:down --complex clique --out proteins.arrow`
}

func (f *featuresCommand) Run(c *console) error {
	specs, options, err := f.parse(f.limitFlags, "degree")
	if err != nil {
		return err
	}
	job := featurize.Job{
		Specs:           specs,
		Options:         options,
		WorkLimit:       f.WorkLimit,
		SignatureLength: f.SignatureLength,
		Diagrams:        f.Diagrams,
	}
	if job.Format, err = f.format(c); err != nil {
		return usageError(err)
	}
	inputs := append([]string{f.Accounts}, f.Files...)
	if err := c.checkOutputs(inputs, output{"--out", f.Out}, output{"--rejects", f.Rejects}); err != nil {
		return err
	}
	if f.attributesOf, err = f.attributesFor(c, f.Files, specs); err != nil {
		return err
	}
	compute := func(out io.Writer) error {
		return f.eachGraph(c, func(total int, each featurize.Items) error {
			bar := terminal.NewProgress(c.err, "computing", int64(total))
			defer bar.Finish()
			return job.Run(c.ctx, each, out, func() { bar.Add(1) })
		})
	}
	job.ForTerminal = f.Out == "" && terminal.Is(c.out)
	return c.writeTo(f.Out, compute)
}

func (f *featuresCommand) format(c *console) (string, error) {
	if f.JSON {
		f.Format = "json"
	}
	format, err := c.chooseFormat(f.Format, f.Out, "table", "json", "arrow", "parquet", "csv")
	switch {
	case err != nil:
		return "", err
	case f.SignatureLength < 2 || f.SignatureLength > 100_000:
		return "", errors.New("--signature-length must be from 2 to 100000")
	case f.Diagrams && format != "json":
		return "", errors.New("--diagrams needs --json")
	}
	return format, nil
}

// eachGraph reads the input, then hands use the number of graphs, or -1, and a way to visit them.
func (f *featuresCommand) eachGraph(c *console, use func(total int, each featurize.Items) error) error {
	switch {
	case len(f.Files) == 1 && tu.Is(f.Files[0]):
		if f.Window != "" {
			return usageError(errors.New("a TU data set has no times; leave out --window"))
		}
		set, err := tu.Read(c.ctx, f.Files[0])
		if err != nil {
			return inputError(err)
		}
		c.log.Info().Msgf("read %s from the TU data set %s", display.Counted(len(set.Graphs), "graph"), set.Name)
		return use(featuresOf(set.Graphs, func(i int, g *graph.Graph) featurize.Item {
			item := featurize.Item{Window: schemas.Window{Graph: strconv.Itoa(i + 1), Rows: int64(g.Size())}, Content: g}
			if set.Labels != nil {
				item.Label = set.Labels[i]
			}
			return item
		}))
	case f.Window != "":
		return f.eachWindow(c, use)
	}
	graphs, err := loadGraphs(c, f.Files, f.inputFlags, f.attributesOf)
	if err != nil {
		return err
	}
	return use(featuresOf(graphs, func(_ int, g namedGraph) featurize.Item {
		return featurize.Item{Window: schemas.Window{Graph: g.name, Rows: int64(len(g.graph.Rows()))}, Content: g.graph}
	}))
}

// featuresOf visits a list of graphs once, and lets go of each as it does.
func featuresOf[G any](graphs []G, describe func(int, G) featurize.Item) (total int, each featurize.Items) {
	return len(graphs), func(visit func(featurize.Item) error) error {
		for i, g := range graphs {
			clear(graphs[i : i+1])
			if err := visit(describe(i, g)); err != nil {
				return err
			}
		}
		return nil
	}
}

func (f *featuresCommand) eachWindow(c *console, use func(total int, each featurize.Items) error) error {
	in, err := readInput(c, f.Files, f.inputFlags, f.Window, false)
	if err != nil {
		return err
	}
	defer func() { _ = in.Spool.Close() }()
	text, err := in.settleWindow(c, f.Window, f.inputFlags)
	if err != nil {
		return err
	}
	width, err := window.ParseWidth(text, in.zone)
	if err != nil {
		return err
	}
	return use(-1, func(visit func(featurize.Item) error) error {
		for _, name := range in.Spool.Graphs() {
			series := window.Series{Rules: window.Rules{Width: width, MaxAccounts: schemas.DefaultMaxAccounts}}
			sequence := int64(0)
			out := window.Output{Emit: func(w *window.Window) error {
				if len(w.IDs) > 0 {
					maps.Copy(w.Details.Attributes, f.attributesOf(w.IDs))
				}
				g, err := w.Graph()
				sequence++
				if err != nil {
					return err
				}
				return visit(
					featurize.Item{
						Window:  ingest.Describe(cmp.Or(name, defaultGraph(f.Files)), sequence, width, w),
						Content: g,
						Timed:   true,
					},
				)
			}}
			if err := in.Spool.Series(name).
				Each(c.ctx, func(batch *rows.Batch) error { return series.AddSorted(batch, batch.Rows, out) }); err != nil {
				return err
			}
			if err := series.Flush(out); err != nil {
				return err
			}
		}
		return nil
	})
}
