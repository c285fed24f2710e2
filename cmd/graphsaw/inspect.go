package main

import (
	"cmp"
	"errors"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/cli/present"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

type inspectCommand struct {
	Files  []string `arg:"" name:"file" help:"Files or folders of transfers, or - for standard input."`
	Window string   `placeholder:"WIDTH" help:"Read the times as run would with this width, such as 1d."`
	JSON   bool     `help:"Write one JSON object."`
	inputFlags
}

func (*inspectCommand) Help() string {
	return `It reads the files as run does, and exits with 3 where run would stop.
It writes no file unless given --rejects.

Examples:

	graphsaw inspect payments.csv
	graphsaw inspect ratings.csv --source userId --target movieId --bipartite --json`
}

func (i *inspectCommand) Run(c *console) error {
	if err := c.checkOutputs(i.Files, output{"--rejects", i.Rejects}); err != nil {
		return err
	}
	rejects := &rejectsFile{path: i.Rejects}
	in, err := readFiles(c, read.Job{Paths: i.Files}, i.inputFlags, i.Window, rejects)
	var unsettled *rows.LayoutError
	if errors.As(err, &unsettled) {
		return errors.Join(err, present.ShowUnsettled(c.out, unsettled, i.JSON))
	}
	if err != nil {
		return err
	}
	defer func() { _ = in.Spool.Close() }()
	stop := rejects.judge(c, in.Rows, i.Strict)
	inspection := present.NewInspection(in.Reading, in.timeOf)
	inspection.Rows, inspection.Rejected = in.Rows, in.Rejected
	if in.Rows > 0 {
		inspection.First = in.timeOf(in.Times.Earliest.Time)
		inspection.Last = in.timeOf(in.Times.Latest.Time)
		inspection.Window, err = in.settleWindow(c, i.Window, i.inputFlags)
		stop = cmp.Or(stop, err)
	}
	if stop == nil && in.Reading.HasIDs {
		if inspection.Repeats, err = in.countRepeats(c, inspection.Window); err != nil {
			return err
		}
	}
	inspection.Timed = in.Timed
	inspection.Graphs = len(in.Spool.Graphs())
	if inspection.Accounts, err = in.Spool.CountAccounts(c.ctx); err != nil {
		return err
	}
	return errors.Join(stop, inspection.Show(c.out, i.JSON))
}

// countRepeats cuts the rows into windows, since that is where ids are compared.
func (in *input) countRepeats(c *console, width string) (repeats int64, err error) {
	rules := window.Rules{MaxAccounts: 1, MaxKnownBytes: ingest.KnownBytes(schemas.Settings{})}
	if rules.Width, err = window.ParseWidth(width, in.zone); err != nil {
		return 0, err
	}
	out := window.Output{Emit: func(*window.Window) error { return nil }}
	for _, graph := range in.Spool.Graphs() {
		series := window.Series{Rules: rules}
		add := func(batch *rows.Batch) error { return series.AddSorted(batch, batch.Rows, out) }
		if err := in.Spool.Series(graph).Each(c.ctx, add); err != nil {
			return 0, err
		}
		repeats += series.Repeats()
	}
	return repeats, nil
}

func (in *input) timeOf(value int64) *schemas.Time {
	if in.Clock == read.Steps {
		return &schemas.Time{Value: value}
	}
	return &schemas.Time{Value: value, Zone: in.zone}
}
