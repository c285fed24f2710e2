package read

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/rows"
)

// A parser turns the records of one table into rows.
type parser struct {
	*layout
	table   *table
	times   timeParser
	amounts amountParser
	// canSurvey makes an open convention an error for the caller to settle, not a bad row.
	canSurvey bool
	needed    int // cells that a record must have
	row       Row
	joined    []byte
}

func newParser(t *table, options Options, canSurvey bool) (*parser, error) {
	l, err := newLayout(t, options)
	if err != nil {
		return nil, err
	}
	p := &parser{
		layout:    l,
		table:     t,
		canSurvey: canSurvey,
		needed:    1 + max(l.source, l.target, l.time, l.timeOfDay, l.weight, l.graph),
	}
	p.times = newTimeParser(l.timeKind, options)
	if p.times.clock.zone != time.UTC {
		p.times.clock.firstTimes = sync.OnceValue(p.sampleTimes)
	}
	p.amounts = amountParser{
		mark:          map[string]byte{"point": '.', "comma": ','}[options.Decimal],
		distrustPoint: t.semicolons,
		surveyOnComma: canSurvey,
	}
	return p, nil
}

// sampleTimes returns the times in the sample as they are written, without regard to the user's zone.
func (p *parser) sampleTimes() (walls []wallTime) {
	times := newTimeParser(p.times.kind, Options{TimeUnit: p.times.unit, DateOrder: p.times.order})
	spare := parser{layout: p.layout}
	for _, r := range p.rows {
		if t, err := times.parse(spare.timeCell(&r)); err == nil {
			walls = append(walls, wallTime(t))
		}
	}
	return walls
}

// each visits every row below the header, as usable or as bad.
func (p *parser) each(use func(*Row) error, reject func(BadRow) error) error {
	comments := p.table.lines && p.options.Comments != "no"
	return p.table.each(func(r *record) error {
		if r.line <= p.headerLine {
			return nil
		}
		err := p.parse(r)
		if comments && !isDigit(r.raw[0]) && isMarked(r.raw) {
			if isRow, ambiguity := p.markedLineIsRow(r, err == nil); !isRow {
				return ambiguity
			}
		}
		switch {
		case p.isHeaderAgain(r):
			return nil
		case err == nil:
			return use(&p.row)
		case p.canSurvey && (errors.Is(err, errOrderOpen) || errors.Is(err, errDecimalOpen)):
			return err
		}
		return reject(BadRow{File: p.table.name, Line: r.line, Reason: err.Error(), Original: original(r)})
	})
}

// markedLineIsRow settles a line that begins with # or %, which may be a comment or an id such as a hashtag.
func (p *parser) markedLineIsRow(r *record, parses bool) (bool, error) {
	line := bytes.TrimLeft(r.raw, " ")
	switch {
	case !parses || p.options.Comments == "yes" || len(line) < 2 || strings.IndexByte(" \t#%`", line[1]) >= 0:
		return false, nil
	case p.markedIDs:
		return true, nil
	case p.time == none && len(p.rows) > 0 && r.line <= p.rows[0].line && !isMarked(p.rows[len(p.rows)-1].raw):
		return false, nil
	}
	return false, fmt.Errorf(
		"line %d begins with %c but reads as a row; give --comments yes to skip such lines, or --comments no to keep them",
		r.line,
		line[0],
	)
}

// isHeaderAgain recognises the headers inside files that were joined end to end.
func (p *parser) isHeaderAgain(r *record) bool {
	return p.headerLine > 0 && p.names != nil && len(r.cells) >= p.needed &&
		string(r.cells[p.source]) == p.names[p.source] &&
		string(r.cells[p.target]) == p.names[p.target] &&
		!looksLikeRow(*r)
}

