package read

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/rows"
)

const (
	// maxGraphs bounds the values of a graph column.
	maxGraphs = 1_000_000
	// A Reading has at most sampleRows rows and reportedLayouts layouts.
	sampleRows, reportedLayouts = 10, 20
)

// A collector gathers the rows of one pass over the input.
type collector struct {
	Result
	job   Job
	files int
	first string
	// forms describes each of the layouts.
	forms  []string
	graphs map[string]*rows.Series

	roundedIDs, mendedID string
	sharedAmounts        bool
	pending              pendingRows
	legs                 openLegs
	signs                signTally
	// guessedSerials names a time column that only its first values show to hold a spreadsheet's dates.
	guessedSerials string
}

// A timing says what the times of one table are.
type timing struct {
	clock Clock
	timed bool
	// fromRows is set if each row has its own time. Otherwise they all have that of the file.
	fromRows bool
	ofFile   int64
}

func (c *collector) timingOf(p *parser) timing {
	switch {
	case c.job.GraphPerFile:
		return timing{clock: Steps}
	case p.time != none && p.timeKind == stepNumbers:
		return timing{clock: Steps, timed: true, fromRows: true}
	case p.time != none:
		return timing{clock: Calendar, timed: true, fromRows: true}
	case p.table.isDated && c.job.Options.Clock != Steps && c.job.Options.Time != "none":
		return timing{clock: Calendar, timed: true, ofFile: p.table.date}
	}
	return timing{clock: Steps, ofFile: int64(c.files)}
}

func (c *collector) addTable(p *parser) error {
	name, times := p.table.name, c.timingOf(p)
	c.files++
	if c.files == 1 {
		c.first = name
	}
	if c.Rows == 0 {
		c.Clock, c.Timed = times.clock, times.timed
	} else if len(p.rows) > 0 && (times.clock != c.Clock || times.timed != c.Timed) {
		const format = "its times are of another kind than those of %s; " +
			"read the files apart, or choose the column with --time"
		return fmt.Errorf(format, c.Times.Earliest.File)
	}
	graph := ""
	if c.job.GraphPerFile {
		graph = Stem(name)
	}
	if p.graph == none && graph != "" && c.graphs[graph] != nil {
		return fmt.Errorf("another file is also named %s, and each file is a graph; rename one", graph)
	}
	c.noteLayout(p, times)
	if p.legs != nil {
		p.legs = &c.legs
	}
	p.onFailure = func(row *Row) { c.pending.ended.Add(keyOf(row.Fields())) }
	var series *rows.Series
	use := func(row *Row) (err error) {
		if !times.fromRows {
			row.Time = times.ofFile
		}
		if p.graph != none {
			series, err = c.series(row.Graph)
		} else if series == nil {
			series, err = c.series([]byte(graph))
		}
		if err != nil {
			return err
		}
		if c.Rows < sampleRows {
			c.noteRow(row)
		}
		c.Rows++
		c.Times.add(row.Time, name, row.Line)
		fields := row.Fields()
		if fields.Names == nil && !row.isPending {
			return series.Append(fields)
		}
		return c.addWithDetails(cmp.Or(string(row.Graph), graph), row)
	}
	err := p.each(use, func(bad BadRow) error {
		c.Rejected++
		return c.job.Reject(bad)
	})
	if series == nil {
		c.Empty = append(c.Empty, name)
	}
	c.noteFindings(p)
	return err
}

