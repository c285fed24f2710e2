package review

import (
	"fmt"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/schemas"
)

// A Book indexes the verdicts of one graph.
type Book struct {
	verdicts []schemas.Verdict
	// byCase and byAccount hold indexes into verdicts, in rising order.
	byCase, byAccount map[string][]int
}

// NewBook takes a graph's verdicts, oldest first.
func NewBook(verdicts []schemas.Verdict) Book {
	book := Book{verdicts: verdicts, byCase: map[string][]int{}, byAccount: map[string][]int{}}
	for i, verdict := range verdicts {
		if verdict.Case != "" {
			book.byCase[verdict.Case] = append(book.byCase[verdict.Case], i)
		} else {
			key := accountKey(verdict.Account)
			book.byAccount[key] = append(book.byAccount[key], i)
		}
	}
	return book
}

// accountKey gives the spellings of one account the same key.
func accountKey(id string) string { return string(account.Canonical([]byte(id))) }

func accountKeys(c schemas.Case) []string {
	keys := make([]string, len(c.Accounts))
	for i, id := range c.Accounts {
		keys[i] = accountKey(id)
	}
	return keys
}

// Standing applies the first of these rules that fits:
//
//  1. The latest verdict on the case itself confirms or dismisses it.
//  2. It is confirmed if it absorbed a confirmed case, or if more than half of its accounts are confirmed.
//  3. It is dismissed if it absorbed a dismissed case, or if all of its accounts are dismissed.
//  4. It is open.
//
// Dismissals of cases lapse once the case has twice the transfers that they were given on, when it also alerts again.
// Reopening a case sets aside every verdict that came before, so that an analyst can always reopen it.
func (b Book) Standing(c schemas.Case) schemas.Standing {
	var own schemas.Verdict
	since := 0
	if places := b.byCase[c.ID]; len(places) > 0 {
		latest := places[len(places)-1]
		own = b.verdicts[latest]
		if own.Verdict == schemas.Open {
			since = latest
		}
	}
	cases := b.latestByValue(b.byCase, append([]string{c.ID}, c.Merged...), since)
	accounts := b.latestByValue(b.byAccount, accountKeys(c), since)
	confirmedAccounts := len(accounts[schemas.Confirmed])
	dismissedRows := rowsJudged(cases[schemas.Dismissed], c)
	dismissalsHold := len(cases[schemas.Dismissed]) > 0 && c.Rows < 2*dismissedRows

	switch {
	case own.Verdict == schemas.Confirmed, own.Verdict == schemas.Dismissed && dismissalsHold:
		return schemas.Standing{Verdict: own.Verdict}
	case len(cases[schemas.Confirmed]) > 0:
		return inherited(cases[schemas.Confirmed][0])
	case 2*confirmedAccounts > len(c.Accounts):
		reason := fmt.Sprintf("%d of its %d accounts are confirmed.", confirmedAccounts, len(c.Accounts))
		return schemas.Standing{Verdict: schemas.Confirmed, Reason: reason}
	case dismissalsHold:
		return inherited(cases[schemas.Dismissed][0])
	case len(c.Accounts) > 0 && len(accounts[schemas.Dismissed]) == len(c.Accounts):
		return schemas.Standing{Verdict: schemas.Dismissed, Reason: "All of its accounts are dismissed."}
	case dismissedRows > 0:
		reason := fmt.Sprintf("It was dismissed with %s, and has grown to %s.",
			display.Counted(dismissedRows, "transfer"), display.Count(c.Rows))
		return schemas.Standing{Verdict: schemas.Open, Reason: reason}
	}
	return schemas.Standing{Verdict: schemas.Open}
}

// rowsJudged counts the transfers of c that verdicts were given on. One that does not say covers them all.
func rowsJudged(verdicts []schemas.Verdict, c schemas.Case) int64 {
	var judged int64
	for _, verdict := range verdicts {
		if verdict.Rows <= 0 || verdict.Rows >= c.Rows {
			return c.Rows
		}
		judged += verdict.Rows
	}
	return judged
}

func inherited(verdict schemas.Verdict) schemas.Standing {
	reason := fmt.Sprintf("It absorbed case %s, which was %s.", verdict.Case, verdict.Verdict)
	return schemas.Standing{Verdict: verdict.Verdict, Reason: reason}
}

// latestByValue groups the latest verdict on each name by its value. It skips those before the index since.
func (b Book) latestByValue(index map[string][]int, names []string, since int) map[string][]schemas.Verdict {
	groups := map[string][]schemas.Verdict{}
	for _, name := range names {
		if places := index[name]; len(places) > 0 && places[len(places)-1] >= since {
			verdict := b.verdicts[places[len(places)-1]]
			groups[verdict.Verdict] = append(groups[verdict.Verdict], verdict)
		}
	}
	return groups
}

// Brief returns a case as lists show it: brief, with its standing.
func (b Book) Brief(c schemas.Case) schemas.ReviewedCase {
	return schemas.ReviewedCase{Case: c.Brief(), Standing: b.Standing(c)}
}

// Full returns a whole case with its standing, and every verdict that bears on it.
func (b Book) Full(c schemas.Case) schemas.ReviewedCase {
	places := slices.Clone(b.byCase[c.ID])
	for _, id := range c.Merged {
		places = append(places, b.byCase[id]...)
	}
	for _, account := range c.Accounts {
		places = append(places, b.byAccount[accountKey(account)]...)
	}
	slices.Sort(places)
	return schemas.ReviewedCase{Case: c, Standing: b.Standing(c), Verdicts: b.at(places)}
}

// Lookup begins an account's lookup with its verdicts, and those of the graph's ranked cases that have it.
// The caller adds its alerts and transfers.
func (b Book) Lookup(graph, account string, cases []schemas.Case) schemas.AccountLookup {
	key := accountKey(account)
	lookup := schemas.AccountLookup{
		Graph:        graph,
		Account:      account,
		Verdict:      schemas.Open,
		Verdicts:     b.at(b.byAccount[key]),
		Cases:        []schemas.ReviewedCase{},
		Alerts:       []schemas.Score{},
		TransferList: schemas.TransferList{Transfers: []schemas.Transfer{}},
	}
	if count := len(lookup.Verdicts); count > 0 {
		lookup.Verdict = lookup.Verdicts[count-1].Verdict
	}
	for _, c := range cases {
		if slices.ContainsFunc(c.Accounts, func(id string) bool { return accountKey(id) == key }) {
			lookup.Cases = append(lookup.Cases, b.Brief(c))
		}
	}
	return lookup
}

func (b Book) at(places []int) []schemas.Verdict {
	verdicts := make([]schemas.Verdict, len(places))
	for i, place := range places {
		verdicts[i] = b.verdicts[place]
	}
	return verdicts
}