func (p *parser) parse(r *record) (err error) {
	cells, row := r.cells, &p.row
	switch {
	case r.problem != "":
		return errors.New(r.problem)
	case len(cells) < p.needed || len(cells) > p.width && !allEmpty(cells[p.width:]):
		return fmt.Errorf("it has %s where %d are expected", display.Counted(len(cells), "field"), p.width)
	}
	row.Line, row.Original, row.Weight = r.line, r.raw, 1
	if row.Source, err = r.id("source", p.source); err != nil {
		return err
	}
	if row.Target, err = r.id("target", p.target); err != nil {
		return err
	}
	if p.graph != none {
		if row.Graph, err = r.id("graph", p.graph); err != nil {
			return err
		}
	}
	if p.time != none {
		cell := cells[p.time]
		if p.timeOfDay != none {
			cell = p.timeCell(r)
		}
		if row.Time, err = p.times.parse(cell); err != nil {
			return fmt.Errorf("the time %s %w", quote(cell), err)
		}
	}
	if p.unit != none {
		row.Unit = cleanUnit(cellAt(*r, p.unit))
	}
	if p.weight != none {
		if row.Weight, err = p.amounts.parse(cells[p.weight]); err != nil {
			return fmt.Errorf("the amount %s %w", quote(cells[p.weight]), err)
		}
	}
	return nil
}

func (p *parser) timeCell(r *record) []byte {
	if p.timeOfDay == none {
		return cellAt(*r, p.time)
	}
	p.joined = append(append(append(p.joined[:0], cellAt(*r, p.time)...), ' '), cellAt(*r, p.timeOfDay)...)
	return p.joined
}

func quote(cell []byte) string { return fmt.Sprintf("%q", display.Shorten(string(toUTF8(cell)), 60)) }

// id is cleanID with a short cut for the usual cell.
func (r *record) id(role string, column int) ([]byte, error) {
	cell := r.cells[column]
	if r.ascii && len(cell) > 0 && len(cell) <= rows.MaxIDLength && cell[0] != '#' && (len(cell) > 4 || isDigit(cell[0])) {
		return cell, nil
	}
	return cleanID(role, cell)
}

func cleanID(role string, cell []byte) ([]byte, error) {
	// Databases write these for a missing value; as an id, one would become a false hub.
	if len(cell) == 0 || len(cell) <= 4 && (string(cell) == "NULL" || string(cell) == "null" || string(cell) == `\N`) ||
		cell[0] == '#' && slices.Contains(spreadsheetErrors, string(cell)) {
		return nil, fmt.Errorf("the %s is missing", role)
	}
	cell = cleanText(cell)
	if len(cell) > rows.MaxIDLength {
		return nil, fmt.Errorf("the %s is longer than the limit of %d bytes", role, rows.MaxIDLength)
	}
	return cell, nil
}

// cleanText gives composed UTF-8, so that an accent is the same however it was stored.
func cleanText(cell []byte) []byte {
	var all uint64
	for i := 0; i < len(cell); i += 8 {
		word, _ := wordAt(cell, i)
		all |= word
	}
	if all&topBits == 0 {
		return cell
	}
	return norm.NFC.Bytes(toUTF8(cell))
}

// toUTF8 takes text that is not UTF-8 for Windows-1252. Bytes which that leaves undefined
// become the control characters of their number, so that different ids stay different.
func toUTF8(cell []byte) []byte {
	if utf8.Valid(cell) {
		return cell
	}
	var text []byte
	for _, c := range cell {
		r := charmap.Windows1252.DecodeByte(c)
		if r == utf8.RuneError {
			r = rune(c)
		}
		text = utf8.AppendRune(text, r)
	}
	return text
}

// original returns a record as it was written, or as CSV if its format is not text.
func original(r *record) string {
	if r.raw != nil {
		return string(r.raw)
	}
	cells := make([]string, len(r.cells))
	for i, cell := range r.cells {
		cells[i] = string(cell)
	}
	var line strings.Builder
	_ = csv.NewWriter(&line).WriteAll([][]string{cells}) // A strings.Builder cannot fail.
	return strings.TrimSuffix(line.String(), "\n")
}
