package read

import (
	"bytes"
	"net/netip"
	"regexp"

	"github.com/graphsaw/graphsaw/internal/base/account"
)

// A shape is what the values of a column look like.
type shape int

const (
	mixedShape shape = iota
	wordsShape       // no digits, or with spaces
	codeShape        // letters and digits, such as C1042
	integerShape
	fractionShape
	dateShape
	hashShape
	// The remaining shapes are those of accounts and little else.
	addressShape // 0x and 40 digits
	ipShape
	emailShape
	phoneShape
)

func (s shape) isAccount() bool { return s >= addressShape }

var phonePattern = regexp.MustCompile(`^\+\d[\d ()-]{5,}$`)

func shapeOf(value []byte) shape {
	digits, isPrefixed := bytes.CutPrefix(value, []byte("0x"))
	switch {
	case isPrefixed && len(digits) == 40 && isHex(digits):
		return addressShape
	case phonePattern.Match(value):
		return phoneShape
	case isInteger(value):
		return integerShape
	case len(digits) >= 32 && isHex(digits):
		return hashShape
	case bytes.IndexByte(value, '@') > 0:
		return emailShape
	case !bytes.ContainsAny(value, "0123456789"):
		return wordsShape
	case isIP(value):
		return ipShape
	case isDate(value) || timeOfDayPattern.Match(value):
		return dateShape
	case bytes.ContainsAny(value, ".,") && isAmount(value):
		return fractionShape
	case bytes.IndexByte(value, ' ') >= 0:
		return wordsShape
	}
	return codeShape
}

func isInteger(value []byte) bool {
	value = bytes.TrimPrefix(value, []byte("-"))
	for _, c := range value {
		if !isDigit(c) {
			return false
		}
	}
	return len(value) > 0
}

// paddedIPv4 also matches 172.016.112.020, which the standard library refuses.
var paddedIPv4 = regexp.MustCompile(`^\d{1,3}(\.\d{1,3}){3}$`)

func isIP(value []byte) bool {
	_, err := netip.ParseAddr(string(value))
	return err == nil || paddedIPv4.Match(value)
}

// A profile summarises one column of the sample.
type profile struct {
	values map[string]bool
	filled int
	shape  shape
}

// shapeSample values are enough to tell a column's shape.
const shapeSample = 100

func (l *layout) profile(column int) *profile {
	if p := l.profiles[column]; p != nil {
		return p
	}
	p := &profile{values: map[string]bool{}}
	shapes := map[shape]int{}
	_, p.filled = tally(l.rows, column, func(cell []byte) bool {
		if receivers := splitList(cell); len(receivers) > 0 {
			cell = receivers[0]
		}
		cell = account.Canonical(withoutZeroFraction(cell))
		if !p.values[string(cell)] && len(p.values) < shapeSample {
			shapes[shapeOf(cell)]++
		}
		p.values[string(cell)] = true
		return true
	})
	if shapes[fractionShape] > shapes[integerShape] { // Some amounts are round.
		shapes[fractionShape] += shapes[integerShape]
	}
	for s, count := range shapes {
		if 5*count >= 4*min(len(p.values), shapeSample) {
			p.shape = s
		}
	}
	if l.profiles == nil {
		l.profiles = map[int]*profile{}
	}
	l.profiles[column] = p
	return p
}

// shared counts the values that are in both columns.
func (l *layout) shared(a, b int) (count int) {
	others := l.profile(b).values
	for value := range l.profile(a).values {
		if others[value] {
			count++
		}
	}
	return count
}

// overlap reports whether a fair part of one column's values is in the other, as when accounts both send and receive.
func (l *layout) overlap(a, b int) bool {
	shared := l.shared(a, b)
	return shared > 0 && 5*shared >= min(len(l.profile(a).values), len(l.profile(b).values))
}

// lookAlike reports whether two columns have the same shape. Words are no evidence, since anything can be words.
func (l *layout) lookAlike(a, b int) bool {
	s := l.profile(a).shape
	return s == l.profile(b).shape && s > wordsShape
}

// leastShared values in two columns are more than chance.
const leastShared = 4

