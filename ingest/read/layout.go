package read

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/internal/rows"
)

const none = -1

// A layout says what a table's columns mean.
type layout struct {
	table      *table
	options    Options
	names      []string // nil without a header
	width      int
	headerLine int64
	rows       []record // the sample below the header
	known      *knownLayout

	source, target, weight, graph, unit int
	time, timeOfDay                     int
	transferID, status, tokenDecimals   int
	// unitName gives the unit of a row that has none in its own column.
	unitName int
	// endNames has the columns of the source's and the target's names.
	endNames [2]int
	outcomes []outcomeRule
	// zone is nil unless the header gives one.
	zone *time.Location
	// signs is as in Options, or empty if it is not settled. side, if set, reports whether a row is a debit.
	signs    string
	side     func(*record) bool
	timeKind timeKind
	// companions lists the columns whose values are combined into a role's own, by rewrites.
	companions map[int][]int
	rewrites   []func(cells [][]byte)
	// markedIDs is set if some ids begin with # or %, so that such a line is no comment.
	markedIDs bool

	profiles map[int]*profile
	// dismissed columns have the name of an end, but values that are no accounts.
	dismissed []int
	// reasons says why a column has its role, unless that is its name or a flag.
	reasons  map[int]string
	cautions []string
}

func newLayout(t *table, options Options) (*layout, error) {
	l := &layout{
		table: t, options: options, known: unknownLayout,
		source: none, target: none, weight: none, graph: none, unit: none, time: none, timeOfDay: none,
		transferID: none, status: none, tokenDecimals: none, unitName: none, endNames: [2]int{none, none},
	}
	l.names, l.headerLine, l.rows = findHeader(t, options)
	if !t.isMessage {
		l.rows = withoutLastTotal(l.rows)
	}
	l.width = len(l.names)
	if l.names == nil {
		l.width, _ = usualWidth(l.rows)
	}
	if l.width < 2 {
		return nil, errors.New("no line has two columns; if the separator is unusual, give it with --delimiter")
	}
	l.recognize(t)
	// What is surest comes first, and each step chooses among the columns that are still free.
	for _, step := range []func() error{
		l.takeChosen, l.takeChosenID, l.takeKnown, l.findNamedEnds, l.findTime, l.findNamedWeight, l.inferEnds,
		l.inferUnnamedNumbers, l.inferWeight, l.findUnit, l.checkForUnreadTime, l.settleTimeKind,
		l.findZone, l.findDetails, l.findSigns,
	} {
		if err := step(); err != nil {
			return nil, &rows.LayoutError{Err: err, Layout: l.report()}
		}
	}
	l.markedIDs = slices.ContainsFunc(l.rows, func(r record) bool {
		return !isMarked(r.raw) && (isMarked(cellAt(r, l.source)) || isMarked(cellAt(r, l.target)))
	})
	return l, nil
}

// name is empty without a header.
func (l *layout) name(column int) string {
	if column < 0 || column >= len(l.names) {
		return ""
	}
	return l.names[column]
}

func (l *layout) isTaken(column int) bool {
	for _, companions := range l.companions {
		if slices.Contains(companions, column) {
			return true
		}
	}
	return slices.Contains([]int{
		l.source, l.target, l.weight, l.graph, l.time, l.timeOfDay, l.unit, l.transferID, l.status, l.tokenDecimals,
		l.endNames[0], l.endNames[1],
	}, column)
}

// accompany gives more columns to the role of one.
func (l *layout) accompany(column int, others []int) {
	if len(others) == 0 {
		return
	}
	if l.companions == nil {
		l.companions = map[int][]int{}
	}
	l.companions[column] = append(l.companions[column], others...)
}

// findDetails finds the roles that a row can do without. Most messages have no column left for them.
func (l *layout) findDetails() error {
	open := l.free(func(column int) bool { return l.isOpen(column) && !slices.Contains(spareColumns, l.name(column)) })
	l.findOutcomes(open)
	if len(open) > 0 {
		l.findID(open)
		l.findTokenDecimals(open)
		l.findNames(open)
	}
	return nil
}

