// Package review works out where a case stands after analysts' verdicts, and which cases are best.
// The trainer, the store, the commands and the report all use these rules, and have none of their own.
package review

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// A Subject is what standing needs to know of a case.
type Subject struct {
	ID     string
	Merged []string
	// Accounts has its accounts' numbers, and Transfers the sorted fingerprints of its transfers.
	Accounts, Transfers []uint64
}

// SubjectOf takes a whole case.
func SubjectOf(c schemas.Case) Subject {
	return Subject{
		ID:        c.ID,
		Merged:    c.Merged,
		Accounts:  account.NumbersOf(c.Accounts),
		Transfers: Fingerprints(c.Transfers),
	}
}

// Fingerprints returns a sorted list of hashes, by which the same transfers are known in any case.
func Fingerprints(transfers []schemas.Transfer) []uint64 {
	prints := make([]uint64, len(transfers))
	for i, t := range transfers {
		unit := rows.HashText([]byte(t.Unit))
		prints[i] = rows.Hash(account.NumberOf(t.Source), account.NumberOf(t.Target), unit, t.Time.Value, t.Amount())
	}
	slices.Sort(prints)
	return prints
}

// A Mark is what standing needs to know of a verdict.
type Mark struct {
	// Number is greater for each later verdict.
	Number  int64
	Verdict string
	// Account is the number of the account that was judged, if Case is empty.
	Case    string
	Account uint64
	// Rows is the size that the case had, and Transfers its fingerprints. Either may be unknown.
	Rows      int64
	Transfers []uint64
}

// MarkOf takes a verdict, and the fingerprints of its case if they are known.
func MarkOf(v schemas.Verdict, transfers []uint64) Mark {
	mark := Mark{Number: v.Number, Verdict: v.Verdict, Case: v.Case, Rows: max(v.Rows, 0), Transfers: transfers}
	if v.Case == "" {
		mark.Account = account.NumberOf(v.Account)
	}
	if mark.Rows == 0 {
		mark.Rows = int64(len(transfers))
	}
	return mark
}

// HasTransfersOf reports whether a case is a judged one again: they share more than half of the smaller's transfers.
func (s Subject) HasTransfersOf(judged []uint64) bool {
	shared := 0
	for _, fingerprint := range judged {
		if _, found := slices.BinarySearch(s.Transfers, fingerprint); found {
			shared++
		}
	}
	return 2*shared > min(len(judged), len(s.Transfers))
}

// Bears reports whether a mark has a say in where the case stands.
func (s Subject) Bears(mark Mark) bool {
	if mark.Case == "" {
		return slices.Contains(s.Accounts, mark.Account)
	}
	return mark.Case == s.ID || slices.Contains(s.Merged, mark.Case) || s.HasTransfersOf(mark.Transfers)
}

// regrowth is how many times its dismissed transfers a case must have for the dismissal to lapse.
const regrowth = 2

// Standing takes the latest mark on each case and account that may bear on a case, and applies the first of these
// rules that fits:
//
//  1. The verdict on the case itself confirms or dismisses it.
//  2. It is confirmed if it absorbed a confirmed case or has its transfers, or if most of its accounts are confirmed.
//  3. It is dismissed if it absorbed a dismissed case or has its transfers, or if all of its accounts are dismissed.
//  4. It is open.
//
// Dismissals of cases lapse once the case has twice the transfers that they were given on, when it also alerts again.
// Reopening a case sets aside every verdict that came before, so that an analyst can always reopen it.
func (s Subject) Standing(marks []Mark) schemas.Standing {
	t := s.tally(marks)
	rows := int64(len(s.Transfers))
	dismissalsHold := len(t.dismissed) > 0 && rows < regrowth*t.dismissedRows
	switch {
	case t.own == schemas.Confirmed, t.own == schemas.Dismissed && dismissalsHold:
		return schemas.Standing{Verdict: t.own}
	case len(t.confirmed) > 0:
		return s.inherited(t.confirmed[0])
	case 2*t.confirmedAccounts > len(s.Accounts):
		reason := fmt.Sprintf("%d of its %d accounts are confirmed.", t.confirmedAccounts, len(s.Accounts))
		return schemas.Standing{Verdict: schemas.Confirmed, Reason: reason}
	case dismissalsHold:
		return s.inherited(t.dismissed[0])
	case len(s.Accounts) > 0 && t.dismissedAccounts == len(s.Accounts):
		return schemas.Standing{Verdict: schemas.Dismissed, Reason: "All of its accounts are dismissed."}
	case len(t.dismissed) > 0:
		reason := fmt.Sprintf("It was dismissed with %s, and has grown to %s.",
			display.Counted(t.dismissedRows, "transfer"), display.Count(rows))
		return schemas.Standing{Verdict: schemas.Open, Reason: reason}
	}
	return schemas.Standing{Verdict: schemas.Open}
}

// A tally sorts the marks that count.
type tally struct {
	own string
	// confirmed and dismissed have the marks on cases, oldest first.
	confirmed, dismissed                 []Mark
	dismissedRows                        int64
	confirmedAccounts, dismissedAccounts int
}

func (s Subject) tally(marks []Mark) (t tally) {
	marks = slices.DeleteFunc(slices.Clone(marks), func(mark Mark) bool { return !s.Bears(mark) })
	slices.SortFunc(marks, func(a, b Mark) int { return cmp.Compare(a.Number, b.Number) })
	for _, mark := range marks {
		if mark.Case == s.ID {
			t.own = mark.Verdict
		}
		isAgain := mark.Case != "" && !slices.Contains(s.Merged, mark.Case)
		switch {
		case mark.Verdict == schemas.Open && mark.Case == s.ID:
			t = tally{}
		case mark.Verdict == schemas.Open:
		case mark.Case == "" && mark.Verdict == schemas.Confirmed:
			t.confirmedAccounts++
		case mark.Case == "":
			t.dismissedAccounts++
		case mark.Verdict == schemas.Confirmed:
			t.confirmed = append(t.confirmed, mark)
		case isAgain: // Its transfers may be those of the other dismissals.
			t.dismissed = append(t.dismissed, mark)
			t.dismissedRows = max(t.dismissedRows, cmp.Or(mark.Rows, int64(len(s.Transfers)), 1))
		default:
			t.dismissed = append(t.dismissed, mark)
			t.dismissedRows += cmp.Or(mark.Rows, int64(len(s.Transfers)), 1)
		}
	}
	return t
}

func (s Subject) inherited(mark Mark) schemas.Standing {
	format := "It has mostly the same transfers as case %s, which was %s."
	if slices.Contains(s.Merged, mark.Case) {
		format = "It absorbed case %s, which was %s."
	}
	return schemas.Standing{Verdict: mark.Verdict, Reason: fmt.Sprintf(format, mark.Case, mark.Verdict)}
}
