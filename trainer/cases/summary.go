package cases

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/base/money"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/internal/flows"
)

const (
	// A summary adds up amounts in at most maxUnits units.
	maxUnits = 3
	// An account is named as where money came from or went only if no other put in or kept more.
	// Origins and ends tell the story if they account for mostOf the money.
	mostOf = 0.8
)

// A business says what an account is known to have sent or received in a period, and whether it is a hub.
type business func(id string, isSent bool, unit string, from, through int64) (total float64, isBusy bool)

// A ledger sorts a case's accounts by their part in it.
type ledger struct {
	transfers []schemas.Transfer
	names     map[string]string
	// Origins only send, ends only receive, and relays do both.
	origins, relays, ends []string
	// hasAmounts is false if every amount is a bare 1, as in an input without amounts, or if one is unknown.
	hasAmounts bool
	// In the unit of the most transfers, putIn has what each account paid beyond what it had received by then,
	// and kept has what it was left with. Both add up to entered.
	unit        string
	putIn, kept map[string]float64
	entered     float64
}

// summarize says in one line what a case's transfers, which are in the order of time, add up to.
// It counts money once, however many hops it takes.
func summarize(transfers []schemas.Transfer, names map[string]string, businessOf business) string {
	l := ledgerOf(transfers, names)
	story, payer, payee := l.story(period(transfers[0].Time, transfers[len(transfers)-1].Time))
	return story + cmp.Or(l.caveat(payee, false, businessOf), l.caveat(payer, true, businessOf))
}

// summarizeReversed is summarize where some transfers undo others, so that sums would mislead.
func summarizeReversed(transfers []schemas.Transfer, accounts int, isAll bool) string {
	format := "%s, reversals included, passed among %s %s"
	if isAll {
		format += "; all of the money went back"
	}
	return fmt.Sprintf(format, display.Counted(len(transfers), "transfer"), display.Counted(accounts, "account"),
		period(transfers[0].Time, transfers[len(transfers)-1].Time))
}

func ledgerOf(transfers []schemas.Transfer, names map[string]string) *ledger {
	const sends, receives = 1, 2
	l := &ledger{transfers: transfers, names: names, hasAmounts: hasAmounts(transfers)}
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
	}
	for _, id := range accounts {
		switch roles[id] {
		case sends:
			l.origins = append(l.origins, id)
		case receives:
			l.ends = append(l.ends, id)
		default:
			l.relays = append(l.relays, id)
		}
	}
	l.balance()
	return l
}

func hasAmounts(transfers []schemas.Transfer) bool {
	return slices.ContainsFunc(transfers, func(t schemas.Transfer) bool { return t.Weight != 1 || t.Unit != "" }) &&
		!slices.ContainsFunc(transfers, func(t schemas.Transfer) bool { return t.Unknown })
}

// balance credits all the transfers of one time before it debits any, since their order is not known.
func (l *ledger) balance() {
	counts := map[string]int{}
	for _, t := range l.transfers {
		if counts[t.Unit]++; counts[t.Unit] > counts[l.unit] {
			l.unit = t.Unit
		}
	}
	l.putIn, l.kept = map[string]float64{}, map[string]float64{}
	credited := 0
	for _, t := range l.transfers {
		for ; credited < len(l.transfers) && l.transfers[credited].Time.Value == t.Time.Value; credited++ {
			if next := l.transfers[credited]; next.Unit == l.unit {
				l.kept[next.Target] += next.Weight
			}
		}
		if t.Unit == l.unit {
			shortfall := max(t.Weight-l.kept[t.Source], 0)
			l.kept[t.Source] += shortfall - t.Weight
			l.putIn[t.Source] += shortfall
			l.entered += shortfall
		}
	}
}

// story returns the sentence, and the payer and the payee that it names, if any.
func (l *ledger) story(period string) (sentence, payer, payee string) {
	first := []string{l.transfers[0].Source}
	accounts := display.Counted(len(l.origins)+len(l.relays)+len(l.ends), "account")
	count := display.Counted(len(l.transfers), "transfer")
	switch {
	case len(l.relays) == 0 && l.hasAmounts && len(l.origins) > 1 && len(l.ends) > 1:
		return fmt.Sprintf(
			"%s sent %s to %s over %s %s",
			l.named(l.origins),
			l.sentBy(l.origins),
			l.named(l.ends),
			count,
			period,
		), "", ""
	case len(l.relays) == 0:
		return fmt.Sprintf("%s sent %s to %s %s", l.named(l.origins), l.sentBy(l.origins), l.named(l.ends), period),
			only(l.origins), only(l.ends)
	case len(l.origins)+len(l.ends) == 0 && l.followsOnFrom(first) && l.isOneRound(first[0]):
		return fmt.Sprintf("%s went from %s through %s and %s came back to %s %s",
			l.sentBy(first), l.named(first), l.named(l.relays[1:]), l.receivedBy(first), l.named(first), period), first[0], ""
	case l.runsFromOriginsToEnds():
		return fmt.Sprintf("%s went from %s through %s and %s reached %s %s", l.sentBy(l.origins), l.named(l.origins),
			l.named(l.relays), l.receivedBy(l.ends), l.named(l.ends), period), only(l.origins), only(l.ends)
	case !l.hasAmounts || !(l.entered > 0 && l.entered <= math.MaxFloat64):
		return fmt.Sprintf("%s passed among %s %s", count, accounts, period), "", ""
	}
	payer, payee = l.greatest(l.putIn), l.greatest(l.kept)
	sentence = fmt.Sprintf("%s moved among %s over %s %s; %s put in the most, %s, and %s was left with the most, %s",
		money.SpellIn(l.entered, l.unit), accounts, count, period, l.named([]string{payer}),
		money.SpellIn(l.putIn[payer], l.unit), l.named([]string{payee}), money.SpellIn(l.kept[payee], l.unit))
	if slices.ContainsFunc(l.transfers, func(t schemas.Transfer) bool { return t.Unit != l.unit }) {
		sentence += ", besides other currencies"
	}
	return sentence, payer, payee
}

