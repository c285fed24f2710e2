package read

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/rows"
)

// takeChosenID takes the columns that Options.ID lists.
func (l *layout) takeChosenID() error {
	choice := l.options.ID
	if choice == "" || choice == "none" {
		return nil
	}
	choices := []string{choice}
	if len(chosenColumns(l.names, l.width, choice)) == 0 {
		choices = strings.Split(choice, ",")
	}
	var columns []int
	for _, choice := range choices {
		column, err := l.chosenColumn("id", strings.TrimSpace(choice))
		if err != nil {
			return err
		}
		columns = append(columns, column)
	}
	l.useAsID(columns)
	return nil
}

func (l *layout) useAsID(columns []int) {
	l.transferID = columns[0]
	l.accompany(l.transferID, columns[1:])
}

// findID takes a column that identifies a transaction, with those that tell its transfers apart.
// A wrong id would drop true rows as repeats, so the values must not speak against the name.
func (l *layout) findID(open []int) {
	if l.options.ID != "" {
		return
	}
	named := func(names wordSet) []int {
		return only(open, func(column int) bool { return names[normalName(l.name(column))] })
	}
	columns := slices.Concat(
		only(named(transferIDNames), l.mayIdentify),
		only(named(hashNames), l.mayIdentify),
		only(named(vagueIDNames), func(column int) bool { return l.mayIdentify(column) && l.isVariedID(column) }),
	)
	if len(columns) == 0 {
		if columns = only(open, l.holdsTransactionHashes); len(columns) != 1 {
			return
		}
		l.explain(columns[0], "it holds hashes")
	}
	l.useAsID(append(columns[:1], named(partNames)...))
}

// mayIdentify is false for a column that many rows share over time, such as a mandate's or a batch's number.
func (l *layout) mayIdentify(column int) bool {
	if l.holdsLists(column) || l.isConstant(column) && len(l.profile(l.time).values) > 1 {
		return false
	}
	if !l.hasEnoughRows(column) || l.isUnique(column) {
		return true
	}
	// A transfer is listed at a second time only once its outcome has changed.
	times := map[string]map[string]bool{}
	for _, r := range l.rows {
		if id := cellAt(r, column); isTransferID(id) {
			key := fmt.Sprintf("%s %s", id, cellAt(r, l.status))
			if times[key] == nil {
				times[key] = map[string]bool{}
			}
			times[key][string(cellAt(r, l.time))] = true
		}
	}
	const mostListings = 2
	lasting := 0
	for _, seen := range times {
		if len(seen) > mostListings {
			lasting += len(seen)
		}
	}
	return 10*lasting < len(l.rows)
}

// isVariedID is false for a column that seems to name an account, or only numbers the rows of its own file.
func (l *layout) isVariedID(column int) bool {
	if l.table.isMessage || l.table.hasKeys {
		return true
	}
	p := l.profile(column)
	first, _ := parseDigits(l.firstValue(column))
	return p.filled > 0 && 3*len(p.values) > p.filled && (first > 1 || !l.countsUp(column)) &&
		(p.shape == integerShape || !l.overlap(column, l.source) && !l.overlap(column, l.target))
}

func (l *layout) holdsTransactionHashes(column int) bool {
	const hashDigits = 64
	digits := bytes.TrimPrefix(l.firstValue(column), []byte("0x"))
	if len(digits) != hashDigits || !l.hasEnoughRows(column) || notTransactionWords.inName(l.name(column)) {
		return false
	}
	p := l.profile(column)
	return p.shape == hashShape && 10*len(p.values) >= 9*p.filled && !l.lookAlike(column, l.source)
}

// isTransferID is false for what stands in for a missing id, and for one that a spreadsheet has rounded.
func isTransferID(cell []byte) bool {
	switch string(cell) {
	case "NA", "NOTPROVIDED", "NONREF", "0x":
		return false
	}
	return !isMissingID(cell) && (len(cell) > 20 || bytes.IndexByte(cell, '+') < 0 || !exponentForm.Match(cell))
}

// parseID joins the values of the id's columns by colons. A row without the first has no id.
func (p *parser) parseID(r *record) error {
	p.row.ID = nil
	first := cellAt(*r, p.transferID)
	if !isTransferID(first) {
		return nil
	}
	p.idText = append(p.idText[:0], withoutZeroFraction(p.withoutApostrophe(first))...)
	for _, column := range p.idParts {
		if cell := cellAt(*r, column); !isMissingID(cell) {
			p.idText = append(append(p.idText, ':'), withoutZeroFraction(cell)...)
		}
	}
	if p.row.ID = cleanText(p.idText); len(p.row.ID) > rows.MaxIDLength {
		return errLongID("id")
	}
	return nil
}
