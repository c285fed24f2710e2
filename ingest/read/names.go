package read

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Graph databases put a type after a name, as in amount:float, or a role and a kind, as in :START_ID(Person).
var (
	typeSuffix = regexp.MustCompile(`(?i):(int|long|float|double|string|date|datetime|localdatetime)(\{.*\})?$`)
	roleSuffix = regexp.MustCompile(`:((?:START|END)_ID)(?:\((.*)\))?$`)
)

func withoutType(name string) string {
	if !strings.Contains(name, ":") {
		return name
	}
	if role := roleSuffix.FindStringSubmatch(name); role != nil {
		return role[1]
	}
	return typeSuffix.ReplaceAllString(name, "")
}

// normalName drops letter case and punctuation.
func normalName(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, withoutType(name))
}

var wordPattern = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+|\p{L}+`)

// wordsOf splits a name such as fromUserAccount or Value_IN(ETH) into words in lower case.
func wordsOf(name string) []string {
	if name != "" && !strings.ContainsFunc(name, func(r rune) bool { return r < 'a' || r > 'z' }) {
		return []string{name}
	}
	words := wordPattern.FindAllString(withoutType(name), -1)
	for i, word := range words {
		words[i] = strings.ToLower(word)
	}
	return words
}

// inName reports whether the set has a name, or one of its words.
func (s wordSet) inName(name string) bool {
	return s[normalName(name)] || slices.ContainsFunc(wordsOf(name), func(word string) bool { return s[word] })
}

func isAmong(name string, tiers []wordSet) bool {
	name = normalName(name)
	return slices.ContainsFunc(tiers, func(tier wordSet) bool { return tier[name] })
}

// candidates returns the columns whose names are in the first tier that has any.
func candidates(names []string, tiers []wordSet) (columns []int) {
	for _, tier := range tiers {
		for i, name := range names {
			if tier[normalName(name)] {
				columns = append(columns, i)
			}
		}
		if len(columns) > 0 {
			break
		}
	}
	return columns
}

// chosenColumns returns the columns that a flag may mean: by exact name, by loose name, or by position.
func chosenColumns(names []string, width int, choice string) (columns []int) {
	for i, name := range names {
		if name == choice {
			columns = append(columns, i)
		}
	}
	if loose := normalName(choice); len(columns) == 0 && loose != "" {
		columns = candidates(names, []wordSet{{loose: true}})
	}
	if position, err := strconv.Atoi(choice); len(columns) == 0 && err == nil && position >= 1 && position <= width {
		columns = []int{position - 1}
	}
	return columns
}

// namesEnds reports whether names has a source and a target: the user's, the usual ones, or those of a known layout.
func namesEnds(names []string, options Options) bool {
	has := func(choice string, usual []wordSet) bool {
		if _, err := strconv.Atoi(choice); choice != "" && err != nil {
			return len(chosenColumns(names, 0, choice)) > 0
		}
		return len(candidates(names, usual)) > 0
	}
	return has(options.Source, sourceNames) && has(options.Target, targetNames) || knownLayoutOf(names) != nil
}

// pointsTo reports whether a name has a word for one end, and none for the other.
func pointsTo(name string, end, otherEnd wordSet) bool {
	return end.inName(name) && !otherEnd.inName(name)
}

// isOnlyAnID reports whether a name says no more than which end it is and that it is an id, as caller_number does.
func isOnlyAnID(name string, end wordSet) bool {
	saysMore := func(word string) bool { return !end[word] && !idWords[word] }
	return end[normalName(name)] || !slices.ContainsFunc(wordsOf(name), saysMore)
}

// namesNoAccount recognises the names of things that travel with a transfer, such as memo or tx_hash.
func namesNoAccount(name string) bool {
	words := wordsOf(name)
	if len(words) == 0 {
		return false
	}
	last := words[len(words)-1]
	return notAccountNames[normalName(name)] || attributeWords[last] || timeWords[last] || amountWords.inName(name) ||
		isAmong(name, weightNames) || unitNames[0][normalName(name)]
}

// namesAKind reports whether a name is that of a holder or a thing, such as customer_id or merchant.
func namesAKind(name string) bool { return isAmong(name, holderNames) || isAmong(name, thingNames) }
