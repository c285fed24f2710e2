package read

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/internal/rows"
)

// A Job is a set of files to read as one input.
type Job struct {
	// Paths holds files and folders. "-" is Stdin.
	Paths   []string
	Stdin   io.Reader
	Options Options
	// GraphPerFile makes each file a graph, named by its base name, unless there is a graph column. Times are ignored.
	GraphPerFile bool
	// Begin is called before each pass over the input, with its size. It voids the calls that came before.
	Begin func(bytes int64) error
	// Progress is told of each part of the input that has been read.
	Progress func(bytes int64)
	// Reject receives each bad row. An error ends the job.
	Reject func(BadRow) error

	// blank, if not nil, is told of each table without even a header, which gets no parser.
	blank func(name string)
	// counted, if set, is given each table once it has been read.
	counted func(*table)
}

// A Result is the usable rows of a job. The caller must close its Spool.
type Result struct {
	// Spool holds the rows. Unless they were split into graphs, their graph's name is empty.
	Spool *rows.Spool
	// Clock is Calendar or Steps. Input without times is in steps, one for each file.
	Clock Clock
	// Timed is false if the rows have no time of their own or from their files' names.
	Timed          bool
	Rows, Rejected int64
	// How says in one line how the input was read.
	How   string
	Times Spread
	// Empty lists the files, or the members of archives, that had no usable rows.
	Empty []string
	// Reading explains the columns, and has the cautions that the user should see.
	Reading rows.Reading

	accounts map[string]*directory.Table
}

// AccountsOf returns the names that the rows give to the accounts of one of the Spool's graphs. More may be put there.
func (r *Result) AccountsOf(graph string) *directory.Table {
	if r.accounts == nil {
		r.accounts = map[string]*directory.Table{}
	}
	if r.accounts[graph] == nil {
		r.accounts[graph] = new(directory.Table)
	}
	return r.accounts[graph]
}

// Files reads the whole input, more than once if its dates or amounts need that.
func Files(ctx context.Context, job Job) (*Result, error) {
	all, err := findInputs(ctx, job.Paths, job.Stdin)
	if err != nil {
		return nil, err
	}
	defer all.close()
	job.Options.ignoreTimes = job.GraphPerFile
	result, err := job.pass(ctx, all, true)
	if !errors.Is(err, errOrderOpen) && !errors.Is(err, errDecimalOpen) {
		return result, err
	}
	conventions := newSurvey()
	if err := job.eachParser(ctx, all, false, conventions.add); err != nil {
		return nil, err
	}
	if job.Options, err = conventions.settle(job.Options); err != nil {
		return nil, err
	}
	return job.pass(ctx, all, false)
}

func (j Job) eachParser(ctx context.Context, all inputs, canSurvey bool, visit func(*parser) error) error {
	var size int64
	for _, in := range all {
		size += in.size
	}
	if err := j.Begin(size); err != nil {
		return err
	}
	return all.eachTable(ctx, j.Options, j.Progress, func(t *table) error {
		if j.counted != nil {
			defer j.counted(t)
		}
		if len(t.sample) == 0 {
			if j.blank != nil {
				j.blank(t.name)
			}
			return t.each(func(*record) error {
				return fmt.Errorf("no row is complete within its first %d MiB; check the file", longHeadBytes>>20)
			})
		}
		t.date, t.isDated = dateInPath(t.name, t.given, j.Options.Zone)
		p, err := newParser(t, j.Options, canSurvey)
		if err != nil {
			return err
		}
		return visit(p)
	})
}

func (j Job) pass(ctx context.Context, all inputs, canSurvey bool) (*Result, error) {
	spool, err := rows.NewSpool()
	if err != nil {
		return nil, err
	}
	c := collector{job: j, graphs: map[string]*rows.Series{}}
	defer c.pending.close()
	c.Spool = spool
	c.Reading.Asides = map[string]int64{}
	j.blank = func(name string) { c.Empty = append(c.Empty, name) }
	j.counted = func(t *table) { c.addAsides(t.asides) }
	err = j.eachParser(ctx, all, canSurvey, c.addTable)
	if err == nil {
		err = c.finish(ctx)
	}
	if err != nil {
		_ = spool.Close()
		return nil, err
	}
	return &c.Result, nil
}
