package trace

import (
	"fmt"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/base/money"
	"github.com/graphsaw/graphsaw/schemas"
)

// A sentence spells the amounts of at most spelledUnits currencies.
const spelledUnits = 3

func (t *tracer) note(format string, values ...any) {
	t.result.Notes = append(t.result.Notes, fmt.Sprintf(format, values...))
}

// either returns the words for the trace's direction.
func (t *tracer) either(forward, backward string) string {
	if t.Backward {
		return backward
	}
	return forward
}

// explain puts the result in words.
func (t *tracer) explain() {
	t.result.Summary = t.summary()
	if amounts, accounts := t.endingAs(schemas.EndHub); len(accounts) > 0 {
		t.note("Not followed through %s: %s. Give --through-hubs to go on.", spellAccounts(accounts, "hub"), amounts)
	}
	if amounts, _ := t.endingAs(schemas.EndSmall); amounts != "" {
		t.note("Not followed in shares under %g%% of the money: %s. Lower --min-share to go on.", 100**t.MinShare, amounts)
	}
	if amounts, accounts := t.endingAs(schemas.EndLimit); len(accounts) > 0 {
		t.note("Not followed past the limit of %s read: %s at %s. Raise --max-transfers to go on.",
			display.Counted(t.MaxTransfers, "transfer"), amounts, spellAccounts(accounts, "account"))
	}
	t.explainExchanges()
	if t.unknown > 0 {
		t.note("Not followed for lack of an amount: %s.", display.Counted(t.unknown, "transfer"))
	}
	t.explainEdges()
	t.result.Notes = append(t.result.Notes, t.extent.Notes...)
}

func (t *tracer) summary() string {
	if len(t.result.Totals) == 0 {
		return "Nothing to trace: no money was " + t.either("sent", "received") + " in that time"
	}
	total := t.result.Totals[0]
	var parts []string
	for _, end := range []struct{ name, verb, noun string }{
		{schemas.EndService, t.either("reached", "came from"), "service"},
		{schemas.EndRests, t.either("rests in", "began in"), "account"},
		{schemas.EndHub, t.either("reached", "came from"), "hub"},
	} {
		if amount := total.Ends[end.name]; amount > 0 {
			accounts := slices.DeleteFunc(slices.Clone(t.result.Accounts), func(a schemas.TracedAccount) bool {
				return a.End != end.name || a.Unit != total.Unit
			})
			parts = append(
				parts,
				fmt.Sprint(money.Spell(float64(amount)), " ", end.verb, " ", spellAccounts(accounts, end.noun)),
			)
		}
	}
	if left := total.Ends[schemas.EndSmall] + total.Ends[schemas.EndLimit]; left > 0 {
		parts = append(parts, money.Spell(float64(left))+" was not followed")
	}
	summary := fmt.Sprintf("Of %s traced, %s", money.SpellIn(float64(total.Traced), total.Unit), display.Series(parts))
	if others := len(t.result.Totals) - 1; others > 0 {
		summary += fmt.Sprintf("; other currencies, traced apart: %s", display.Count(others))
	}
	return summary
}

// spellAccounts names one account, or counts several.
func spellAccounts(accounts []schemas.TracedAccount, noun string) string {
	if len(accounts) != 1 {
		return display.Counted(len(accounts), noun)
	}
	spelled := display.Account(accounts[0].Account, accounts[0].Name)
	if noun == "account" {
		return spelled
	}
	return "the " + noun + " " + spelled
}

// endingAs spells the money that ends in one way, and returns the accounts where it does.
func (t *tracer) endingAs(end string) (amounts string, accounts []schemas.TracedAccount) {
	var parts []string
	for _, total := range t.result.Totals {
		if amount := total.Ends[end]; amount > 0 {
			parts = append(parts, money.SpellIn(float64(amount), total.Unit))
		}
	}
	if len(parts) > spelledUnits {
		parts = append(parts[:spelledUnits], "other currencies")
	}
	isListed := map[string]bool{}
	for _, a := range t.result.Accounts {
		if a.End == end && !isListed[a.Account] {
			accounts, isListed[a.Account] = append(accounts, a), true
		}
	}
	return display.Series(parts), accounts
}

func (t *tracer) explainExchanges() {
	if len(t.result.Exchanges) == 0 {
		return
	}
	first := t.result.Exchanges[0]
	name, _ := t.source.Describe(first.Account)
	other := strings.TrimSpace(display.Shorten(display.Safe(first.Other), 44))
	if other == "" {
		other = "another currency"
	}
	more := ""
	if count := len(t.result.Exchanges) - 1; count > 0 {
		more = fmt.Sprintf(", besides %s", display.Counted(count, "other such change"))
	}
	t.note("Not followed through a change of currency: %s may have %s %s at %s on %s%s. Start a trace there to go on.",
		money.SpellIn(float64(first.Amount), first.Unit), t.either("become", "been"), other,
		display.Account(first.Account, name), first.Time, more)
}

func (t *tracer) explainEdges() {
	if _, accounts := t.endingAs(schemas.EndRests); len(accounts) == 0 {
		return
	}
	switch {
	case t.Backward && t.Since != nil && t.Since.Value > t.extent.First.Value:
		t.note("The trace goes back to %s. Money begins where it was then, or where it was paid without a receipt.", t.Since)
	case t.Backward:
		t.note("The history begins at %s. Money begins where it was paid without a receipt since then.", t.extent.First)
	case t.Until != nil && t.Until.Value <= t.extent.Last.Value:
		t.note("The trace ends at %s, and money may have moved on since.", t.Until)
	default:
		t.note("The history ends at %s, and money may have moved on since.", t.extent.Last)
	}
}
