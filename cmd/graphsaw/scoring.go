package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/base/disk"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/cli/present"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
	"github.com/graphsaw/graphsaw/internal/oneshot"
	"github.com/graphsaw/graphsaw/internal/web"
	"github.com/graphsaw/graphsaw/schemas"
)

// listFlags choose how scores are printed.
type listFlags struct {
	JSON bool `help:"Print one JSON object a line."`
	All  bool `help:"Print every window, not only the alerts."`
}

// readScore decodes a score's details only if they are wanted or it is an alert.
func readScore(m bus.Message, details bool) (schemas.Score, error) {
	if score, err := m.Brief(); err != nil || !details && !score.Alert {
		return score, err
	}
	return m.Score()
}

// scoringFlags are what run and demo share.
type scoringFlags struct {
	listFlags
	Out         string `placeholder:"DIR" help:"Write features/, scores.csv and alerts.jsonl to this folder."`
	Format      string `enum:"arrow,parquet" default:"arrow" help:"Format of the feature files: arrow or parquet."`
	Report      string `placeholder:"FILE.html" help:"Write a report that opens in any browser."`
	Vectorizers int    `placeholder:"N" help:"Windows that are vectorized at once. The default is one for each core."`
}

const maxVectorizers = 1024

func checkVectorizers(count int) error {
	if count < 0 || count > maxVectorizers {
		return usageError(fmt.Errorf("--vectorizers must be from 1 to %d", maxVectorizers))
	}
	return nil
}

// A scoring takes a run's scores to everywhere that they are wanted.
type scoring struct {
	*console
	scoringFlags
	began  time.Time
	folder *present.Folder
	page   web.Report
	totals present.Totals
	// onAlert, if set, is told of each alert.
	onAlert func(schemas.Score)
}

// begin checks the outputs before any work is done. The caller must close the scoring.
func (f scoringFlags) begin(c *console) (s *scoring, err error) {
	s = &scoring{console: c, scoringFlags: f, began: time.Now()}
	if err := checkVectorizers(f.Vectorizers); err != nil {
		return nil, err
	}
	if f.Out != "" {
		if s.folder, err = present.NewFolder(f.Out); err != nil {
			return nil, err
		}
	}
	if info, err := os.Stat(filepath.Dir(f.Report)); f.Report != "" && (err != nil || !info.IsDir()) {
		s.close()
		return nil, usageError(
			fmt.Errorf("--report %s: there is no folder %s; make it first", f.Report, filepath.Dir(f.Report)),
		)
	}
	return s, nil
}

func (s *scoring) close() {
	if s.folder != nil {
		s.folder.Discard()
	}
}

// run scores the job's graphs, prints as it goes, and puts the files in place.
func (s *scoring) run(job oneshot.Job) error {
	var rows int64
	for _, graph := range job.Graphs {
		rows += graph.Rows
	}
	bar := terminal.NewProgress(s.err, "scoring", rows)
	defer bar.Finish()
	list := present.List{Out: terminal.Above(s.out, s.err), JSON: s.JSON, Graphs: len(job.Graphs) > 1}
	job.Vectorizers = s.Vectorizers
	job.Format = arrowio.Format(s.Format)
	job.Log = s.log
	if s.folder != nil {
		job.Folder = s.folder.Features()
	}
	job.Score = func(m bus.Message) error {
		score, err := readScore(m, s.Report != "")
		if err != nil {
			return err
		}
		s.totals.Add(score)
		if s.Report != "" {
			s.page.Add(score)
		}
		if score.Alert && s.onAlert != nil {
			s.onAlert(score)
		}
		if s.folder != nil {
			err = s.folder.Add(score)
		}
		if score.Alert || s.All {
			err = errors.Join(err, list.Add(score))
		}
		bar.Add(score.Rows)
		return err
	}
	finished := job.Finished
	job.Finished = func() error {
		bar.Finish()
		if err := s.commit(); err != nil || finished == nil {
			return err
		}
		return finished()
	}
	return job.Run(s.ctx)
}

func (s *scoring) commit() error {
	if s.folder != nil {
		if err := s.folder.Commit(); err != nil {
			return err
		}
	}
	if s.Report == "" {
		return nil
	}
	return disk.Replace(s.Report, s.page.Write)
}

// summarize closes the run. Beside JSON the summary is logged, so that standard output holds only scores.
func (s *scoring) summarize() error {
	if warning := s.totals.TooShort(); warning != "" && s.totals.Failed == 0 {
		s.log.Warn().Msg(warning)
	}
	lines := []string{fmt.Sprintf("%s. Took %.1f s.", &s.totals, time.Since(s.began).Seconds())}
	if s.Out != "" {
		lines = append(
			lines,
			fmt.Sprintf("Features are in %s, beside scores.csv and alerts.jsonl.", filepath.Join(s.Out, "features")),
		)
	}
	if s.Report != "" {
		lines = append(lines, "Open "+s.Report+" in a browser to see each window.")
	}
	if s.JSON {
		s.log.Info().
			Int64("rows", s.totals.Rows).
			Int64("windows", s.totals.Windows).
			Int64("alerts", s.totals.Alerts).
			Msg(strings.Join(lines, " "))
	} else {
		if s.totals.Alerts > 0 || s.All {
			lines = append([]string{""}, lines...)
		}
		for _, line := range lines {
			if _, err := fmt.Fprintln(s.out, display.Safe(line)); err != nil {
				return err
			}
		}
	}
	if first := s.totals.FirstFailure; s.totals.Failed > 0 {
		return fmt.Errorf(
			"%s could not be scored; the first is %s at %s: %s",
			display.Counted(s.totals.Failed, "window"),
			first.Graph,
			first.Start,
			first.Error,
		)
	}
	return nil
}
