package read

import "slices"

// findNames finds the columns that give the source and the target a name, such as from_name or To_Nametag.
func (l *layout) findNames(open []int) {
	for side, end := range []struct {
		column int
		words  wordSet
	}{{l.source, sourceWords}, {l.target, targetWords}} {
		columns := only(
			open,
			func(column int) bool { return !l.isTaken(column) && l.namesEnd(column, end.column, end.words) },
		)
		if len(columns) > 0 {
			l.endNames[side] = columns[0]
			l.accompany(columns[0], columns[1:])
		}
	}
}

// namesEnd reports whether a column's name says "name" and which end, or is that of the end's column without its "id".
func (l *layout) namesEnd(column, end int, endWords wordSet) bool {
	words := wordsOf(l.name(column))
	isFiller := func(word string) bool { return idWords[word] || nameWords[word] }
	subject := slices.DeleteFunc(slices.Clone(words), isFiller)
	if slices.ContainsFunc(words, func(word string) bool { return nameWords[word] }) {
		subject = slices.DeleteFunc(subject, func(word string) bool { return word == "tag" })
	} else if len(subject) < len(words) || !slices.Contains(wordsOf(l.name(end)), "id") {
		return false
	}
	isOfEnd := len(subject) == 1 && endWords[subject[0]] ||
		len(subject) > 0 && slices.Equal(subject, slices.DeleteFunc(wordsOf(l.name(end)), isFiller))
	return isOfEnd && !l.holdsLists(column) && !mostly(l.rows, column, isNumber) && !l.sameCells(column, end)
}

// parseNames takes, for each end, the first of its columns that has a name.
func (p *parser) parseNames(r *record) {
	for side, first := range p.endNames {
		name := cellAt(*r, first)
		for _, column := range p.companions[first] {
			if isMissingID(name) {
				name = cellAt(*r, column)
			}
		}
		if isMissingID(name) || side == 1 && p.receivers != nil {
			name = nil
		}
		p.row.Names[side] = cleanText(p.withoutApostrophe(name))
	}
}
