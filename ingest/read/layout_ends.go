package read

import (
	"slices"
	"strings"
)

// findNamedEnds finds the source and the target by their names, and passes over a name that its values belie.
func (l *layout) findNamedEnds() (err error) {
	source, target := l.source, l.target
	for {
		l.source, l.target = source, target
		if source == none {
			if l.source, err = l.chooseEnd("source", l.namedEnds(sourceNames)); err != nil {
				return err
			}
		}
		if target == none {
			if l.target, err = l.chooseEnd("target", l.namedEnds(targetNames)); err != nil {
				return err
			}
		}
		if err := l.findLooselyNamedEnds(); err != nil {
			return err
		}
		switch {
		case source == none && l.isMisnamed(l.source, l.target):
			l.dismissed = append(l.dismissed, l.source)
		case target == none && l.isMisnamed(l.target, l.source):
			l.dismissed = append(l.dismissed, l.target)
		default:
			return nil
		}
	}
}

func (l *layout) isOpen(column int) bool {
	return !l.isTaken(column) && !slices.Contains(l.dismissed, column)
}

func (l *layout) namedEnds(tiers []wordSet) []int {
	for i := range tiers {
		if columns := only(candidates(l.names, tiers[i:i+1]), l.isOpen); len(columns) > 0 {
			return columns
		}
	}
	return nil
}

func (l *layout) chooseEnd(flag string, columns []int) (int, error) {
	columns = preferring(columns, func(column int) bool { return l.hasValues(column) && !l.holdsLists(column) })
	columns = preferring(
		columns,
		func(column int) bool { return !l.isEquivocal(column) || !l.holdsKinds(column) && !l.isConstant(column) },
	)
	column, err := l.choose(flag, columns, l.sameAccounts)
	if err == nil && column != none && holdsObjects(l.firstValue(column)) {
		return none, l.endsError("")
	}
	return column, err
}

func (l *layout) isEquivocal(column int) bool { return equivocalNames[normalName(l.name(column))] }

// isMisnamed reports whether a column with a name such as "source" says where a record came from, not who sent it.
// Beside its mirror image, such as "target", it is believed unless another column has a better claim.
func (l *layout) isMisnamed(column, partner int) bool {
	if !l.isEquivocal(column) || len(l.dismissed) >= maxDismissed {
		return false
	}
	mayBeAccount := func(other int) bool { return !namesNoAccount(l.name(other)) }
	if l.isFlag(column) && !l.isFlag(partner) && slices.ContainsFunc(l.openColumns(), mayBeAccount) {
		return true
	}
	if partner == none {
		return l.isCategory(column) && !slices.ContainsFunc(l.openColumns(), func(other int) bool {
			return l.overlap(column, other)
		})
	}
	if l.isEquivocal(partner) && l.table.isMessage {
		return false
	}
	hasRival := slices.ContainsFunc(l.openColumns(), func(other int) bool {
		return isAmong(l.name(other), holderNames) && l.overlap(other, partner)
	})
	if !hasRival && l.isEquivocal(partner) || l.overlap(column, partner) {
		return false
	}
	return l.isCategory(column) || hasRival && l.profile(column).shape != l.profile(partner).shape
}

const maxDismissed = 4

// openColumns returns the columns that could still be an end.
func (l *layout) openColumns() []int {
	return l.free(func(column int) bool {
		return l.isOpen(column) && (l.hasValues(column) || len(l.rows) == 0) && !l.holdsLists(column)
	})
}

// findLooselyNamedEnds takes a name with a word for its end, such as sender_email, if the values bear it out.
func (l *layout) findLooselyNamedEnds() (err error) {
	if l.names == nil || l.source != none && l.target != none {
		return nil
	}
	sources := l.banksForCountries(l.looselyNamed(l.source, sourceWords, targetWords), sourceWords)
	targets := l.banksForCountries(l.looselyNamed(l.target, targetWords, sourceWords), targetWords)
	take := func(end *int, flag string, words wordSet, columns, partners []int) {
		if *end != none || err != nil {
			return
		}
		hasOverlap := func(column int) bool {
			return slices.ContainsFunc(partners, func(partner int) bool { return l.overlap(column, partner) })
		}
		isID := func(column int) bool { return isOnlyAnID(l.name(column), words) }
		columns = only(columns, func(column int) bool {
			return isID(column) || slices.ContainsFunc(partners, func(partner int) bool {
				return l.arePlainlyAPair(column, partner)
			})
		})
		*end, err = l.chooseEnd(flag, preferring(preferring(columns, isID), hasOverlap))
	}
	take(&l.source, "source", sourceWords, sources, targets)
	take(&l.target, "target", targetWords, targets, sources)
	return err
}

// banksForCountries puts the codes of countries last among the candidates for an end. If there is no other, the
// columns of that end's bank come before them.
func (l *layout) banksForCountries(columns []int, words wordSet) []int {
	others := only(columns, func(column int) bool {
		return l.isTaken(column) || isOnlyAnID(l.name(column), words) || !l.holdsCountries(column)
	})
	if len(others) == 0 && len(columns) > 0 {
		others = l.free(func(column int) bool {
			name := strings.ToLower(strings.Join(wordsOf(l.name(column)), " "))
			return words.inName(name) && strings.Contains(name, "bank") &&
				isOnlyAnID(strings.Replace(name, "bank", "", 1), words)
		})
	}
	if len(others) == 0 {
		return columns
	}
	return others
}

