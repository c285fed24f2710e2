package main

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw"
	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/base/disk"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/cli/present"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
	"github.com/graphsaw/graphsaw/internal/web"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

// listFlags choose how scores are printed.
type listFlags struct {
	JSON bool `help:"Print one JSON object a line."`
	All  bool `help:"Print every window, not only the alerts."`
}

// scoringFlags are what run and demo share.
type scoringFlags struct {
	listFlags
	Out         string `placeholder:"DIR" help:"Write cases.jsonl, alerts.jsonl, scores.csv, features/, cases/ and case-transfers/ to this folder."`
	Format      string `enum:"arrow,parquet" default:"arrow" help:"Format of the feature files: arrow or parquet."`
	Report      string `placeholder:"FILE.html" help:"Write a report that opens in any browser, or with none write no report."`
	Vectorizers int    `placeholder:"N" help:"Windows that are vectorized at once. The default is one for each core."`
}

const (
	maxVectorizers = 1024
	// shownCases are printed. cases.jsonl has the others.
	shownCases = 10
)

func checkVectorizers(count int) error {
	if count < 0 || count > maxVectorizers {
		return usageError(fmt.Errorf("--vectorizers must be from 1 to %d", maxVectorizers))
	}
	return nil
}

// A scoring takes a run's results to everywhere that they are wanted.
type scoring struct {
	*console
	scoringFlags
	began  time.Time
	folder *present.Folder
	page   web.Report
	totals present.Totals
	cases  present.Ranking
	list   present.List
	bar    *terminal.Progress
	// limits has a sentence for each limit that was met.
	limits []string
	// repeats counts the rows that were left out because their ids had come before.
	repeats int64
}

// begin checks the outputs, these and others, before any work is done. The caller must close the scoring.
func (f scoringFlags) begin(c *console, inputs []string, others ...output) (*scoring, error) {
	if err := checkVectorizers(f.Vectorizers); err != nil {
		return nil, err
	}
	if f.Report == "none" {
		f.Report = ""
	}
	s := &scoring{console: c, scoringFlags: f, began: time.Now()}
	outputs := append(slices.Clone(others), output{"--report", f.Report})
	if f.Out != "" {
		var err error
		if s.folder, err = present.NewFolder(f.Out, arrowio.Format(f.Format)); err != nil {
			return nil, err
		}
		for _, path := range s.folder.Replaces() {
			outputs = append(outputs, output{"--out", path})
		}
	}
	if err := c.checkOutputs(inputs, outputs...); err != nil {
		s.close()
		return nil, err
	}
	s.list = present.List{Out: terminal.Above(c.out, c.err), JSON: f.JSON}
	if f.Out != "" || f.Report != "" {
		s.list.Out = forgiving{s.list.Out}
	}
	s.bar = terminal.NewProgress(c.err, "scoring", 0)
	return s, nil
}

func (s *scoring) close() {
	if s.bar != nil {
		s.bar.Finish()
	}
	if s.folder != nil {
		s.folder.Discard()
	}
}

// expect starts the progress bar.
func (s *scoring) expect(rows int64) { s.bar = terminal.NewProgress(s.err, "scoring", rows) }

// add takes each window, graph by graph and in order.
func (s *scoring) add(w graphsaw.Window) error {
	s.totals.Add(w.Score)
	s.bar.Add(w.Score.Rows)
	if s.Report != "" {
		s.page.Add(w.Score)
		s.page.AddTransfers(w.Score, w.Snapshot)
	}
	if s.folder != nil {
		if err := s.folder.Add(w); err != nil {
			return err
		}
	}
	if w.Score.Alert || s.All {
		return s.list.Add(w.Score)
	}
	return nil
}

// addCase takes each state of a case, after the window that gave it.
func (s *scoring) addCase(update cases.Update) error {
	ranked := update.Case
	ranked.Flows = nil
	s.cases.Add(ranked)
	if s.folder == nil {
		return nil
	}
	return s.folder.AddCase(update.Case)
}

