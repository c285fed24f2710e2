package read

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/base/money"
	"github.com/graphsaw/graphsaw/internal/rows"
)

// A parser turns the records of one table into rows.
type parser struct {
	*layout
	times   timeParser
	amounts amountParser
	// canSurvey makes an open convention an error for the caller to settle, not a bad row.
	canSurvey bool
	bipartite bool
	// hasDetails is set if rows have an id, names or token decimals. idParts are the id's columns after the first.
	hasDetails bool
	idParts    []int
	// absentIsUnknown is false where the input has had no amounts, so that every row weighs 1.
	absentIsUnknown bool
	// legs is set if amounts lose their signs. The tables of one job share it.
	legs *openLegs
	// onFailure, if set, is given each transfer with an id that failed.
	onFailure func(*Row)
	// A record must have leastCells, and may have mostCells besides empty ones.
	leastCells, mostCells int

	row Row
	// receivers replaces the row's target if that was a list.
	receivers [][]byte
	// These buffers are reused from row to row.
	rewritten                          record
	joinedTime, sourceText, targetText []byte
	idText                             []byte

	decimalIDs, capitalCodes, listsOfAccounts fact

	sum         float64
	summaryLeft int
	asides      map[aside]int64
	signTally   signTally
	// unknownAmounts counts the rows whose amount is empty.
	unknownAmounts int64
	// mendedID is the first id that lost a fraction of zero.
	mendedID string
	// sharedAmounts is set once a row with an amount has had several receivers.
	sharedAmounts bool
}

func newParser(t *table, options Options, canSurvey bool) (*parser, error) {
	l, err := newLayout(t, options)
	if err != nil {
		return nil, err
	}
	options.Zone = cmp.Or(l.zone, options.Zone)
	p := &parser{
		layout:     l,
		times:      newTimeParser(l.timeKind, options),
		amounts:    amountParser{mark: decimalMarks[options.Decimal], distrustPoint: t.semicolons, surveyOnComma: canSurvey},
		canSurvey:  canSurvey,
		bipartite:  l.isBipartite(),
		leastCells: 1 + max(l.source, l.target, l.time, l.timeOfDay, l.weight, l.graph),
		mostCells:  l.width,
	}
	p.hasDetails = max(l.transferID, l.tokenDecimals, l.endNames[0], l.endNames[1]) != none
	p.idParts = l.companions[l.transferID]
	p.absentIsUnknown = l.hasAmounts()
	if l.signs != "" && l.signs != keepSigns {
		p.legs = new(openLegs)
	}
	if l.known.longRows {
		p.mostCells = math.MaxInt
	}
	if p.times.clock.zone != time.UTC {
		p.times.clock.firstTimes = sync.OnceValue(p.sampleTimes)
	}
	return p, nil
}

var decimalMarks = map[string]byte{"point": '.', "comma": ','}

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

// each visits every row below the header, as usable or as bad, and counts the asides.
func (p *parser) each(use func(*Row) error, reject func(BadRow) error) error {
	comments := p.table.lines && p.options.Comments != "no"
	return p.table.each(func(r *record) error {
		if r.line <= p.headerLine {
			return nil
		}
		if p.known.summary != "" && p.inSummary(r) {
			p.countAside(summaryAside)
			return nil
		}
		rewritten := p.rewrite(r)
		err := p.parse(rewritten)
		if comments && !isDigit(r.raw[0]) && isMarked(r.raw) {
			if isRow, ambiguity := p.markedLineIsRow(r, err == nil); !isRow {
				return ambiguity
			}
		}
		switch {
		case (err != nil || p.time == none) && p.isHeaderAgain(r):
			return nil
		case p.outcomes != nil && p.setsAside(rewritten, err == nil):
			return nil
		case err == nil:
			return p.emit(rewritten, use)
		case p.canSurvey && (errors.Is(err, errOrderOpen) || errors.Is(err, errDecimalOpen)):
			return err
		}
		kind := p.asideOf(*rewritten, p.amounts, p.sum)
		if kind != "" || errors.As(err, &kind) {
			p.countAside(kind)
			return nil
		}
		return reject(BadRow{File: p.table.name, Line: r.line, Reason: err.Error(), Original: original(r)})
	})
}

// setsAside counts a row that moved nothing, and reports whether it is one. It need not have parsed.
func (p *parser) setsAside(r *record, parses bool) bool {
	if len(r.cells) < p.leastCells || len(r.cells) > p.mostCells && !parses {
		return false
	}
	result := p.outcomeOf(r)
	p.row.isPending = result == pending
	switch result {
	case removed:
		p.countAside(removalAside)
	case failed:
		p.countAside(failedAside)
		if parses && len(p.row.ID) > 0 && p.onFailure != nil {
			p.onFailure(&p.row)
		}
	default:
		return false
	}
	return true
}

func (p *parser) countAside(kind aside) {
	if p.asides == nil {
		p.asides = map[aside]int64{}
	}
	p.asides[kind]++
}

// rewrite returns the record as the layout changes it. The record itself stays as it is.
func (p *parser) rewrite(r *record) *record {
	if p.rewrites == nil {
		return r
	}
	buffer := p.rewritten.cells[:0]
	p.rewritten = *r
	p.rewritten.cells = slices.Insert(buffer, 0, r.cells...)
	for _, rewrite := range p.rewrites {
		rewrite(p.rewritten.cells)
	}
	return &p.rewritten
}

