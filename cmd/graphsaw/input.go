package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// An input is the usable rows of the user's files. The caller must close its Spool.
type input struct {
	*read.Result
	zone *time.Location
}

// clockOf returns the kind of time that a window's width needs.
func clockOf(width string) (read.Clock, error) {
	if width == "" {
		return read.AnyClock, nil
	}
	parsed, err := window.ParseWidth(width, time.UTC)
	if parsed.Steps() {
		return read.Steps, nil
	}
	return read.Calendar, usageError(err)
}

// defaultGraph is a safe form of the first file's name.
func defaultGraph(files []string) string {
	if files[0] == "-" {
		return "stdin"
	}
	return schemas.SafeName(read.Stem(files[0]))
}

// readInput reads the files whole, says how, and deals with their bad rows. width may be empty.
func readInput(c *console, files []string, flags inputFlags, width string, graphPerFile bool) (*input, error) {
	rejects := &rejectsFile{path: cmp.Or(flags.Rejects, defaultGraph(files)+".rejects.csv")}
	rejects.harm = c.checkNotInput(files, output{"--rejects", rejects.path})
	in, err := readFiles(c, read.Job{Paths: files, GraphPerFile: graphPerFile}, flags, width, rejects)
	if errors.As(err, new(*rows.LayoutError)) {
		return nil, fmt.Errorf("%w; graphsaw inspect FILE shows how a file is read", err)
	}
	if err != nil {
		return nil, err
	}
	if err := rejects.judge(c, in.Rows, flags.Strict); err != nil {
		_ = in.Spool.Close()
		return nil, err
	}
	return in, nil
}

// readFiles completes a job from the flags, runs it, and logs how the files were read.
func readFiles(c *console, job read.Job, flags inputFlags, width string, rejects *rejectsFile) (*input, error) {
	clock, err := clockOf(width)
	if err != nil {
		return nil, err
	}
	if job.Options, err = flags.options(clock); err != nil {
		return nil, err
	}
	bar := terminal.NewProgress(c.err, "reading", 0)
	job.Stdin = c.in
	job.Reject = rejects.add
	job.Progress = func(bytes int64) { bar.Add(bytes) }
	job.Begin = func(bytes int64) error {
		rejects.discard()
		bar.Finish()
		bar = terminal.NewProgress(c.err, "reading", bytes)
		return nil
	}
	result, err := read.Files(c.ctx, job)
	bar.Finish()
	if err != nil {
		rejects.discard()
		return nil, inputError(err)
	}
	c.log.Info().Msg(result.How)
	for _, caution := range result.Reading.Cautions {
		if !strings.Contains(result.How, caution) {
			c.log.Warn().Msg(caution)
		}
	}
	return &input{result, job.Options.Zone}, nil
}

// settleWindow returns the width to use: the given one if it suits the rows' times, or else one that it picks.
func (in *input) settleWindow(c *console, given string, flags inputFlags) (string, error) {
	if !in.Timed {
		if given != "" {
			c.log.Warn().Msg("there is no time column, so each file is one snapshot and --window is not used; " +
				"name the column with --time if there is one")
		}
		return "1", nil
	}
	in.warnOfStrays(c)
	if given == "" {
		from, to := in.Times.Bulk()
		given = window.Suggest(to-from, in.Rows/int64(len(in.Spool.Graphs())), in.Clock == read.Steps)
		c.log.Info().Msgf("chose --window %s; give another to change it", given)
		return given, nil
	}
	width, err := window.ParseWidth(given, in.zone)
	if err != nil || width.Steps() || flags.TimeUnit != "" {
		return given, err
	}
	if first, last := in.Times.Earliest.Time, in.Times.Latest.Time; first >= 0 && last > first && last < width.Size() {
		const format = "the times run from %d to %d only, which looks like step numbers; " +
			"give the window as a bare number, as in --window 1, or give --time-unit s"
		return given, inputError(fmt.Errorf(format, first/1000, last/1000))
	}
	return given, nil
}

func (in *input) warnOfStrays(c *console) {
	if in.Clock != read.Calendar {
		return
	}
	const format = "%s, line %d: the date %s is years away from the other rows; " +
		"it is kept, and one gap stands for the time between"
	for _, stray := range in.Times.Strays() {
		c.log.Warn().Msgf(format, stray.File, stray.Line, time.UnixMilli(stray.Time).In(in.zone).Format(time.DateOnly))
	}
}

// reportRepeats tells of the rows that their ids showed to be listed twice.
func reportRepeats(c *console, graph string, repeats int64) {
	if repeats > 0 {
		c.log.Warn().Msgf("%s: left out %s with the id, accounts and amount of an earlier one; if they are "+
			"transfers of their own, add the column that tells them apart to --id, or give --id none",
			graph, display.Counted(repeats, "row"))
	}
}
