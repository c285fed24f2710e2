package main

import (
	"cmp"
	"errors"
	"os"

	"github.com/graphsaw/graphsaw"
	"github.com/graphsaw/graphsaw/internal/base/disk"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/cli/present"
	"github.com/graphsaw/graphsaw/schemas"
)

type runCommand struct {
	Files  []string `arg:"" name:"file" help:"Files or folders of transfers, or - for standard input."`
	Graph  string   `placeholder:"NAME" help:"Name of the graph. The default is a safe form of the first file's name."`
	Labels string   `placeholder:"FILE" help:"Verdicts to learn from: a table of account or case, verdict (confirmed, dismissed or open) and time."`
	accountsFlags
	analysisFlags
	scoringFlags
	inputFlags
}

func (*runCommand) Help() string {
	return `Without --window, run picks a width and says which.

Examples:

	graphsaw run payments.csv --window 1d
	graphsaw run payments.csv.gz --window 1d --out results --report report.html
	graphsaw run payments.csv --window 1d --labels verdicts.csv --out results
	graphsaw run flows.parquet --window 1h --source client --target server --json --all`
}

func (r *runCommand) Run(c *console) error {
	change, err := r.change(liveFlags{}, r.TZ)
	if err = cmp.Or(err, checkName("--graph", r.Graph)); err != nil {
		return err
	}
	if r.Labels != "" && r.Cases == schemas.Off {
		return usageError(errors.New("--labels teaches the ranking of cases, so it cannot go with --cases off"))
	}
	accounts, err := r.readAccounts(c)
	if err = cmp.Or(err, r.checkFilters(accounts)); err != nil {
		return err
	}
	r.warnIfUnwatched(c, accounts)
	s, err := r.begin(c, r.inputs(), output{"--rejects", r.Rejects})
	if err != nil {
		return err
	}
	defer s.close()
	rejectsInOut := r.Rejects == "" && r.Out != ""
	if rejectsInOut {
		r.Rejects = s.folder.Rejects()
	}
	rejects := output{"--rejects", cmp.Or(r.Rejects, defaultGraph(r.Files)+".rejects.csv")}
	if err := c.checkNotInput([]string{r.Labels, r.Ignore, r.Accounts}, rejects); err != nil {
		return err
	}
	in, err := readInput(c, r.Files, r.inputFlags, r.Window, false)
	if err != nil {
		return err
	}
	defer func() { _ = in.Spool.Close() }()
	if change.Window, err = in.settleWindow(c, r.Window, r.inputFlags); err != nil {
		return err
	}
	if err := in.useLists(c, accounts, change.Ignore); err != nil {
		return err
	}
	verdicts, err := readLabels(c, r.Labels, in)
	if err != nil {
		return err
	}
	s.page.Title = cmp.Or(r.Title, graphTitle("", r.Graph, r.Files), r.Graph, defaultGraph(r.Files))
	s.page.Notes = []string{"Windows of " + change.Window + "."}
	s.page.CasesOff = r.Cases == schemas.Off
	if err := r.score(s, in, change, verdicts); err != nil {
		return err
	}
	s.page.Notes = append(s.page.Notes, s.unusedRows(in.Result)...)
	if err := s.commit(); err != nil {
		return err
	}
	if len(verdicts) > 0 {
		warnIfUnused(c, verdicts, s.cases.Best())
	}
	if r.Out != "" && (!rejectsInOut || in.Rejected == 0) {
		r.removeStaleRejects(s)
	}
	return s.summarize()
}

// inputs lists every file and folder that the run reads.
func (r *runCommand) inputs() []string {
	return append([]string{r.Labels, r.Ignore, r.Accounts}, r.Files...)
}

// score passes each graph of the input through the library. The verdicts apply to all of them.
func (r *runCommand) score(s *scoring, in *input, settings schemas.Settings, verdicts []schemas.Verdict) error {
	values := in.Spool.Graphs()
	s.list.Graphs = len(values) > 1
	s.expect(in.Rows)
	for _, value := range values {
		name := graphName(s.console, value, r.Graph, r.Files)
		detector, err := graphsaw.New(graphsaw.Config{
			Graph: name, Settings: settings, Workers: r.Vectorizers, OnWindow: s.add, OnCase: s.addCase,
		})
		if err != nil {
			return err
		}
		s.page.SetTitle(name, graphTitle(value, r.Graph, r.Files))
		if err := detector.AddVerdicts(verdicts...); err != nil {
			return err
		}
		if s.Report != "" && len(verdicts) > 0 {
			s.page.AddVerdicts(name, verdicts)
		}
		if err := detector.AddInput(s.ctx, in.Result, value); err != nil {
			return err
		}
		if err := detector.Flush(s.ctx); err != nil {
			return err
		}
		s.addLimits(name, detector.Limits())
		s.repeats += detector.Repeats()
		reportRepeats(s.console, name, detector.Repeats())
		if late := detector.CaseModel().Waiting; late > 0 && len(values) == 1 {
			s.log.Warn().Msgf("--labels has %s from after the last window began; a verdict counts only from its time",
				display.Counted(late, "verdict"))
		}
	}
	return nil
}

// removeStaleRejects removes the bad rows of an earlier run, unless this run read or wrote that file.
func (r *runCommand) removeStaleRejects(s *scoring) {
	stale := s.folder.Rejects()
	written := r.Rejects != stale && disk.Same(r.Rejects, stale)
	if !written && s.checkNotInput(r.inputs(), output{"--out", stale}) == nil && present.IsRejectsFile(stale) {
		_ = os.Remove(stale)
	}
}
