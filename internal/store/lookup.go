package store

import (
	"context"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

// maxAccountAlerts bounds the window alerts of a lookup.
const maxAccountAlerts = 1000

// A CaseRef names a case.
type CaseRef struct {
	ID string
	// Verdict, if set, is the Number of a verdict on it, and asks for the case as that was given on.
	Verdict int64
}

// Case returns a whole case, or the one that has absorbed it, with its standing and the verdicts that bear on it.
func (b *Casebook) Case(ctx context.Context, ref CaseRef) (found schemas.ReviewedCase, err error) {
	err = b.read(ctx, func(s *session) {
		if ref.Verdict == 0 {
			found = s.presentCase(ref.ID)
		} else {
			found = s.judgedCase(ref)
		}
	})
	return found, err
}

func (s *session) presentCase(id string) schemas.ReviewedCase {
	candidates := s.reviewedCases(`WHERE place IN
		(SELECT place FROM cases WHERE id = ?1 UNION SELECT place FROM merged WHERE id = ?1)
		ORDER BY origin = 'record', listed DESC, id = ?1 DESC LIMIT 1`, id)
	if len(candidates) == 0 {
		s.fail(Refuse(Missing, "case %.70s is not stored", id))
		return schemas.ReviewedCase{}
	}
	return s.reviewed(s.wholeCase(candidates[0].ID), candidates[0].Kept)
}

func (s *session) judgedCase(ref CaseRef) schemas.ReviewedCase {
	var whole []byte
	if !s.row("SELECT whole FROM verdicts JOIN judged USING (number) WHERE number = ? AND topic = ?",
		[]any{ref.Verdict, int64(caseTopic(ref.ID))}, &whole) {
		s.fail(Refuse(Missing, "the record does not have case %.70s as verdict %d saw it", ref.ID, ref.Verdict))
	}
	return s.reviewed(s.unpack(whole), true)
}

func (s *session) reviewed(whole schemas.Case, kept bool) schemas.ReviewedCase {
	subject := review.SubjectOf(whole)
	standing, history := s.standingOf(subject)
	remarks := s.remarksOn(subject, history)
	return schemas.ReviewedCase{
		Case: whole, Standing: standing, Verdicts: history, Latest: lastNumber(history), Kept: kept,
		Assignee: assigneeAfter(remarks), Remarks: remarks,
	}
}

// EmptyLookup returns the lookup of an account of which nothing is known.
func EmptyLookup(graph, id string) schemas.AccountLookup {
	return schemas.AccountLookup{
		Graph: graph, Account: id, Verdict: schemas.Open, Verdicts: []schemas.Verdict{},
		Cases: []schemas.ReviewedCase{}, Alerts: []schemas.Score{},
		TransferList: schemas.TransferList{Transfers: []schemas.Transfer{}},
	}
}

// Account returns an account's verdicts, cases and alerts. A Ledger has its transfers.
func (b *Casebook) Account(ctx context.Context, graph, id string) (schemas.AccountLookup, error) {
	lookup := EmptyLookup(graph, id)
	number := int64(account.NumberOf(id))
	err := b.read(ctx, func(s *session) {
		lookup.Verdicts = s.verdicts(VerdictQuery{Account: id})
		lookup.Verdict = review.Latest(lookup.Verdicts).Verdict
		lookup.Cases = s.reviewedCases(`NOT INDEXED WHERE place IN (SELECT place FROM case_links WHERE link = ?) AND listed
			ORDER BY score DESC, id LIMIT ?`, number, review.MaxCases)
		lookup.Alerts = decodeAll[schemas.Score](s, `SELECT brief FROM alert_accounts JOIN alerts USING (sequence)
			WHERE account = ? ORDER BY sequence DESC LIMIT ?`, number, maxAccountAlerts)
	})
	return lookup, err
}

// Review returns some cases of one graph with their standing, by a casebook of their own in memory.
// The verdicts are in the order in which they were given.
func Review(ctx context.Context, cases []schemas.Case, verdicts []schemas.Verdict) ([]schemas.ReviewedCase, error) {
	book, err := OpenCasebook("")
	if err != nil {
		return nil, err
	}
	defer func() { _ = book.Close() }() // Nothing of it is kept.
	isInvolved := map[uint64]bool{}
	for _, c := range cases {
		for _, topic := range topicsOf(review.SubjectOf(c)) {
			isInvolved[topic] = true
		}
	}
	var reviewed []schemas.ReviewedCase
	err = book.Change(ctx, func(change *Change) {
		for i, verdict := range verdicts {
			if verdict.Number = int64(i + 1); isInvolved[topicOf(verdict)] {
				change.AddEntry(review.Entry{Verdict: verdict})
			}
		}
		for _, c := range cases {
			reviewed = append(reviewed, change.reviewed(c, false))
		}
	})
	return reviewed, err
}