// maxCandidates bounds the columns that are compared in pairs, or shown to choose from.
const maxCandidates = 16

func firstCandidates(columns []int) []int { return columns[:min(len(columns), maxCandidates)] }

// looselyNamed returns the columns that may be an end, or the one that is settled already.
func (l *layout) looselyNamed(settled int, words, otherWords wordSet) []int {
	if settled != none {
		return []int{settled}
	}
	return firstCandidates(l.free(func(column int) bool {
		name := l.name(column)
		if !l.isOpen(column) || !pointsTo(name, words, otherWords) || attributeWords.inName(name) || namesNoAccount(name) {
			return false
		}
		s := l.profile(column).shape
		return s != fractionShape && s != dateShape && (l.hasValues(column) || len(l.rows) == 0)
	}))
}

// inferEnds finds by their values the ends that the names left open.
func (l *layout) inferEnds() error {
	if l.source != none && l.target != none {
		return nil
	}
	open := l.openColumns()
	switch {
	case l.source != none:
		return l.inferOtherEnd(&l.target, l.source, open)
	case l.target != none:
		return l.inferOtherEnd(&l.source, l.target, open)
	case len(open) < 2:
		return l.endsError("")
	case l.names == nil:
		return l.inferUnnamedEnds(open)
	}
	if len(open) == 2 {
		return l.takeLastPair(open[0], open[1])
	}
	if holders, things := l.namedEnds(holderNames), l.namedEnds(thingNames); len(holders) == 1 && len(things) == 1 {
		return l.takePair(holders[0], things[0], "the names are of two kinds of account")
	}
	if others := only(open, l.namesCounterparty); len(others) > 0 && len(l.namedEnds(holderNames)) == 1 {
		if other, err := l.chooseEnd("target", others); err == nil {
			return l.takePair(l.namedEnds(holderNames)[0], other, "the names are of an account and its counterparty")
		}
	}
	if words := only(open, func(column int) bool { return !l.holdsAmounts(column) }); len(words) == 2 && len(open) == 3 {
		return l.takeLastPair(words[0], words[1])
	}
	return l.endsError("")
}

func (l *layout) namesCounterparty(column int) bool {
	name := l.name(column)
	return counterpartyWords.inName(name) && isOnlyAnID(name, counterpartyWords) &&
		!slices.Contains(wordsOf(name), "name")
}

// takeLastPair takes the only two columns that are left, in their order unless their names say otherwise.
func (l *layout) takeLastPair(a, b int) error {
	thingFirst := isAmong(l.name(a), thingNames) && isAmong(l.name(b), holderNames)
	if thingFirst || l.namesCounterparty(a) || pointsTo(l.name(a), targetWords, sourceWords) ||
		pointsTo(l.name(b), sourceWords, targetWords) {
		a, b = b, a
	}
	return l.takePair(a, b, "no other column could be an account")
}

// takePair takes two columns unless there is evidence against one. A table of two columns can only be a list of edges.
func (l *layout) takePair(source, target int, why string) error {
	if l.width > 2 {
		for _, p := range []pair{{source, target}, {target, source}} {
			if objection := l.objection(p.source, p.target); objection != "" {
				return l.endsError(l.label(p.source) + " " + objection)
			}
		}
	}
	l.source, l.target = source, target
	l.explain(source, why)
	l.explain(target, why)
	return nil
}

// inferOtherEnd needs evidence for a column, since the file may have no second account at all, like a bank statement.
func (l *layout) inferOtherEnd(end *int, partner int, open []int) error {
	if len(open) == 0 {
		return l.endsError("")
	}
	column, why := open[0], "no other column could be an account"
	if l.names == nil {
		why = "it is the first free column"
	} else if len(open) > 1 {
		holders := only(open, func(other int) bool {
			return isAmong(l.name(other), holderNames) && l.arePlainlyAPair(other, partner)
		})
		if len(holders) != 1 {
			return l.endsError("")
		}
		column, why = holders[0], "it holds the same accounts as "+l.label(partner)
	}
	if objection := l.objectionToOtherEnd(column, partner); objection != "" {
		return l.endsError(l.label(column) + " " + objection)
	}
	*end = column
	l.explain(column, why)
	return nil
}

func (l *layout) objectionToOtherEnd(column, partner int) string {
	name := l.name(column)
	switch objection := l.objection(column, partner); {
	case l.width == 2:
		return ""
	case objection != "":
		return objection
	case namesNoAccount(name), isAmong(name, unitNames):
		return "is not the name of an account"
	case partner == l.source && pointsTo(name, sourceWords, targetWords),
		partner == l.target && pointsTo(name, targetWords, sourceWords):
		return "is of the same end as " + l.label(partner)
	case l.names == nil, !l.hasEnoughRows(column), l.seemAccounts(column, partner), namesAKind(name):
		return ""
	}
	return "does not look like " + l.label(partner)
}

func (l *layout) seemAccounts(a, b int) bool { return l.overlap(a, b) || l.lookAlike(a, b) }
