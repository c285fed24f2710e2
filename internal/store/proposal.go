package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

// A Proposal is a verdict that someone wants to give.
type Proposal struct {
	schemas.Verdict
	// If, when set, is what the analyst saw. The verdict is refused unless that still holds.
	If *Seen `json:"if,omitempty"`
}

// Seen describes a case or an account as an analyst saw it. A field that is left out is not compared.
type Seen struct {
	Rows     int64  `json:"rows,omitempty"`
	Standing string `json:"standing,omitempty"`
	// Latest is the Number of the last verdict that bore on it, or 0 if none did.
	Latest *int64 `json:"latest,omitempty"`
}

// A Draft is a proposal that has been checked, with the case that it is on.
type Draft struct {
	Entry review.Entry
	// After is set if the checks hold only while that is the Number of the record's last entry.
	After *int64
}

// Draft checks a proposal against the casebook. One without a condition goes to whichever case has absorbed its own.
func (b *Casebook) Draft(ctx context.Context, p Proposal) (draft Draft, err error) {
	if err := p.Check(); err != nil {
		return draft, Refuse(Invalid, "%v", err)
	}
	draft.Entry.Verdict = p.Verdict
	err = b.read(ctx, func(s *session) {
		var progress CasebookProgress
		s.loadProgress(&progress)
		if p.If != nil || p.Undoes != 0 {
			draft.After = &progress.Latest
		}
		own := s.verdicts(VerdictQuery{Case: p.Case, Account: p.Account})
		switch {
		case p.Undoes != 0:
			s.fail(checkUndo(p.Undoes, own))
			if p.If != nil && p.Case != "" {
				s.fail(p.If.compareCase(p.Case, s.presentCase(p.Case)))
			}
		case p.Case == "":
			s.fail(p.If.compare(review.Latest(own).Verdict, own))
		default:
			found := s.presentCase(p.Case)
			s.fail(p.If.compareCase(p.Case, found))
			draft.Entry.Case = found.ID
			draft.Entry.Rows = cmp.Or(p.Rows, found.Rows)
			draft.Entry.Judged = &found.Case
		}
	})
	return draft, err
}

func checkUndo(number int64, own []schemas.Verdict) error {
	isTarget := func(v schemas.Verdict) bool { return v.Number == number && v.Undoes == 0 }
	switch latest := review.Latest(own); {
	case !slices.ContainsFunc(own, isTarget):
		return Refuse(Missing, "undoes must be the number of a verdict on the same case or account")
	case !slices.ContainsFunc(review.InForce(own), isTarget):
		return Refuse(Changed, "that verdict has been undone already")
	case latest.Number != number:
		return Refuse(Changed, "%s since, so the earlier verdict cannot be undone", describe(latest))
	}
	return nil
}

func (seen *Seen) compareCase(id string, found schemas.ReviewedCase) error {
	switch {
	case seen == nil:
		return nil
	case found.ID != id:
		return Refuse(Changed, "case %s has become part of case %s, which has %s",
			id, found.ID, display.Counted(found.Rows, "transfer"))
	case seen.Rows != 0 && seen.Rows != found.Rows:
		return Refuse(Changed, "the case had %s, and now has %s",
			display.Counted(seen.Rows, "transfer"), display.Count(found.Rows))
	}
	return seen.compare(found.Standing.Verdict, found.Verdicts)
}

func (seen *Seen) compare(standing string, history []schemas.Verdict) error {
	switch {
	case seen == nil:
	case seen.Latest != nil && len(history) > 0 && *seen.Latest != lastNumber(history):
		return Refuse(Changed, "%s meanwhile, and it is now %s", describe(history[len(history)-1]), standing)
	case seen.Standing != "" && seen.Standing != standing:
		return Refuse(Changed, "it was %.20s, and is now %s", seen.Standing, standing)
	}
	return nil
}

// describe says in a clause who did what.
func describe(v schemas.Verdict) string {
	action := v.Verdict
	if v.Undoes != 0 {
		action = "undone a verdict on"
	} else if v.Verdict == schemas.Open {
		action = "reopened"
	}
	return fmt.Sprintf("%s has %s %s", cmp.Or(v.By, "someone"), action, review.Topic(v))
}
