package read

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/rows"
)

func (l *layout) label(column int) string {
	if name := l.name(column); name != "" {
		return display.Shorten(name, 40)
	}
	return "column " + strconv.Itoa(column+1)
}

// roleLabel names a role's column and those that are combined into it.
func (l *layout) roleLabel(column int) string {
	label := l.label(column)
	for _, companion := range l.companions[column] {
		label += " and " + l.label(companion)
	}
	return label
}

func (l *layout) allColumns() string {
	if l.names == nil {
		return fmt.Sprintf("the file has no header and %d columns, so give a position from 1", l.width)
	}
	var labels []string
	for column := range min(l.width, 30) {
		labels = append(labels, l.label(column))
	}
	return "the columns are " + strings.Join(labels, ", ")
}

// examples returns the first few different values of a column.
func (l *layout) examples(column int) []string {
	examples := []string{}
	for _, r := range l.rows {
		cell := cellAt(r, column)
		if len(cell) == 0 || isMarked(r.raw) {
			continue
		}
		start := strings.Join(strings.Fields(string(toUTF8(cell[:min(len(cell), 4096)]))), " ")
		if example := display.Shorten(start, 26); !slices.Contains(examples, example) {
			examples = append(examples, example)
		}
		if len(examples) == 3 {
			break
		}
	}
	return examples
}

func (l *layout) withExamples(columns []int) string {
	var parts []string
	for _, column := range firstCandidates(columns) {
		parts = append(parts, fmt.Sprintf("%s (%s)", l.label(column), strings.Join(l.examples(column), ", ")))
	}
	return strings.Join(parts, ", ")
}

var (
	bareInShell   = regexp.MustCompile(`^[A-Za-z_][\w.:-]*$`)
	quotedInShell = regexp.MustCompile(`^\pL[\pL\d ._()-]*$`)
)

// flagValue returns what to type for a column: its name, or its position if a shell could do harm with the name.
func (l *layout) flagValue(column int) string {
	name := l.name(column)
	switch {
	case column == none:
		return "COLUMN"
	case name == "none" || len(name) > 40 || len(chosenColumns(l.names, 0, name)) != 1:
	case bareInShell.MatchString(name):
		return name
	case quotedInShell.MatchString(name):
		return `"` + name + `"`
	}
	return strconv.Itoa(column + 1)
}

// endsError shows the candidates for the accounts, and the likeliest flags. objection may be empty.
func (l *layout) endsError(objection string) error {
	text := "cannot tell which columns hold the two accounts"
	if objection != "" {
		text += ", since " + objection
	}
	lists := l.free(func(column int) bool { return holdsObjects(l.firstValue(column)) })
	if len(lists) > 0 {
		const advice = "; %s holds a list of objects in each row; " +
			"if the transfers are in there, write one to a line, as with jq"
		text += fmt.Sprintf(advice, l.label(lists[0]))
	}
	columns := slices.Concat(
		l.openColumns(),
		l.dismissed,
		only([]int{l.source, l.target}, func(c int) bool { return c != none }),
	)
	slices.Sort(columns)
	if len(columns) < 2 {
		return fmt.Errorf("%s; each row needs a --source and a --target, and %s", text, l.allColumns())
	}
	source, target := l.likeliestEnds()
	text += fmt.Sprintf("; the candidates are %s; name them with --source and --target, as in --source %s --target %s",
		l.withExamples(columns), l.flagValue(source), l.flagValue(target))
	if times := l.free(l.rises); l.time == none && len(times) == 1 && times[0] != source && !l.numbersTheRows(times[0]) {
		text += " --time " + l.flagValue(times[0])
	}
	return errors.New(text)
}

// likeliestEnds is a guess to show, not to act on. An end is none if no column is likely.
func (l *layout) likeliestEnds() (source, target int) {
	open := only(l.openColumns(), func(column int) bool { return !namesNoAccount(l.name(column)) })
	first := func(columns []int) int { return append(columns, none)[0] }
	partnerOf := func(end int) int {
		likely := only(open, func(column int) bool { return l.objectionToOtherEnd(column, end) == "" })
		return first(preferring(likely, func(column int) bool { return l.overlap(column, end) && !l.isUnique(column) }))
	}
	switch pairs := l.plainPairs(open); {
	case l.source != none:
		return l.source, partnerOf(l.source)
	case l.target != none:
		return partnerOf(l.target), l.target
	case len(pairs) > 0:
		return pairs[0].source, pairs[0].target
	}
	return first(l.namedEnds(holderNames)), first(l.namedEnds(thingNames))
}

