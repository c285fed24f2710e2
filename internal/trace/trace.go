// Package trace follows money through the transfers of a Source, forward or backward in time.
// docs/tracing.md is the manual, and package sweep has the rules.
package trace

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/schemas"
)

// The defaults of a query.
const (
	MinShare     = 0.001
	MaxTransfers = 500_000
)

// An account is a hub if it had HubTransfers in the hubDays before the money came, or has over HubTotal in all.
// What it does with the money makes it none, so a thief cannot end a trace by splitting it among hundreds.
const (
	HubTransfers = 200
	hubDays      = 24
	HubTotal     = 2000
)

// A Source has the transfers of one graph. One that can fail keeps its error for its owner, and returns nothing.
type Source interface {
	// History returns an account's transfers in any order, for the caller to keep. If it has more than some, it
	// returns none, and false.
	History(id string, most int) (transfers []schemas.Transfer, isWhole bool)
	// Count counts an account's transfers from one time through another, and may stop once it has enough.
	Count(id string, from, through int64, enough int) int
	// Candidates returns some transfers that include those that a reference names.
	Candidates(schemas.TransferRef) []schemas.Transfer
	// Describe returns an account's name and tags.
	Describe(id string) (name string, tags []string)
	Extent() Extent
}

// An Extent says what a Source covers.
type Extent struct {
	// First and Last are the times of its transfers, unless it IsEmpty.
	First, Last schemas.Time
	IsEmpty     bool
	// Day is the length of one. Where time is in steps, that is a window.
	Day int64
	// Notes has a sentence for whatever it lacks.
	Notes []string
}

// A Refusal is a fault of the query.
type Refusal struct{ message string }

func (r *Refusal) Error() string { return r.message }

func refuse(format string, values ...any) error { return &Refusal{fmt.Sprintf(format, values...)} }

// Check refuses a query that no source could answer.
func Check(q schemas.TraceQuery) error {
	isVague := func(r schemas.TransferRef) bool { return r.ID == "" && (r.Time == nil || r.Source+r.Target == "") }
	switch {
	case len(q.From)+len(q.Transfers) == 0:
		return refuse("a trace needs an account, a transfer or a case to start from")
	case slices.ContainsFunc(q.Transfers, isVague):
		return refuse("a transfer is named by its id, or by its time and an account")
	case q.Rule != "" && q.Rule != schemas.FIFO && q.Rule != schemas.ProRata:
		return refuse("the rule is %.40q; give %s or %s", q.Rule, schemas.FIFO, schemas.ProRata)
	case q.MinShare != nil && !(*q.MinShare >= 0 && *q.MinShare <= 1):
		return refuse("the least share must be from 0 to 1, such as %g", MinShare)
	case q.MaxTransfers < 0:
		return refuse("the most transfers must be above 0")
	case q.Since != nil && q.Until != nil && q.Since.Value >= q.Until.Value:
		return refuse("since must be before until")
	}
	return nil
}

// A tracer answers one query.
type tracer struct {
	schemas.TraceQuery
	source Source
	extent Extent
	// histories has those that were read, sorted. room is the number of transfers that may still be read.
	histories map[account.Number][]schemas.Transfer
	room      int
	// isNamed has the accounts to start from, which are followed whatever they are.
	isNamed map[account.Number]bool
	// unknown counts the transfers without an amount that traced money may have taken.
	unknown int
	result  schemas.Trace
}

// Run answers a query. Its error is a *Refusal, or that of ctx.
func Run(ctx context.Context, source Source, q schemas.TraceQuery) (schemas.Trace, error) {
	if err := Check(q); err != nil {
		return schemas.Trace{}, err
	}
	q.Rule, q.MinShare = cmp.Or(q.Rule, schemas.FIFO), cmp.Or(q.MinShare, new(MinShare))
	q.MaxTransfers = cmp.Or(q.MaxTransfers, MaxTransfers)
	t := &tracer{
		TraceQuery: q, source: source, extent: source.Extent(),
		histories: map[account.Number][]schemas.Transfer{}, room: q.MaxTransfers, isNamed: map[account.Number]bool{},
		result: schemas.Trace{
			Rule: q.Rule, Backward: q.Backward, Notes: []string{},
			Totals: []schemas.TraceTotal{}, Accounts: []schemas.TracedAccount{}, Transfers: []schemas.TracedTransfer{},
		},
	}
	starts, err := t.findStarts()
	if err != nil {
		return schemas.Trace{}, err
	}
	byUnit := map[string][]schemas.Transfer{}
	for _, start := range starts {
		byUnit[start.Unit] = append(byUnit[start.Unit], start)
	}
	var all []*currency
	for _, unit := range slices.SortedFunc(maps.Keys(byUnit), func(a, b string) int {
		return cmp.Or(len(byUnit[b])-len(byUnit[a]), strings.Compare(a, b))
	}) {
		c := t.newCurrency(unit, byUnit[unit])
		if err := c.sweep.Run(ctx); err != nil {
			return schemas.Trace{}, err
		}
		all = append(all, c)
	}
	slices.SortStableFunc(all, func(a, b *currency) int { return len(b.steps) - len(a.steps) })
	for _, c := range all {
		c.addTo(&t.result)
	}
	t.explain()
	return t.result, ctx.Err()
}

// history returns false if an account has more than some transfers, or than there is room for.
func (t *tracer) history(id string, most int) ([]schemas.Transfer, bool) {
	number := account.NumberOf(id)
	if known, isKnown := t.histories[number]; isKnown {
		return known, len(known) <= most
	}
	if t.room == 0 {
		return nil, false
	}
	transfers, isWhole := t.source.History(id, min(most, t.room))
	if isWhole {
		slices.SortFunc(transfers, compare)
		t.histories[number] = transfers
		t.room = max(t.room-len(transfers), 0)
	}
	return transfers, isWhole
}

// compare orders the transfers of one time by their content, so that every source gives the same trace.
func compare(a, b schemas.Transfer) int {
	if a.Time.Value != b.Time.Value {
		return cmp.Compare(a.Time.Value, b.Time.Value)
	}
	return cmp.Or(
		cmp.Compare(account.NumberOf(a.Source), account.NumberOf(b.Source)),
		cmp.Compare(account.NumberOf(a.Target), account.NumberOf(b.Target)),
		cmp.Compare(a.Weight, b.Weight), strings.Compare(a.Unit, b.Unit), strings.Compare(a.ID, b.ID))
}

// ends returns a transfer's accounts in the order in which the trace passes them.
func (t *tracer) ends(transfer schemas.Transfer) (from, to string) {
	if t.Backward {
		return transfer.Target, transfer.Source
	}
	return transfer.Source, transfer.Target
}

// leaves reports whether the trace would pass along a transfer from an account to another.
func (t *tracer) leaves(number account.Number, transfer schemas.Transfer) bool {
	from, to := t.ends(transfer)
	return account.NumberOf(from) == number && account.NumberOf(to) != number
}

// clock returns a time as the trace meets it, and is its own inverse.
func (t *tracer) clock(time int64) int64 {
	if t.Backward {
		return -time
	}
	return time
}

func (t *tracer) isInSpan(time int64) bool {
	return (t.Since == nil || time >= t.Since.Value) && (t.Until == nil || time < t.Until.Value)
}
