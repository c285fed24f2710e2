package trace

import (
	"cmp"
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/schemas"
)

// The two legs of a swap are within swapTime, and within swapRows in their account's history.
const swapTime, swapRows = 10 * time.Minute, 16

// noteSwap notes a step for which its payee gave another currency back.
func (c *currency) noteSwap(payer *station, row int, traced float64) {
	paid := payer.history[row]
	most := swapTime.Milliseconds()
	if paid.Time.IsStep() {
		most = 0
	}
	for _, other := range payer.history[max(row-swapRows, 0):min(row+swapRows+1, len(payer.history))] {
		gap := max(other.Time.Value-paid.Time.Value, paid.Time.Value-other.Time.Value)
		if other.Unit != paid.Unit && gap <= most && other.Weight > 0 &&
			account.NumberOf(other.Source) == account.NumberOf(paid.Target) &&
			account.NumberOf(other.Target) == account.NumberOf(paid.Source) {
			c.noteExchange(payer, traced, other)
			return
		}
	}
}

// noteLaterCurrency notes money that seems to rest in an account which went on to pay in another currency.
func (c *currency) noteLaterCurrency(s *station, resting float64) {
	var first *schemas.Transfer
	c.leftLater(s, func(t schemas.Transfer) {
		if t.Unit != c.unit && t.Weight > 0 && (first == nil || c.Backward) {
			first = &t
		}
	})
	if first != nil {
		c.noteExchange(s, resting, *first)
	}
}

func (c *currency) noteExchange(s *station, amount float64, other schemas.Transfer) {
	c.swaps = append(c.swaps, schemas.TraceExchange{
		Account: s.id, Amount: schemas.Amount(amount), Unit: c.unit, Other: other.Unit, Time: other.Time,
	})
}

// exchanges adds up those of each account and other currency, and returns them the largest first.
func (c *currency) exchanges() (all []schemas.TraceExchange) {
	places := map[[2]string]int{}
	for _, swap := range c.swaps {
		key := [2]string{swap.Account, swap.Other}
		if place, isKnown := places[key]; isKnown {
			all[place].Amount += swap.Amount
			continue
		}
		places[key] = len(all)
		all = append(all, swap)
	}
	all = slices.DeleteFunc(all, func(e schemas.TraceExchange) bool { return float64(e.Amount) < c.least })
	slices.SortStableFunc(all, func(a, b schemas.TraceExchange) int { return cmp.Compare(b.Amount, a.Amount) })
	return all
}