// format says how the table was unpacked and split.
func (l *layout) format() string {
	form := slices.Clone(l.table.form)
	if l.known != unknownLayout {
		form = append(form, l.known.name)
	}
	if l.headerLine > 1 && l.names != nil {
		form = append(form, fmt.Sprintf("header on line %d", l.headerLine))
	} else if l.names == nil {
		form = append(form, "no header")
	}
	return strings.Join(form, ", ")
}

// describe says in one line how the table is read.
func (l *layout) describe() string {
	roles := []string{"source " + l.roleLabel(l.source), "target " + l.roleLabel(l.target), "no time column"}
	if l.timeOfDay != none {
		roles[2] = "time " + l.roleLabel(l.time) + " with " + l.label(l.timeOfDay)
	} else if l.time != none {
		roles[2] = "time " + l.roleLabel(l.time) + " (" + l.describeTime() + ")"
	}
	if l.hasValues(l.weight) {
		roles = append(roles, "amount "+l.roleLabel(l.weight))
	}
	if l.hasValues(l.unit) {
		roles = append(roles, "currency "+l.label(l.unit))
	}
	for _, detail := range l.details() {
		if detail.column != none {
			roles = append(roles, detail.role+" "+l.roleLabel(detail.column))
		}
	}
	if note := signNotes[l.signs]; note != "" {
		roles = append(roles, note)
	}
	if l.zone != nil && l.zone != cmp.Or(l.options.Zone, time.UTC) {
		roles = append(roles, "times in "+l.zone.String())
	}
	if l.graph != none {
		roles = append(roles, "graph "+l.label(l.graph))
	}
	if l.isBipartite() {
		roles = append(roles, "two kinds of account")
	}
	return l.format() + "; " + strings.Join(roles, ", ")
}

// A detail is a role that a row can do without.
type detail struct {
	role   string
	column int
}

func (l *layout) details() [5]detail {
	return [...]detail{
		{"id", l.transferID}, {"status", l.status}, {"token decimals", l.tokenDecimals},
		{"source name", l.endNames[0]}, {"target name", l.endNames[1]},
	}
}

// report lists each column with its role, as far as the roles are settled.
func (l *layout) report() rows.Layout {
	report := rows.Layout{File: l.table.name, Format: l.format(), Columns: make([]rows.Column, l.width)}
	for column := range l.width {
		report.Columns[column] = rows.Column{Name: l.label(column), Examples: l.examples(column)}
	}
	set := func(column int, role, why string) {
		report.Columns[column].Role = role
		report.Columns[column].Why = why
	}
	for column, why := range l.reasons {
		set(column, "", why)
	}
	all := l.roles()
	for _, role := range append(all[:],
		role{name: "id", flag: "id", choice: l.options.ID, column: &l.transferID},
		role{name: "source name", column: &l.endNames[0]}, role{name: "target name", column: &l.endNames[1]},
	) {
		column := *role.column
		if column == none {
			continue
		}
		why := cmp.Or(l.reasons[column], "its name")
		if role.choice != "" {
			why = "--" + role.flag
		}
		set(column, role.name, why)
		for _, companion := range l.companions[column] {
			set(companion, role.name, "it goes with "+l.label(column))
		}
	}
	if l.timeOfDay != none {
		set(l.timeOfDay, "time", "it holds times of day")
	}
	for _, column := range l.dismissed {
		set(column, "", "its values are no accounts")
	}
	// Columns that JSON might still turn out to have are not worth showing.
	report.Columns = slices.DeleteFunc(report.Columns, func(c rows.Column) bool {
		return len(c.Examples) == 0 && slices.Contains(spareColumns, c.Name)
	})
	return report
}

// allCautions adds the cautions that take time to find, which a message does without.
func (l *layout) allCautions() []string {
	if columns := l.unreadAmounts(); len(columns) > 0 {
		varied := preferring(firstCandidates(columns), func(column int) bool { return !l.isConstant(column) })
		l.caution("no amount is read, though %s may hold one; give --weight %s, or --weight none",
			l.withExamples(varied), l.flagValue(varied[0]))
	}
	l.cautionOnPair()
	l.cautionOnGuessedEnds()
	l.cautionOnBanks()
	l.cautionOnUnit()
	l.cautionOnOutcomes()
	l.cautionOnZone()
	return l.cautions
}