// emit passes on the parsed row, once for each of its receivers.
func (p *parser) emit(r *record, use func(*Row) error) error {
	p.sum += p.row.Weight
	if (p.row.Weight <= 0 || p.legs != nil) && !p.settleAmount(r) {
		return nil
	}
	if p.receivers == nil && !p.bipartite {
		return use(&p.row)
	}
	receivers := p.receivers
	if receivers == nil {
		receivers = [][]byte{p.row.Target}
	}
	p.sharedAmounts = p.sharedAmounts || len(receivers) > 1 && p.row.Weight != 1 && p.row.Weight != 0
	if p.bipartite {
		p.row.Source = withPrefix(&p.sourceText, sourcePrefix, p.row.Source)
	}
	for _, receiver := range receivers {
		p.row.Target = receiver
		if p.bipartite {
			p.row.Target = withPrefix(&p.targetText, targetPrefix, receiver)
		}
		if err := use(&p.row); err != nil {
			return err
		}
	}
	return nil
}

// settleAmount counts an amount that is unknown or signed, and reports whether its row is a transfer of its own.
func (p *parser) settleAmount(r *record) bool {
	if money.IsUnknown(p.row.Weight) {
		p.unknownAmounts++
	}
	if p.legs == nil {
		if p.row.Weight < 0 && p.signs == "" {
			p.signTally.negative++
		}
		return true
	}
	isGuess := p.signs == absoluteSigns && p.options.Signs == ""
	if isGuess && p.row.Weight > 0 {
		p.signTally.positive++
	}
	if !p.applySigns(r) {
		return true
	}
	if isGuess {
		p.signTally.paired++
	}
	p.countAside(secondLegAside)
	return false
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
	return p.headerLine > 0 && p.names != nil && len(r.cells) >= p.leastCells &&
		string(r.cells[p.source]) == p.names[p.source] &&
		string(r.cells[p.target]) == p.names[p.target] &&
		!looksLikeRow(*r)
}

func (p *parser) parse(r *record) (err error) {
	cells, row := r.cells, &p.row
	switch {
	case r.problem != "":
		return errors.New(r.problem)
	case len(cells) < p.leastCells || len(cells) > p.mostCells && !allEmpty(cells[p.mostCells:]):
		return fmt.Errorf("it has %s where %d are expected", display.Counted(len(cells), "field"), p.width)
	}
	row.Line = r.line
	row.Original = r.raw
	row.Weight = 1
	if err := p.parseEnds(cells[p.source], cells[p.target], r.ascii); err != nil {
		return err
	}
	if p.graph != none {
		if row.Graph, err = cleanID("graph", cells[p.graph]); err != nil {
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
		if row.Unit = cleanUnit(cellAt(*r, p.unit)); row.Unit == nil && p.unitName != none {
			row.Unit = cleanUnit(cellAt(*r, p.unitName))
		}
	}
	if p.weight != none && (p.absentIsUnknown || len(cells[p.weight]) > 0) {
		p.absentIsUnknown = true
		if row.Weight, err = p.amounts.parse(cells[p.weight]); err != nil {
			return fmt.Errorf("the amount %s %w", quote(cells[p.weight]), err)
		}
	}
	if p.hasDetails {
		return p.parseDetails(r)
	}
	return nil
}

func (p *parser) parseDetails(r *record) (err error) {
	p.parseNames(r)
	if p.tokenDecimals != none && p.weight != none {
		if p.row.Weight, err = scale(p.row.Weight, r.cells[p.weight], cellAt(*r, p.tokenDecimals)); err != nil {
			return err
		}
	}
	return p.parseID(r)
}

func (p *parser) parseEnds(source, target []byte, isASCII bool) (err error) {
	p.receivers = nil
	isSingle := !mayBeList(target)
	if isASCII && isSingle && !p.bipartite && isPlainID(source) && isPlainID(target) && source[0] != '[' &&
		source[0] != '\'' && target[0] != '\'' && !mayEndInZeroFraction(source) && !mayEndInZeroFraction(target) {
		p.row.Source, p.row.Target = source, target
		return nil
	}
	if !isSingle {
		if source, err = p.parseLists(source, target); err != nil {
			return err
		}
	} else if len(source) > 0 && source[0] == '[' {
		if source, err = onlySender(source); err != nil {
			return err
		}
		isASCII = false
	}
	if p.row.Source, err = p.id("source", source, isASCII && p.receivers == nil); err != nil {
		return err
	}
	if p.receivers == nil {
		p.row.Target, err = p.id("target", target, isASCII)
	}
	if err == nil && p.bipartite {
		return p.checkRoomForPrefixes()
	}
	return err
}

func (p *parser) checkRoomForPrefixes() error {
	isLong := func(id []byte) bool { return len(sourcePrefix)+len(id) > rows.MaxIDLength }
	if isLong(p.row.Source) {
		return errLongID("source")
	}
	if p.receivers == nil && isLong(p.row.Target) || slices.ContainsFunc(p.receivers, isLong) {
		return errLongID("target")
	}
	return nil
}

func (p *parser) timeCell(r *record) []byte {
	if p.timeOfDay == none {
		return cellAt(*r, p.time)
	}
	p.joinedTime = append(p.joinedTime[:0], cellAt(*r, p.time)...)
	p.joinedTime = append(append(p.joinedTime, ' '), cellAt(*r, p.timeOfDay)...)
	return p.joinedTime
}

func quote(cell []byte) string { return fmt.Sprintf("%q", display.Shorten(string(toUTF8(cell)), 60)) }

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