// addLimits notes what a lack of room has kept a graph's detector from seeing.
func (s *scoring) addLimits(graph string, limits []schemas.Limit) {
	for _, limit := range limits {
		s.log.Warn().Str("graph", graph).Msg(limit.Message)
		note := fmt.Sprintf("Not all of %s was seen: %s.", graph, limit.Message)
		s.limits = append(s.limits, note)
		s.page.Notes = append(s.page.Notes, note)
	}
}

// unusedRows returns a sentence on each kind of row that has no part in the results.
func (s *scoring) unusedRows(in *read.Result) (notes []string) {
	note := func(count int64, what string) {
		if count > 0 {
			notes = append(notes, display.Counted(count, "row")+" "+what+".")
		}
	}
	note(in.Rejected, "rejected as unreadable")
	note(s.totals.Ignored, "exempt from scores and cases")
	note(s.repeats, "left out as a repeat of an id")
	for _, kind := range slices.Sorted(maps.Keys(in.Reading.Asides)) {
		notes = append(notes, display.Counted(in.Reading.Asides[kind], kind)+" left out.")
	}
	return notes
}

// commit puts the files in place, and prints the top cases.
func (s *scoring) commit() error {
	s.bar.Finish()
	ranked := s.cases.Best()
	if err := s.commitFiles(ranked); err != nil || s.JSON || len(ranked) == 0 {
		return err
	}
	heading := "Cases, highest score first:\n"
	if len(ranked) > shownCases {
		heading = fmt.Sprintf("The top %d of %s:\n", shownCases, display.Counted(s.cases.Count, "case"))
	}
	if s.totals.Alerts > 0 || s.All {
		heading = "\n" + heading
	}
	if _, err := fmt.Fprint(s.list.Out, heading); err != nil {
		return err
	}
	return present.WriteCases(s.list.Out, ranked[:min(len(ranked), shownCases)], s.list.Graphs)
}

func (s *scoring) commitFiles(ranked []schemas.Case) error {
	if s.folder != nil {
		others, err := s.folder.Commit(ranked)
		if err != nil {
			return err
		}
		if len(others) > 0 {
			s.log.Warn().Msgf("%s also holds the features of %s from earlier runs (%s); load one graph's files by its name",
				s.Out, display.Counted(len(others), "other graph"), display.Shorten(strings.Join(others, ", "), 200))
		}
	}
	if s.Report == "" {
		return nil
	}
	s.page.AddCases(ranked)
	return disk.Replace(s.Report, s.page.Write)
}

// summarize closes the run. Beside JSON the summary is logged, so that standard output holds only scores.
func (s *scoring) summarize() error {
	if warning := s.totals.TooShort(); warning != "" && s.totals.Failed == 0 {
		s.log.Warn().Msg(warning)
	}
	lines := []string{fmt.Sprintf("%s. Took %.1f s.", &s.totals, time.Since(s.began).Seconds())}
	if s.cases.Count > 0 {
		lines = append(lines, s.cases.String()+".")
	}
	lines = append(lines, s.limits...)
	if s.cases.Count > 0 && s.Out == "" && s.Report == "" {
		lines = append(lines, "Give --out or --report to see every case with its transfers.")
	}
	if s.Out != "" {
		features := filepath.Join(s.Out, "features")
		lines = append(lines, "Features are in "+features+", beside scores.csv, alerts.jsonl and cases.jsonl.")
	}
	if s.Report != "" {
		lines = append(lines, "Open "+s.Report+" in a browser to see each window.")
	}
	if s.JSON {
		s.log.Info().
			Int64("rows", s.totals.Rows).
			Int64("windows", s.totals.Windows).
			Int64("alerts", s.totals.Alerts).
			Int64("cases", s.cases.Count).
			Msg(strings.Join(lines, " "))
	} else {
		if s.totals.Alerts > 0 || s.All || s.cases.Count > 0 {
			lines = append([]string{""}, lines...)
		}
		for _, line := range lines {
			if _, err := fmt.Fprintln(s.list.Out, display.Safe(line)); err != nil {
				return err
			}
		}
	}
	if first := s.totals.FirstFailure; s.totals.Failed > 0 {
		return fmt.Errorf("%s could not be scored; the first is %s at %s: %s",
			display.Counted(s.totals.Failed, "window"), first.Graph, first.Start, first.Error)
	}
	return nil
}