func only(ids []string) string {
	if len(ids) == 1 {
		return ids[0]
	}
	return ""
}

// greatest returns the first account with the greatest of some amounts.
func (l *ledger) greatest(amounts map[string]float64) string {
	return slices.MaxFunc(slices.Concat(l.origins, l.relays, l.ends), func(a, b string) int {
		return cmp.Compare(amounts[a], amounts[b])
	})
}

func sumOf(amounts map[string]float64, ids []string) (sum float64) {
	for _, id := range ids {
		sum += amounts[id]
	}
	return sum
}

// isInOneUnit reports whether the balance covers every transfer.
func (l *ledger) isInOneUnit() bool {
	return l.hasAmounts && !slices.ContainsFunc(l.transfers, func(t schemas.Transfer) bool { return t.Unit != l.unit })
}

// isOneRound reports whether an account put in most of the money, was left with the most, and sent none of it twice.
func (l *ledger) isOneRound(id string) bool {
	if !l.isInOneUnit() {
		return true
	}
	var sent float64
	for _, t := range l.transfers {
		if t.Source == id {
			sent += t.Weight
		}
	}
	return l.putIn[id] >= mostOf*max(l.entered, sent) && l.greatest(l.kept) == id
}

// runsFromOriginsToEnds reports whether the relays only pass on what they get, so that the two ends tell the story.
func (l *ledger) runsFromOriginsToEnds() bool {
	isDirect := func(t schemas.Transfer) bool {
		return slices.Contains(l.origins, t.Source) && slices.Contains(l.ends, t.Target)
	}
	if len(l.origins) == 0 || len(l.ends) == 0 || !l.followsOnFrom(l.origins) ||
		slices.ContainsFunc(l.transfers, isDirect) {
		return false
	}
	return !l.isInOneUnit() || sumOf(l.putIn, l.origins) >= mostOf*l.entered && slices.Contains(l.ends, l.greatest(l.kept))
}

// followsOnFrom reports whether every account, apart from the given ones, receives no later than it first sends.
func (l *ledger) followsOnFrom(origins []string) bool {
	funded := map[string]int64{}
	for _, t := range slices.Backward(l.transfers) {
		funded[t.Target] = t.Time.Value
	}
	for _, id := range origins {
		funded[id] = math.MinInt64
	}
	return !slices.ContainsFunc(l.transfers, func(t schemas.Transfer) bool { return t.Time.Value < funded[t.Source] })
}

// caveat says so if the case is less than half of what a named account sent or received in its days.
func (l *ledger) caveat(id string, isSent bool, businessOf business) string {
	if id == "" || !l.hasAmounts {
		return ""
	}
	var inCase float64
	for _, t := range l.transfers {
		if t.Unit == l.unit && (isSent && t.Source == id || !isSent && t.Target == id) {
			inCase += t.Weight
		}
	}
	verb := [...]string{"received", "sent"}[flows.Direction(isSent)]
	switch total, isBusy := businessOf(id, isSent, l.unit, l.transfers[0].Time.Value, l.transfers[len(l.transfers)-1].Time.Value); {
	case total > 2*inCase && inCase > 0 && total <= math.MaxFloat64:
		return fmt.Sprintf("; that is a small part of the business of %s, which %s at least %s in that time",
			l.named([]string{id}), verb, money.SpellIn(total, l.unit))
	case isBusy:
		return fmt.Sprintf("; %s is a busy account with much other business", l.named([]string{id}))
	}
	return ""
}

func (l *ledger) sentBy(ids []string) string {
	return total(l.transfers, l.hasAmounts, func(t schemas.Transfer) bool { return slices.Contains(ids, t.Source) })
}

func (l *ledger) receivedBy(ids []string) string {
	return total(l.transfers, l.hasAmounts, func(t schemas.Transfer) bool { return slices.Contains(ids, t.Target) })
}

// named gives one account, or the number of several.
func (l *ledger) named(ids []string) string {
	if len(ids) == 1 {
		return display.Account(ids[0], l.names[ids[0]])
	}
	return display.Counted(len(ids), "account")
}
