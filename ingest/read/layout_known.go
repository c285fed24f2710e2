package read

import (
	"bytes"
	"slices"
	"strings"
	"sync"
)

// unknownLayout stands in where no known layout fits. It has no rules.
var unknownLayout = &knownLayout{}

// normalPatterns holds the normal form of each name in knownLayouts, so that a message does not pay for it.
var normalPatterns = sync.OnceValue(func() map[string]string {
	patterns := map[string]string{}
	for _, known := range knownLayouts {
		for _, name := range slices.Concat(known.marks, known.openingKeys, known.ruleNames()) {
			patterns[name] = normalName(name)
		}
	}
	return patterns
})

func (k *knownLayout) ruleNames() []string {
	return slices.Concat(k.source.names, k.target.names, k.time.names, k.amount.names)
}

// A header is the names of a table's columns, with their normal forms.
type header struct{ names, normal []string }

func newHeader(names []string) header {
	h := header{names, make([]string, len(names))}
	for i, name := range names {
		h.normal[i] = normalName(name)
	}
	return h
}

// find returns the first column from start on that a name in knownLayouts stands for, or none.
// A leading mark must be there, since _start is not start.
func (h header) find(pattern string, start int) int {
	want, isPrefix := normalPatterns()[pattern], strings.HasSuffix(pattern, "*")
	for i := start; i < len(h.names); i++ {
		matches := h.normal[i] == want || isPrefix && strings.HasPrefix(h.normal[i], want)
		if matches && (isLetter(pattern[0]) || strings.IndexByte(h.names[i], pattern[0]) >= 0) {
			return i
		}
	}
	return none
}

func (h header) hasAll(patterns []string) bool {
	return !slices.ContainsFunc(patterns, func(pattern string) bool { return h.find(pattern, 0) == none })
}

// columns returns those of a rule's columns that are there. Joined columns must all be there, in order.
func (h header) columns(rule columnRule) (columns []int) {
	start := 0
	for _, name := range rule.names {
		column := h.find(name, start)
		if column == none && rule.joiner != "" {
			return nil
		}
		if column != none {
			columns = append(columns, column)
		}
		if rule.joiner != "" {
			start = column + 1
		}
	}
	return columns
}

// knownLayoutOf returns the layout that has these names, or nil. No layout overrules two usual names.
func knownLayoutOf(names []string) *knownLayout {
	h := newHeader(names)
	for i := range knownLayouts {
		known := &knownLayouts[i]
		if !h.hasAll(known.marks) {
			continue
		}
		sources := h.columns(known.source)
		if sources == nil || h.columns(known.target) == nil {
			continue
		}
		usual := candidates(names, sourceNames)
		if usual == nil || slices.Contains(usual, sources[0]) || candidates(names, targetNames) == nil {
			return known
		}
	}
	return nil
}

// knownLayoutOfLine returns the layout of a file without a header that begins with this line, or nil.
func knownLayoutOfLine(line []byte) *knownLayout {
	for i, known := range knownLayouts {
		if known.firstLine != nil && known.firstLine.Match(line) {
			return &knownLayouts[i]
		}
	}
	return nil
}

// expectedKeys returns the keys that JSON will have further on, if these are of the rows that open a known layout.
func expectedKeys(names []string) []string {
	h := newHeader(names)
	for _, known := range knownLayouts {
		if known.openingKeys != nil && h.hasAll(known.openingKeys) {
			return known.ruleNames()
		}
	}
	return nil
}

// recognize finds the table's known layout, if it has one, and names the columns of one without a header.
func (l *layout) recognize(t *table) {
	if l.names != nil {
		if known := knownLayoutOf(l.names); known != nil {
			l.known = known
		}
		return
	}
	known := knownLayoutOfLine(t.sample[0].raw)
	if known == nil {
		return
	}
	if names := strings.Fields(known.columns); l.width <= len(names) {
		l.known = known
		l.names = names[:l.width]
	}
}

// takeKnown gives the roles that the user left open to the columns of the known layout.
func (l *layout) takeKnown() error {
	if l.known == unknownLayout {
		return nil
	}
	h, known := newHeader(l.names), l.known
	if wrapped := known.wrapped; wrapped != nil {
		l.addRewrite(func(cells [][]byte) {
			for i, cell := range cells {
				if match := wrapped.FindSubmatch(cell); match != nil {
					cells[i] = match[1]
				}
			}
		})
	}
	source, target := h.columns(known.source), h.columns(known.target)
	// An account must be spelled alike at both ends, so neither is joined if the user chose the other.
	if known.target.joiner != "" && (l.source != none || l.target != none) {
		source, target = source[len(source)-1:], target[len(target)-1:]
	}
	l.takeOpen(&l.source, l.options.Source, source, known.source.joiner)
	l.takeOpen(&l.target, l.options.Target, target, known.target.joiner)
	l.dropAsides()
	hasValues := func(columns []int) bool { return len(l.rows) == 0 || slices.ContainsFunc(columns, l.hasValues) }
	if times := h.columns(known.time); hasValues(times) {
		l.takeOpen(&l.time, l.options.Time, times, "")
	}
	l.takeOpen(&l.weight, l.options.Weight, h.columns(known.amount), "")
	if known.removals != nil && l.width > 2 && known.removals.Match(l.table.sample[0].raw) && l.options.Status == "" {
		l.outcomes = append(l.outcomes, outcomeRule{2, judgeChange, map[string]outcome{}})
	}
	return nil
}

// takeOpen gives a role to those of the columns that are free, unless the user has chosen for it.
func (l *layout) takeOpen(role *int, choice string, columns []int, joiner string) {
	columns = slices.DeleteFunc(columns, l.isTaken)
	if choice == "" && len(columns) > 0 {
		l.combine(role, columns, joiner, "the known layout")
	}
}

// combine gives a role to the first of the columns, and rewrites its cells to hold the value of them all.
func (l *layout) combine(role *int, columns []int, joiner, why string) {
	first := columns[0]
	*role = first
	l.explain(first, why)
	if len(columns) == 1 {
		return
	}
	l.accompany(first, columns[1:])
	if joiner != "" {
		l.addRewrite(func(cells [][]byte) { joinCells(cells, columns, joiner) })
		return
	}
	isEmpty := isMissingID
	if role == &l.weight {
		isEmpty = isNoAmount
	}
	l.addRewrite(func(cells [][]byte) {
		for _, column := range columns[1:] {
			if column < len(cells) && first < len(cells) && isEmpty(cells[first]) && !isAbsent(cells[column]) {
				cells[first] = cells[column]
			}
		}
	})
}

// joinCells leaves the first of the columns empty if any is missing.
func joinCells(cells [][]byte, columns []int, joiner string) {
	if columns[0] >= len(cells) {
		return
	}
	parts := make([][]byte, len(columns))
	for i, column := range columns {
		if column >= len(cells) || isMissingID(cells[column]) {
			cells[columns[0]] = nil
			return
		}
		parts[i] = withoutZeroFraction(cells[column])
	}
	cells[columns[0]] = bytes.Join(parts, []byte(joiner))
}

// addRewrite changes the cells of the sample now, and those of every row as it is read.
func (l *layout) addRewrite(rewrite func(cells [][]byte)) {
	l.rewrites = append(l.rewrites, rewrite)
	for _, r := range l.rows {
		rewrite(r.cells)
	}
	l.profiles = nil
}
