package read

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/display"
)

const none = -1

// A layout says what a table's columns mean.
type layout struct {
	names      []string // nil without a header
	width      int
	headerLine int64

	source, target, weight, graph, unit int
	time, timeOfDay                     int
	timeKind                            timeKind
	// markedIDs is set if some ids begin with # or %, so that such a line is no comment.
	markedIDs bool

	rows    []record // the sample below the header
	options Options
}

func newLayout(t *table, options Options) (*layout, error) {
	l := &layout{
		options:   options,
		source:    none,
		target:    none,
		weight:    none,
		graph:     none,
		time:      none,
		timeOfDay: none,
		unit:      none,
	}
	l.names, l.headerLine, l.rows = findHeader(t, options)
	l.width = len(l.names)
	if l.names == nil {
		l.width, _ = usualWidth(l.rows)
	}
	if l.width < 2 {
		return nil, errors.New("no line has two columns; if the separator is unusual, give it with --delimiter")
	}
	for _, step := range []func() error{l.takeChosen, l.findNamedEnds, l.findTime, l.findNamedWeight, l.inferRest, l.findUnit, l.settleTimeKind} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	l.markedIDs = slices.ContainsFunc(l.rows, func(r record) bool {
		return !isMarked(r.raw) && (isMarked(cellAt(r, l.source)) || isMarked(cellAt(r, l.target)))
	})
	return l, nil
}

func (l *layout) label(column int) string {
	if column < len(l.names) && l.names[column] != "" {
		return display.Shorten(l.names[column], 40)
	}
	return "column " + strconv.Itoa(column+1)
}

func (l *layout) labels(columns []int) string {
	var labels []string
	for _, column := range columns[:min(len(columns), 30)] {
		labels = append(labels, l.label(column))
	}
	return strings.Join(labels, ", ")
}

// free returns the columns that have no role yet and pass the test.
func (l *layout) free(test func(column int) bool) (columns []int) {
	for column := range l.width {
		if !slices.Contains([]int{l.source, l.target, l.weight, l.graph, l.time, l.timeOfDay, l.unit}, column) &&
			test(column) {
			columns = append(columns, column)
		}
	}
	return columns
}

func (l *layout) freeNamed(tiers [][]string) []int {
	named := candidates(l.names, tiers)
	return l.free(func(column int) bool { return slices.Contains(named, column) })
}

func (l *layout) hasValues(column int) bool {
	_, filled := tally(l.rows, column, func([]byte) bool { return true })
	return filled > 0
}

func (l *layout) allColumns() string {
	if l.names == nil {
		return fmt.Sprintf("the file has no header and %d columns, so give a position from 1", l.width)
	}
	return "the columns are " + (&layout{names: l.names}).labels(positions(l.width))
}

func positions(n int) []int {
	columns := make([]int, n)
	for i := range columns {
		columns[i] = i
	}
	return columns
}

func (l *layout) takeChosen() error {
	for _, role := range []struct {
		flag, choice string
		column       *int
	}{
		{"source", l.options.Source, &l.source}, {"target", l.options.Target, &l.target}, {"time", l.options.Time, &l.time},
		{"weight", l.options.Weight, &l.weight}, {"graph-column", l.options.Graph, &l.graph},
		{"currency", l.options.Unit, &l.unit},
	} {
		columns := chosenColumns(l.names, l.width, role.choice)
		switch {
		case role.choice == "",
			role.choice == "none" && (role.flag == "time" || role.flag == "weight" || role.flag == "currency"):
		case len(columns) == 0:
			return fmt.Errorf("--%s %s: there is no such column; %s", role.flag, role.choice, l.allColumns())
		case len(columns) > 1:
			return fmt.Errorf(
				"--%s %s: %d columns have that name; give a position, such as --%[1]s %[4]d",
				role.flag,
				role.choice,
				len(columns),
				columns[0]+1,
			)
		default:
			*role.column = columns[0]
		}
	}
	if l.source != none && l.source == l.target {
		return errors.New("--source and --target are the same column; give two")
	}
	return nil
}

// choose returns the first of the columns that has values, if the others agree with it.
func (l *layout) choose(flag string, columns []int, agree func(a, b int) bool) (int, error) {
	if filled := slices.DeleteFunc(
		slices.Clone(columns),
		func(column int) bool { return !l.hasValues(column) },
	); len(
		filled,
	) > 0 {
		columns = filled
	}
	if len(columns) == 0 {
		return none, nil
	}
	for _, other := range columns[1:] {
		if !agree(columns[0], other) {
			return none, fmt.Errorf("%s could each be the %s, and they differ; choose one with --%[2]s", l.labels(columns), flag)
		}
	}
	return columns[0], nil
}

// sameAccounts reports whether two columns name the same accounts, one to one.
func (l *layout) sameAccounts(a, b int) bool {
	forward, backward := map[string]string{}, map[string]string{}
	for _, r := range l.rows {
		x, y := string(cellAt(r, a)), string(cellAt(r, b))
		if seen, ok := forward[x]; ok && seen != y {
			return false
		}
		if seen, ok := backward[y]; ok && seen != x {
			return false
		}
		forward[x], backward[y] = y, x
	}
	return true
}

