package read

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/rows"
)

// maxGraphs bounds the values of a graph column.
const maxGraphs = 1_000_000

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
}

// Files reads the whole input, more than once if its dates or amounts need that.
func Files(ctx context.Context, job Job) (*Result, error) {
	all, err := findInputs(ctx, job.Paths, job.Stdin)
	if err != nil {
		return nil, err
	}
	defer all.close()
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
		if len(t.sample) == 0 {
			if j.blank != nil {
				j.blank(t.name)
			}
			return t.each(func(*record) error {
				return fmt.Errorf("no row is complete within its first %d MiB; check the file", longHeadBytes>>20)
			})
		}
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
	c := collector{job: j, Result: Result{Spool: spool}}
	j.blank = func(name string) { c.Empty = append(c.Empty, name) }
	if err = j.eachParser(ctx, all, canSurvey, c.addTable); err == nil && c.Rows+c.Rejected == 0 {
		err = fmt.Errorf("%s: there are no rows; check that the export finished", strings.Join(j.Paths, ", "))
	}
	if err != nil {
		_ = spool.Close()
		return nil, err
	}
	if c.files > 1 {
		c.first = display.Counted(c.files, "file")
	}
	c.How = fmt.Sprintf(
		"read %s from %s: %s",
		display.Counted(c.Rows, "row"),
		c.first,
		strings.Join(c.forms[:min(len(c.forms), 3)], " | "),
	)
	c.How += map[string]string{"dmy": "; day before month", "mdy": "; month before day", "ymd": "; year first"}[j.Options.DateOrder]
	c.How += map[string]string{"comma": "; decimal comma"}[j.Options.Decimal]
	return &c.Result, nil
}

type collector struct {
	Result
	job    Job
	files  int
	first  string
	forms  []string
	graphs map[string]*rows.Series
}

func (c *collector) addTable(p *parser) error {
	name, form := p.table.name, p.describe(p.table)
	clock, timed, fileTime, graph := Calendar, true, int64(0), ""
	switch dated, isDated := dateInName(name, c.job.Options.Zone); {
	case c.job.GraphPerFile:
		clock, timed, graph = Steps, false, Stem(name)
	case p.time != none && p.timeKind == stepNumbers:
		clock = Steps
	case p.time != none:
	case isDated && c.job.Options.Clock != Steps && c.job.Options.Time != "none":
		fileTime, form = dated, form+", dated by file name"
	default:
		clock, timed, fileTime = Steps, false, int64(c.files)
	}
	c.files++
	if c.files == 1 {
		c.Clock = clock
		c.Timed = timed
		c.first = name
		c.graphs = map[string]*rows.Series{}
	} else if len(p.rows) > 0 && (clock != c.Clock || timed != c.Timed) {
		return fmt.Errorf(
			"its times are of another kind than those of %s; read the files apart, or choose the column with --time",
			c.first,
		)
	}
	if !slices.Contains(c.forms, form) {
		c.forms = append(c.forms, form)
	}
	if p.graph == none && graph != "" && c.graphs[graph] != nil {
		return fmt.Errorf("another file is also named %s, and each file is a graph; rename one", graph)
	}
	var series *rows.Series
	err := p.each(func(row *Row) (err error) {
		if p.time == none || !timed {
			row.Time = fileTime
		}
		if p.graph != none {
			series, err = c.series(row.Graph)
		} else if series == nil {
			series, err = c.series([]byte(graph))
		}
		if err != nil {
			return err
		}
		c.Rows++
		c.Times.add(row.Time, name, row.Line)
		return series.AddIn(row.Unit, row.Source, row.Target, row.Time, row.Weight)
	}, func(bad BadRow) error {
		c.Rejected++
		return c.job.Reject(bad)
	})
	if series == nil {
		c.Empty = append(c.Empty, name)
	}
	return err
}

func (c *collector) series(graph []byte) (*rows.Series, error) {
	if series := c.graphs[string(graph)]; series != nil {
		return series, nil
	}
	if len(c.graphs) >= maxGraphs {
		return nil, fmt.Errorf("there are more than %s graphs; check --graph-column", display.Count(maxGraphs))
	}
	c.graphs[string(graph)] = c.Spool.Series(string(graph))
	return c.graphs[string(graph)], nil
}

var (
	datePattern = regexp.MustCompile(
		`(?:^|\D)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?:[T_ -](\d\d)(?:[-_:.]?(\d\d)(?:[-_:.]?(\d\d))?)?)?(?:\D|$)`,
	)
	extensions = regexp.MustCompile(
		`(?i)(\.(csv|tsv|txt|tab|dat|psv|edges|edgelist|json|jsonl|ndjson|parquet|pq|arrow|arrows|feather|ipc|xlsx|gz|zst|bz2|zip))+$`,
	)
)

// Stem returns a file's name without its folder and its data and archive extensions.
func Stem(path string) string { return extensions.ReplaceAllString(filepath.Base(path), "") }

// dateInName finds the date in a name such as edges-2024-01-31.csv or day=2024-01-31/part-0.parquet.
func dateInName(path string, zone *time.Location) (int64, bool) {
	match := datePattern.FindStringSubmatch(filepath.Base(path))
	if folder := filepath.Base(filepath.Dir(path)); match == nil && strings.Contains(folder, "=") {
		match = datePattern.FindStringSubmatch(folder)
	}
	if match == nil {
		return 0, false
	}
	t, err := time.ParseInLocation("20060102150405", (strings.Join(match[1:], "") + "000000")[:14], cmp.Or(zone, time.UTC))
	return t.UnixMilli(), err == nil
}