// arePlainlyAPair asks for more than overlap does, since small numbers of any meaning overlap by chance.
func (l *layout) arePlainlyAPair(a, b int) bool {
	x, y := l.profile(a), l.profile(b)
	if x.shape != y.shape || x.shape == fractionShape || x.shape == dateShape {
		return false
	}
	shared := l.shared(a, b)
	return x.shape.isAccount() || shared >= leastShared && 5*shared >= 2*max(len(x.values), len(y.values))
}

// hasEnoughRows reports whether the sample can show that a column is unique, constant or a category.
// A message's cannot: its neighbours must be read alike, whatever rows each happens to hold.
func (l *layout) hasEnoughRows(column int) bool {
	return !l.table.isMessage && l.profile(column).filled >= 10
}

func (l *layout) isConstant(column int) bool {
	return l.hasEnoughRows(column) && len(l.profile(column).values) == 1
}

func (l *layout) isUnique(column int) bool {
	return l.hasEnoughRows(column) && len(l.profile(column).values) == l.profile(column).filled
}

// areLikeWords reports whether both columns hold single words in lower case, as lists of users or terms do.
// Such a list may be sorted, so that its first source fills the whole sample.
func (l *layout) areLikeWords(a, b int) bool {
	holdsWords := func(column int) bool {
		return l.profile(column).shape == wordsShape && (!l.isCategory(column) || l.isConstant(column)) &&
			mostly(l.rows, column, func(cell []byte) bool { return cell[0] >= 'a' && bytes.IndexByte(cell, ' ') < 0 })
	}
	return holdsWords(a) && holdsWords(b)
}

// isCategory reports whether a column has just a few words, such as "web" and "app".
func (l *layout) isCategory(column int) bool {
	p := l.profile(column)
	return l.hasEnoughRows(column) && p.shape == wordsShape && len(p.values) <= 5 && p.filled >= 4*len(p.values)
}

// isFlag reports whether a column holds only yes and no, as the class of a training set does.
func (l *layout) isFlag(column int) bool {
	return l.hasEnoughRows(column) && len(l.profile(column).values) <= 2 &&
		l.holdsOnly(column, trueWords, falseWords, setOf("-1 0.0 1.0"))
}

// holdsKinds reports whether a column sorts the rows into a few kinds.
func (l *layout) holdsKinds(column int) bool { return l.isCategory(column) || l.isFlag(column) }

// holdsCountries reports whether a column has codes such as KE or NOR.
func (l *layout) holdsCountries(column int) bool {
	return mostly(l.rows, column, func(cell []byte) bool {
		return len(cell) >= 2 && len(cell) <= 3 && len(bytes.Trim(cell, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")) == 0
	})
}

// objection says why a column is no account beside its partner, or is empty.
func (l *layout) objection(column, partner int) string {
	p := l.profile(column)
	switch {
	case l.overlap(column, partner) && (p.shape != integerShape || l.arePlainlyAPair(column, partner)):
		return ""
	case namesNoAccount(l.name(column)):
		return "is not the name of an account"
	case l.overlap(column, partner), l.lookAlike(column, partner):
		return ""
	case p.shape == fractionShape:
		return "holds amounts"
	case p.shape == dateShape:
		return "holds times"
	case l.areLikeWords(column, partner) && !namesAKind(l.name(column)):
		return ""
	case l.isConstant(column):
		return "is the same in every row"
	case namesAKind(l.name(column)):
		return ""
	case p.shape == hashShape && len(p.values) == p.filled && l.profile(partner).shape.isAccount():
		return "holds hashes"
	case l.isUnique(column):
		return "is different in every row"
	case l.isCategory(column):
		return "has only a few values"
	}
	return ""
}

// rises reports whether a column holds numbers that often change and never fall, as times and row numbers do.
func (l *layout) rises(column int) bool {
	return l.neverFalls(column) && len(l.profile(column).values) >= 10
}

func (l *layout) neverFalls(column int) bool {
	var previous float64
	passed, filled := tally(l.rows, column, func(cell []byte) bool {
		x, ok := parseNumber(cell)
		rose := ok && x >= previous
		previous = x
		return rose
	})
	return passed == filled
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
