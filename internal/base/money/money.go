// Package money marks the amounts that the input left empty, and spells amounts for people.
package money

import (
	"math"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/display"
)

// Unknown returns the amount of a transfer whose amount was not given. It is negative zero, so it adds nothing to a
// sum and, unlike NaN, spoils none. encoding/gob keeps it in a list, but not in a field of its own.
func Unknown() float64 { return math.Copysign(0, -1) }

// IsUnknown reports whether an amount is Unknown.
func IsUnknown(amount float64) bool { return amount == 0 && math.Signbit(amount) }

// Known returns an amount that was given, so that "-0" is not taken for Unknown.
func Known(amount float64) float64 {
	if amount == 0 {
		return 0
	}
	return amount
}

// Spell rounds to whole numbers from 1,000 on, and to four digits where that would be too coarse or too long.
func Spell(amount float64) string {
	if size := math.Abs(amount); size >= 999.95 && size < 1e15 {
		return display.Count(int64(math.Round(amount)))
	}
	return strconv.FormatFloat(amount, 'g', 4, 64)
}

// SpellIn is Spell with a currency or token, which may be empty.
func SpellIn(amount float64, unit string) string {
	const longestUnit = 16
	return strings.TrimSpace(Spell(amount) + " " + display.Shorten(display.Safe(unit), longestUnit))
}
