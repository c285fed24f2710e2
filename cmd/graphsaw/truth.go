package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/internal/cli/trial"
	"github.com/graphsaw/graphsaw/internal/drill"
	"github.com/graphsaw/graphsaw/internal/rows"
)

// noScheme has the values by which a column says that a row is in no scheme.
var noScheme = []string{"", "-1", "-", "none", "null", "na", "n/a", "nan", "no", "false", "normal"}

// readGroups reads some files again, and visits each row with its value in the job's graph column.
// Their bad rows have been dealt with, and a row without a value is in no group.
func readGroups(
	c *console, job read.Job, isWanted func(value string) bool, visit func(value string, row drill.Row),
) (isTimed bool, err error) {
	if slices.Contains(job.Paths, "-") {
		return false, usageError(errors.New("known schemes cannot come from standard input; give a file"))
	}
	job.Begin, job.Progress = func(int64) error { return nil }, func(int64) {}
	if job.Reject == nil {
		job.Reject = func(read.BadRow) error { return nil }
	}
	table, err := read.Files(c.ctx, job)
	if err != nil {
		return false, err
	}
	defer func() { _ = table.Spool.Close() }()
	for _, value := range slices.DeleteFunc(table.Spool.Graphs(), func(value string) bool { return !isWanted(value) }) {
		err := table.Spool.Series(value).Each(c.ctx, func(batch *rows.Batch) error {
			for _, row := range batch.Rows {
				f := batch.Fields(row)
				visit(value, drill.Row{Source: string(f.Source), Target: string(f.Target), Time: f.Time})
			}
			return nil
		})
		if err != nil {
			return false, err
		}
	}
	return table.Timed, nil
}

// readTruthColumn returns the schemes that a column of the input names. If it only flags rows, as with 0 and 1,
// the flagged rows that are connected make a scheme. Either column may be empty.
func readTruthColumn(
	c *console, files []string, flags inputFlags, in *input, column, kindColumn string,
) (schemes []trial.Scheme, err error) {
	if column == "" {
		return nil, nil
	}
	job := read.Job{Paths: files}
	if job.Options, err = flags.options(in.Clock); err != nil {
		return nil, err
	}
	job.Options.Graph = column
	groups := map[string][]drill.Row{}
	isScheme := func(value string) bool { return !slices.Contains(noScheme, strings.ToLower(value)) }
	_, err = readGroups(c, job, isScheme, func(value string, r drill.Row) { groups[value] = append(groups[value], r) })
	if err != nil {
		return nil, inputError(fmt.Errorf("--truth-column %s: %w", column, err))
	}
	// Schemes are rare, so a value that most rows have, such as 0, means none.
	maps.DeleteFunc(groups, func(_ string, rows []drill.Row) bool { return 2*int64(len(rows)) > in.Rows })
	for _, value := range slices.Sorted(maps.Keys(groups)) {
		if len(groups) == 1 {
			schemes = trial.SchemesAmong(groups[value])
		} else {
			schemes = append(schemes, trial.SchemeOf(value, "", groups[value]))
		}
	}
	if len(schemes) == 0 {
		return nil, inputError(fmt.Errorf("--truth-column %s names no scheme; leave it out to run drills", column))
	}
	if kindColumn == "" {
		return schemes, nil
	}
	job.Options.Graph = kindColumn
	return schemes, readKinds(c, job, schemes)
}

// readKinds gives each scheme the value that its first row has in the job's graph column.
func readKinds(c *console, job read.Job, schemes []trial.Scheme) error {
	byFirstRow := map[drill.Row]*trial.Scheme{}
	for i := range schemes {
		byFirstRow[schemes[i].Rows[0]] = &schemes[i]
	}
	_, err := readGroups(c, job, func(value string) bool { return value != "" }, func(kind string, r drill.Row) {
		if scheme := byFirstRow[r]; scheme != nil {
			scheme.Kind = kind
		}
	})
	if err != nil {
		return inputError(fmt.Errorf("--kind-column %s: %w", job.Options.Graph, err))
	}
	return nil
}

// readTruthTable reads a line for each account of each scheme, as a row that leads from one to the other.
// A scheme without times may have happened at any.
func readTruthTable(c *console, path string, in *input, kindColumn string) (schemes []trial.Scheme, err error) {
	job := read.Job{
		Paths: []string{path}, Reject: func(bad read.BadRow) error { return errors.New(bad.String()) },
		Options: read.Options{
			Source: "scheme", Target: "account", Time: "time", Weight: "none", Graph: kindColumn,
			Clock: in.Clock, Zone: in.zone,
		},
	}
	places := map[string]int{}
	add := func(kind string, r drill.Row) {
		if _, known := places[r.Source]; !known {
			places[r.Source] = len(schemes)
			schemes = append(schemes, trial.Scheme{Name: r.Source, Kind: kind, Start: r.Time, End: r.Time})
		}
		s := &schemes[places[r.Source]]
		s.Start, s.End = min(s.Start, r.Time), max(s.End, r.Time)
		if !slices.Contains(s.Accounts, r.Target) {
			s.Accounts = append(s.Accounts, r.Target)
		}
	}
	all := func(string) bool { return true }
	isTimed, err := readGroups(c, job, all, add)
	if missingColumn(err) == "time" {
		job.Options.Time, job.Options.Clock = "none", read.AnyClock
		isTimed, err = readGroups(c, job, all, add)
	}
	if missingColumn(err) != "" {
		err = errors.New("give it a header with the columns scheme and account, and if you like time")
	}
	if err != nil {
		return nil, inputError(fmt.Errorf("--truth %s: %w", path, err))
	}
	for i := 0; !isTimed && i < len(schemes); i++ {
		schemes[i].Start, schemes[i].End = in.Times.Earliest.Time, in.Times.Latest.Time
	}
	return schemes, nil
}