func (l *layout) findNamedEnds() (err error) {
	if l.source == none {
		if l.source, err = l.choose("source", l.freeNamed(sourceNames), l.sameAccounts); err != nil {
			return err
		}
	}
	if l.target == none {
		l.target, err = l.choose("target", l.freeNamed(targetNames), l.sameAccounts)
	}
	return err
}

func (l *layout) findNamedWeight() (err error) {
	if l.options.Weight == "" {
		l.weight, err = l.choose("weight", l.freeNamed(weightNames), func(a, b int) bool {
			return !slices.ContainsFunc(l.rows, func(r record) bool { return !bytes.Equal(cellAt(r, a), cellAt(r, b)) })
		})
	}
	return err
}

// inferRest finds by position what the names left open. Without a header the accounts come
// first; with an unfamiliar one they must be the only columns left.
func (l *layout) inferRest() error {
	isAmounts := func(column int) bool { return mostly(l.rows, column, isAmount) }
	if l.source == none || l.target == none {
		left := l.free(func(column int) bool { return l.hasValues(column) || len(l.rows) == 0 })
		words := slices.DeleteFunc(slices.Clone(left), isAmounts)
		if len(words) == 2 && len(left) == 3 && l.source == l.target {
			left = words
		}
		missing := slices.DeleteFunc([]*int{&l.source, &l.target}, func(column *int) bool { return *column != none })
		if len(left) < len(missing) || l.names != nil && len(left) > len(missing) {
			return fmt.Errorf(
				"cannot tell which columns hold the two accounts; name them with --source and --target: %s",
				l.allColumns(),
			)
		}
		for i, column := range missing {
			*column = left[i]
		}
		if l.names == nil && len(left) > 2 && (len(missing) == 2 && l.numbersTheRows(left) ||
			isAmounts(l.source) != isAmounts(l.target) && isAmounts(left[2]) == isAmounts(left[1]) && len(words) > 1) {
			return fmt.Errorf("cannot tell which columns hold the two accounts; give --source and --target: %s", l.allColumns())
		}
	}
	if l.names != nil {
		return nil
	}
	numbers := l.free(isAmounts)
	if l.time == none && l.options.Time == "" && len(numbers) > 0 && (l.options.Clock != AnyClock || len(numbers) > 1) {
		if len(numbers) > 1 || l.options.Clock != Steps {
			return fmt.Errorf(
				"the file has no header, and %s could hold the time; choose with --time, or give --time none",
				l.labels(numbers),
			)
		}
		l.time, numbers = numbers[0], nil
	}
	if len(numbers) == 1 && l.options.Weight == "" {
		l.weight = numbers[0]
	}
	return nil
}

// numbersTheRows reports whether the first of three columns counts the rows while the other two
// share many values, so that they, and not the first two, may be the accounts.
func (l *layout) numbersTheRows(columns []int) bool {
	var previous int64
	second, third := map[string]bool{}, map[string]bool{}
	for i, r := range l.rows {
		number, ok := parseDigits(cellAt(r, columns[0]))
		if !ok || i > 0 && number != previous+1 {
			return false
		}
		previous = number
		second[string(cellAt(r, columns[1]))] = true
		third[string(cellAt(r, columns[2]))] = true
	}
	shared := 0
	for id := range third {
		if second[id] {
			shared++
		}
	}
	return len(l.rows) >= 20 && shared >= 5 && 4*shared >= len(second)
}

// describe says how the table was read, for the line that the user sees.
func (l *layout) describe(t *table) string {
	form := slices.Clone(t.form)
	if l.names == nil {
		form = append(form, "no header")
	} else if l.headerLine > 1 {
		form = append(form, fmt.Sprintf("header on line %d", l.headerLine))
	}
	roles := []string{"source " + l.label(l.source), "target " + l.label(l.target), "no time column"}
	if l.timeOfDay != none {
		roles[2] = "time " + l.label(l.time) + " with " + l.label(l.timeOfDay)
	} else if l.time != none {
		roles[2] = "time " + l.label(l.time) + " (" + l.describeTime() + ")"
	}
	if l.weight != none && l.hasValues(l.weight) {
		roles = append(roles, "amount "+l.label(l.weight))
	}
	if l.unit != none && l.hasValues(l.unit) {
		roles = append(roles, "currency "+l.label(l.unit))
	}
	if l.graph != none {
		roles = append(roles, "graph "+l.label(l.graph))
	}
	return strings.Join(form, ", ") + "; " + strings.Join(roles, ", ") + l.cautionOnIDs()
}

var exponentForm = regexp.MustCompile(`^\d([.,]\d+)?[eE][-+]\d\d$`)

// cautionOnIDs points out ids that a spreadsheet has rounded, which may have merged accounts.
func (l *layout) cautionOnIDs() string {
	for _, r := range l.rows {
		for _, id := range [][]byte{cellAt(r, l.source), cellAt(r, l.target)} {
			if bytes.ContainsAny(id, "+-") && exponentForm.Match(id) {
				return fmt.Sprintf("; ids such as %s are kept as text, but may have lost digits: export them as text", id)
			}
		}
	}
	return ""
}
