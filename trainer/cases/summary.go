package cases

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/schemas"
)

// A summary shortens ids and units to these lengths, and adds up amounts in at most maxUnits units.
const maxIDLength, maxUnitLength, maxUnits = 44, 16, 3

// A flow sorts a case's accounts by their part in it.
type flow struct {
	transfers []schemas.Transfer
	// Origins only send, ends only receive, and relays do both.
	origins, relays, ends []string
	// hasAmounts is false if every amount is a bare 1, as in an input without amounts.
	hasAmounts bool
}

// summarize says in one line what a case's transfers, which are in the order of time, add up to.
func summarize(transfers []schemas.Transfer) string {
	return flowOf(transfers).story() + " " + period(transfers[0].Time, transfers[len(transfers)-1].Time)
}

func flowOf(transfers []schemas.Transfer) flow {
	const sends, receives = 1, 2
	f := flow{transfers: transfers}
	roles := map[string]int{}
	var accounts []string
	note := func(id string, role int) {
		if roles[id] == 0 {
			accounts = append(accounts, id)
		}
		roles[id] |= role
	}
	for _, t := range transfers {
		note(t.Source, sends)
		note(t.Target, receives)
		f.hasAmounts = f.hasAmounts || t.Weight != 1 || t.Unit != ""
	}
	for _, id := range accounts {
		switch roles[id] {
		case sends:
			f.origins = append(f.origins, id)
		case receives:
			f.ends = append(f.ends, id)
		default:
			f.relays = append(f.relays, id)
		}
	}
	return f
}

func (f flow) story() string {
	first := []string{f.transfers[0].Source}
	accounts := display.Counted(len(f.origins)+len(f.relays)+len(f.ends), "account")
	count := display.Counted(len(f.transfers), "transfer")
	switch {
	case slices.ContainsFunc(f.transfers, func(t schemas.Transfer) bool { return t.Weight < 0 }):
		return fmt.Sprintf("%s, reversals included, passed among %s", count, accounts)
	case len(f.relays) == 0 && f.hasAmounts && len(f.origins) > 1 && len(f.ends) > 1:
		return fmt.Sprintf("%s sent %s to %s over %s", named(f.origins), f.sentBy(f.origins), named(f.ends), count)
	case len(f.relays) == 0:
		return fmt.Sprintf("%s sent %s to %s", named(f.origins), f.sentBy(f.origins), named(f.ends))
	case len(f.origins)+len(f.ends) == 0 && f.followsOnFrom(first):
		return fmt.Sprintf("%s went from %s through %s and %s came back to %s",
			f.sentBy(first), named(first), named(f.relays[1:]), f.receivedBy(first), named(first))
	case len(f.origins) == 0 || len(f.ends) == 0 || f.isDense():
		if sum := f.total(func(schemas.Transfer) bool { return true }); sum != count {
			return fmt.Sprintf("%s moved %s among %s", count, sum, accounts)
		}
		return fmt.Sprintf("%s passed among %s", count, accounts)
	case f.followsOnFrom(f.origins) && f.endsArePaidByRelays():
		return fmt.Sprintf("%s went from %s through %s and %s reached %s",
			f.sentBy(f.origins), named(f.origins), named(f.relays), f.receivedBy(f.ends), named(f.ends))
	}
	return fmt.Sprintf("%s sent %s and %s received %s, with %s in between,",
		named(f.origins), f.sentBy(f.origins), named(f.ends), f.receivedBy(f.ends), named(f.relays))
}

// isDense reports whether most transfers are between relays, with more than two for each. Then the origins and the
// ends are not the point.
func (f flow) isDense() bool {
	relays := setOf(f.relays)
	inner := 0
	for _, t := range f.transfers {
		if relays[t.Source] && relays[t.Target] {
			inner++
		}
	}
	return inner > 2*len(f.relays) && 2*inner > len(f.transfers)
}

// followsOnFrom reports whether every account, apart from the given ones, receives no later than it first sends.
func (f flow) followsOnFrom(origins []string) bool {
	funded := map[string]int64{}
	for _, t := range slices.Backward(f.transfers) {
		funded[t.Target] = t.Time.Value
	}
	for _, id := range origins {
		funded[id] = math.MinInt64
	}
	return !slices.ContainsFunc(f.transfers, func(t schemas.Transfer) bool { return t.Time.Value < funded[t.Source] })
}

// endsArePaidByRelays reports whether no transfer goes straight from an origin to an end.
func (f flow) endsArePaidByRelays() bool {
	origins, ends := setOf(f.origins), setOf(f.ends)
	return !slices.ContainsFunc(f.transfers, func(t schemas.Transfer) bool { return origins[t.Source] && ends[t.Target] })
}

func setOf(ids []string) map[string]bool {
	set := make(map[string]bool, len(ids))
	for _, id := range ids {
		set[id] = true
	}
	return set
}

func (f flow) sentBy(ids []string) string {
	senders := setOf(ids)
	return f.total(func(t schemas.Transfer) bool { return senders[t.Source] })
}

func (f flow) receivedBy(ids []string) string {
	receivers := setOf(ids)
	return f.total(func(t schemas.Transfer) bool { return receivers[t.Target] })
}

// total adds up some of the transfers, each unit apart. Where that cannot be said briefly, it counts them.
func (f flow) total(include func(schemas.Transfer) bool) string {
	var units []string
	sums := map[string]float64{}
	count := 0
	for _, t := range f.transfers {
		if !include(t) {
			continue
		}
		if _, known := sums[t.Unit]; !known {
			units = append(units, t.Unit)
		}
		sums[t.Unit] += t.Weight
		count++
	}
	overflows := slices.ContainsFunc(units, func(unit string) bool { return math.IsInf(sums[unit], 0) })
	if !f.hasAmounts || len(units) > maxUnits || overflows {
		return display.Counted(count, "transfer")
	}
	parts := make([]string, len(units))
	for i, unit := range units {
		parts[i] = strings.TrimSpace(amount(sums[unit]) + " " + display.Shorten(display.Safe(unit), maxUnitLength))
	}
	return strings.Join(parts, " plus ")
}

// amount rounds to whole numbers from 1,000 on, and to four digits where that would be too coarse or too long.
func amount(x float64) string {
	if x >= 1000 && x < 1e15 {
		return display.Count(int64(math.Round(x)))
	}
	return strconv.FormatFloat(x, 'g', 4, 64)
}

// named gives the id of one account, or the number of several.
func named(ids []string) string {
	if len(ids) == 1 {
		return display.Shorten(display.Safe(ids[0]), maxIDLength)
	}
	return display.Counted(len(ids), "account")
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
	units := []struct {
		name   string
		length time.Duration
	}{{"day", 24 * time.Hour}, {"hour", time.Hour}, {"minute", time.Minute}, {"second", time.Second}}
	for _, unit := range units {
		if length := unit.length.Milliseconds(); span >= 2*length || span == length {
			return "in " + display.Counted((span+length/2)/length, unit.name)
		}
	}
	return "in under 2 seconds"
}