func (l *layout) cautionOnPair() {
	if l.isBipartite() {
		return
	}
	source, target := l.name(l.source), l.name(l.target)
	if isAmong(source, thingNames) != isAmong(target, thingNames) {
		bothNumbered := l.profile(l.source).shape == integerShape && l.lookAlike(l.source, l.target)
		if bothNumbered || l.shared(l.source, l.target) > 0 {
			l.caution("%s and %s seem to be two kinds of account, and an id that is in both is read as one account; "+
				"give --bipartite to keep them apart", l.label(l.source), l.label(l.target))
		}
	}
	isGuess := l.reasons[l.source] != "" && l.reasons[l.target] != "" && l.known == unknownLayout &&
		(!namesAKind(source) || !namesAKind(target))
	if isGuess && l.width > 2 && l.hasEnoughRows(l.source) && !l.seemAccounts(l.source, l.target) {
		l.caution("%s are read as the accounts, though they have none in common; confirm it with --source %s --target %s",
			l.withExamples([]int{l.source, l.target}), l.flagValue(l.source), l.flagValue(l.target))
	}
}

// cautionOnGuessedEnds points out an end whose values are unlike those of accounts, unless a flag or a plain name
// such as sender has chosen it.
func (l *layout) cautionOnGuessedEnds() {
	for _, end := range []struct {
		flag, choice    string
		column, partner int
	}{{"source", l.options.Source, l.source, l.target}, {"target", l.options.Target, l.target, l.source}} {
		isGuess := l.reasons[end.column] != "" && l.known == unknownLayout && !l.namesAStatement()
		if end.choice != "" || !isGuess && !l.isEquivocal(end.column) || l.width == 2 {
			continue
		}
		hasRival := slices.ContainsFunc(l.openColumns(), func(other int) bool { return l.lookAlike(other, end.partner) }) ||
			l.hasRivalInUse(end.partner)
		doubt := ""
		switch {
		case l.isConstant(end.column):
			if !isGuess && !hasRival {
				continue
			}
			doubt = "is the same in the first " + display.Counted(len(l.rows), "row")
		case l.isFlag(end.column) && !l.isFlag(end.partner):
			doubt = "holds only yes and no"
		case isGuess && end.column == l.source && l.hasEnoughRows(end.column) && l.neverFalls(end.column) && hasRival:
			doubt = "never falls, like a count of steps"
		default:
			continue
		}
		l.caution("%s is read as the %s, though it %s; confirm it with --%[2]s %[4]s, or name another column",
			l.withExamples([]int{end.column}), end.flag, doubt, l.flagValue(end.column))
	}
}

// hasRivalInUse reports whether the column that was guessed to be the amount could be an account beside one.
func (l *layout) hasRivalInUse(partner int) bool {
	return l.names == nil && l.weight != none && l.arePlainlyAPair(l.weight, partner)
}

// cautionOnBanks points out account numbers that are only unique within a bank.
func (l *layout) cautionOnBanks() {
	banks := l.free(func(column int) bool {
		return pointsTo(l.name(column), sourceWords, targetWords) && slices.Contains(wordsOf(l.name(column)), "bank") &&
			!slices.Contains(wordsOf(l.name(l.source)), "bank")
	})
	if len(banks) == 0 {
		return
	}
	bankOf := map[string]string{}
	for _, r := range l.rows {
		account, bank := string(cellAt(r, l.source)), string(cellAt(r, banks[0]))
		if other, seen := bankOf[account]; seen && other != bank {
			l.caution("%s %s comes with more than one %s, and is read as one account; if it is several, join the two columns",
				l.label(l.source), quote([]byte(account)), l.label(banks[0]))
			return
		}
		bankOf[account] = bank
	}
}

var exponentForm = regexp.MustCompile(`^\d([.,]\d+)?[eE][-+]\d\d$`)

// roundedIDs points out ids that a spreadsheet has rounded, which may have merged accounts. It is empty without any.
func (l *layout) roundedIDs() string {
	for _, r := range l.rows {
		for _, id := range [][]byte{cellAt(r, l.source), cellAt(r, l.target)} {
			if bytes.ContainsAny(id, "+-") && exponentForm.Match(id) {
				return fmt.Sprintf("ids such as %s are kept as text, but may have lost digits: export them as text", id)
			}
		}
	}
	return ""
}