// free returns the columns that have no role yet and pass the test.
func (l *layout) free(test func(column int) bool) (columns []int) {
	for column := range l.width {
		if !l.isTaken(column) && test(column) {
			columns = append(columns, column)
		}
	}
	return columns
}

// freeNamed returns the free columns in the first tier that has any names. Only an account may be a list.
func (l *layout) freeNamed(tiers []wordSet) []int {
	return slices.DeleteFunc(candidates(l.names, tiers), func(column int) bool {
		return l.isTaken(column) || l.holdsLists(column)
	})
}

func (l *layout) hasValues(column int) bool { return l.firstValue(column) != nil }

func (l *layout) holdsLists(column int) bool { return isList(l.firstValue(column)) }

func (l *layout) firstValue(column int) []byte {
	for _, r := range l.rows {
		if cell := cellAt(r, column); !isAbsent(cell) && !isMarked(r.raw) {
			return cell
		}
	}
	return nil
}

// explain records why a column has its role.
func (l *layout) explain(column int, why string) {
	if l.reasons == nil {
		l.reasons = map[int]string{}
	}
	l.reasons[column] = why
}

func (l *layout) caution(format string, values ...any) {
	l.cautions = append(l.cautions, fmt.Sprintf(format, values...))
}

// A role is something that a column can be, with the flag that chooses the column.
type role struct {
	name, flag, choice string
	column             *int
	optional           bool
}

func (l *layout) roles() [8]role {
	return [...]role{
		{"source", "source", l.options.Source, &l.source, false},
		{"target", "target", l.options.Target, &l.target, false},
		{"time", "time", l.options.Time, &l.time, true},
		{"amount", "weight", l.options.Weight, &l.weight, true},
		{"currency", "currency", l.options.Unit, &l.unit, true},
		{"graph", "graph-column", l.options.Graph, &l.graph, false},
		{"status", "status", l.options.Status, &l.status, true},
		{"token decimals", "token-decimals", l.options.TokenDecimals, &l.tokenDecimals, true},
	}
}

func (l *layout) takeChosen() error {
	for _, role := range l.roles() {
		if role.choice == "" || role.choice == "none" && role.optional {
			continue
		}
		var err error
		if *role.column, err = l.chosenColumn(role.flag, role.choice); err != nil {
			return err
		}
	}
	if l.source != none && l.source == l.target {
		return errors.New("--source and --target are the same column; give two")
	}
	return nil
}

// chosenColumn returns the one column that a flag's value names.
func (l *layout) chosenColumn(flag, choice string) (int, error) {
	switch columns := chosenColumns(l.names, l.width, choice); len(columns) {
	case 0:
		return none, MissingColumnError{Column: choice, flag: flag, allColumns: l.allColumns()}
	case 1:
		return columns[0], nil
	default:
		const format = "--%s %s: %d columns have that name; give a position, such as --%[1]s %[4]d"
		return none, fmt.Errorf(format, flag, choice, len(columns), columns[0]+1)
	}
}

// choose returns the first of the columns that has values, if the others agree with it.
func (l *layout) choose(flag string, columns []int, agree func(a, b int) bool) (int, error) {
	if len(columns) == 0 {
		return none, nil
	}
	columns = preferring(columns, l.hasValues)
	for _, other := range columns[1:] {
		if !agree(columns[0], other) {
			const format = "%s could each be the %s, and they differ; choose one, as in --%[2]s %s"
			return none, fmt.Errorf(format, l.withExamples(columns), flag, l.flagValue(columns[0]))
		}
	}
	return columns[0], nil
}

// preferring returns the columns that pass a test, or all of them if none does.
func preferring(columns []int, test func(column int) bool) []int {
	if len(columns) > 1 {
		if passed := only(columns, test); len(passed) > 0 {
			return passed
		}
	}
	return columns
}

func only(columns []int, test func(column int) bool) []int {
	return slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return !test(column) })
}
