package cases

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/base/money"
	"github.com/graphsaw/graphsaw/schemas"
)

// total adds up some transfers, each unit apart. Where that cannot be said briefly, it counts them.
func total(transfers []schemas.Transfer, hasAmounts bool, include func(schemas.Transfer) bool) string {
	var units []string
	var sums []float64
	count := 0
	for _, t := range transfers {
		if !include(t) {
			continue
		}
		if !slices.Contains(units, t.Unit) {
			units, sums = append(units, t.Unit), append(sums, 0)
		}
		sums[slices.Index(units, t.Unit)] += t.Weight
		count++
	}
	if !hasAmounts || len(units) > maxUnits || slices.Contains(sums, math.Inf(1)) {
		return display.Counted(count, "transfer")
	}
	for i, unit := range units {
		units[i] = money.SpellIn(sums[i], unit)
	}
	return strings.Join(units, " plus ")
}

// period says how long a case took, to the nearest of the largest unit of which it took two.
func period(start, end schemas.Time) string {
	span := end.Value - start.Value
	switch {
	case span == 0:
		return "at one time"
	case start.IsStep():
		return "in " + display.Counted(span, "step")
	}
	for _, unit := range timeUnits {
		if length := unit.length.Milliseconds(); span >= 2*length || span == length {
			return "in " + display.Counted((span+length/2)/length, unit.name)
		}
	}
	return "in under 2 seconds"
}

// within is period for a bound, which is rounded up.
func within(start, end schemas.Time) string {
	span := end.Value - start.Value
	switch {
	case span <= 0:
		return "at the same time"
	case start.IsStep():
		return "within " + display.Counted(span, "step")
	}
	unit := timeUnits[len(timeUnits)-1]
	if i := slices.IndexFunc(timeUnits, func(u timeUnit) bool { return span >= 2*u.length.Milliseconds() }); i >= 0 {
		unit = timeUnits[i]
	}
	length := unit.length.Milliseconds()
	return "within " + display.Counted((span+length-1)/length, unit.name)
}

type timeUnit struct {
	name   string
	length time.Duration
}

var timeUnits = []timeUnit{
	{"day", 24 * time.Hour},
	{"hour", time.Hour},
	{"minute", time.Minute},
	{"second", time.Second},
}