// addWithDetails takes a row that names its accounts, or is pending.
func (c *collector) addWithDetails(graph string, row *Row) error {
	fields := row.Fields()
	if fields.Names != nil {
		names := c.AccountsOf(graph)
		names.Name(row.Source, row.Names[0])
		names.Name(row.Target, row.Names[1])
		fields.Names = nil
	}
	if row.isPending && len(row.ID) > 0 {
		return c.pending.hold(graph, fields)
	}
	return c.graphs[graph].Append(fields)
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

// noteLayout reports each layout once, however many files have it.
func (c *collector) noteLayout(p *parser, times timing) {
	form := p.describe()
	if times.timed && !times.fromRows {
		form += ", dated by file name"
	}
	if slices.Contains(c.forms, form) || len(c.forms) == reportedLayouts {
		return
	}
	c.forms = append(c.forms, form)
	c.Reading.Layouts = append(c.Reading.Layouts, p.report())
	for _, caution := range p.allCautions() {
		c.Reading.Cautions = append(c.Reading.Cautions, p.table.name+": "+caution)
	}
}

func (c *collector) noteRow(row *Row) {
	c.Reading.Sample = append(c.Reading.Sample, rows.SampleRow{
		Source: string(row.Source), Target: string(row.Target), Unit: string(row.Unit), ID: string(row.ID),
		Time: row.Time, Weight: row.Weight,
	})
}

func (c *collector) addAsides(asides map[aside]int64) {
	for kind, count := range asides {
		c.Reading.Asides[string(kind)] += count
	}
}

// noteFindings keeps what came to light as a table was read.
func (c *collector) noteFindings(p *parser) {
	c.addAsides(p.asides)
	if c.roundedIDs == "" {
		c.roundedIDs = p.roundedIDs()
	}
	if c.mendedID == "" {
		c.mendedID = p.mendedID
	}
	c.Reading.UnknownAmounts += p.unknownAmounts
	c.Reading.HasIDs = c.Reading.HasIDs || p.transferID != none
	c.signs.negative += p.signTally.negative
	c.signs.positive += p.signTally.positive
	c.signs.paired += p.signTally.paired
	c.sharedAmounts = c.sharedAmounts || p.sharedAmounts
	if p.timeKind == serialDates && p.options.TimeUnit == "" && !dateWords.inName(p.name(p.time)) {
		c.guessedSerials = p.label(p.time)
	}
}

// finish checks the input as a whole, and completes the result.
func (c *collector) finish(ctx context.Context) error {
	superseded, err := c.pending.release(ctx, c.Spool)
	if err != nil {
		return err
	}
	if superseded > 0 {
		c.Rows -= superseded
		c.Reading.Asides[string(pendingAside)] = superseded
	}
	if c.Rows+c.Rejected == 0 {
		return fmt.Errorf("%s: %w%s; check that the export finished", strings.Join(c.job.Paths, ", "), ErrNoRows, c.asides())
	}
	const year2100 = (lastSerial - firstSerial) * 86_400_000
	if _, to := c.Times.Bulk(); c.guessedSerials != "" && c.Timed && to > year2100 {
		const format = "%s begins like a spreadsheet's dates, but runs past the year 2100; " +
			"give --time-unit s if it counts seconds, or --time-unit spreadsheet"
		return fmt.Errorf(format, c.guessedSerials)
	}
	caution := func(text string) { c.Reading.Cautions = append(c.Reading.Cautions, text) }
	if c.mendedID != "" {
		whole := withoutZeroFraction([]byte(c.mendedID))
		caution(
			fmt.Sprintf("ids such as %s are read as %s: they were probably stored as floats on the way", c.mendedID, whole),
		)
	}
	if count := c.Reading.UnknownAmounts; count > 0 {
		caution(fmt.Sprintf("there is no amount in %s of %s; those stay transfers, and add nothing to any sum",
			display.Count(count), display.Counted(c.Rows, "row")))
	}
	if text := c.signs.caution(c.Rows); text != "" {
		caution(text)
	}
	if c.sharedAmounts {
		caution("some rows have several receivers, and each receiver is given the row's whole amount")
	}
	c.How = c.describe()
	if c.roundedIDs != "" {
		caution(c.roundedIDs)
		c.How += "; " + c.roundedIDs
	}
	return nil
}

var conventionNotes = map[string]string{
	"dmy": "; day before month", "mdy": "; month before day", "ymd": "; year first", "comma": "; decimal comma",
}

func (c *collector) describe() string {
	from := c.first
	if c.files > 1 {
		from = display.Counted(c.files, "file")
	}
	forms := strings.Join(c.forms[:min(len(c.forms), 3)], " | ")
	conventions := conventionNotes[c.job.Options.DateOrder] + conventionNotes[c.job.Options.Decimal]
	return fmt.Sprintf("read %s from %s: %s%s%s", display.Counted(c.Rows, "row"), from, forms, conventions, c.asides())
}

func (c *collector) asides() string {
	var counts []string
	for _, kind := range slices.Sorted(maps.Keys(c.Reading.Asides)) {
		counts = append(counts, display.Counted(c.Reading.Asides[kind], kind))
	}
	if counts == nil {
		return ""
	}
	return "; not transfers: " + strings.Join(counts, ", ")
}
