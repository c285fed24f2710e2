package store

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

// orderColumns has what each order sorts by, greatest first and then by id. The default is review.ByScore.
var orderColumns = map[string]string{"": "score", "score": "score", "newest": "end_time", "largest": "accounts"}

// A CaseQuery chooses a page of cases. An empty field lets all pass.
type CaseQuery struct {
	Standing, Kind, Assignee string
	AlertsOnly               bool
	// Text is a part of its id or a transfer's, an account, a name or the summary, in capitals or not.
	Text string
	// Order is score, newest or largest.
	Order string
	// After is the Next of the page before. Limit is at most review.MaxCases, which 0 stands for.
	After string
	Limit int
	// Whole asks for the transfers, figures and views too.
	Whole bool
}

// Check refuses a query with a value that no case can have.
func (q CaseQuery) Check() error {
	switch {
	case !slices.Contains([]string{"", schemas.Open, schemas.Confirmed, schemas.Dismissed}, q.Standing):
		return Refuse(Invalid, "standing must be open, confirmed or dismissed")
	case q.Kind != "" && !slices.Contains(schemas.CaseKinds(), q.Kind):
		return Refuse(Invalid, "kind must be one of %s", strings.Join(schemas.CaseKinds(), ", "))
	case orderColumns[q.Order] == "":
		return Refuse(Invalid, "order must be score, newest or largest")
	}
	return nil
}

// A CasePage is a page of the inbox.
type CasePage struct {
	Cases []schemas.ReviewedCase `json:"cases"`
	// Next asks for the next page, if there is one.
	Next string `json:"next,omitempty"`
	// Matching counts the cases of each standing that pass the other filters.
	Matching map[string]int64 `json:"matching"`
	Totals   CaseTotals       `json:"totals"`
	// Notice says if the store is behind.
	Notice string `json:"notice,omitempty"`
}

// CaseTotals counts all of a graph's cases.
type CaseTotals struct {
	Cases      int64 `json:"cases"`
	Alerts     int64 `json:"alerts"`
	Critical   int64 `json:"critical"`
	OpenAlerts int64 `json:"open_alerts"`
}

// Cases lists the cases that no other has absorbed.
func (b *Casebook) Cases(ctx context.Context, q CaseQuery) (page CasePage, err error) {
	if err := q.Check(); err != nil {
		return page, err
	}
	err = b.read(ctx, func(s *session) {
		page.Cases, page.Next = s.casePage(q)
		page.Matching = s.countMatching(q)
		page.Totals = s.totals()
	})
	return page, err
}

// Totals counts the cases that no other has absorbed.
func (b *Casebook) Totals(ctx context.Context) (totals CaseTotals, err error) {
	err = b.read(ctx, func(s *session) { totals = s.totals() })
	return totals, err
}

func (s *session) totals() (totals CaseTotals) {
	s.row(`SELECT coalesce(sum(cases), 0), coalesce(sum(cases * (level > 0)), 0), coalesce(sum(cases * (level = 2)), 0),
		coalesce(sum(cases * (level > 0 AND standing = 'open')), 0) FROM tallies`,
		nil, &totals.Cases, &totals.Alerts, &totals.Critical, &totals.OpenAlerts)
	return totals
}

// filters returns the conditions other than the standing.
func (q CaseQuery) filters() (where conditions) {
	if q.Kind != "" {
		where.add("kind = ?", q.Kind)
	}
	if q.Assignee != "" {
		where.add("assignee = ? AND assignee != ''", q.Assignee) // The second part lets SQLite use the index.
	}
	if q.AlertsOnly {
		where.add("level > 0")
	}
	if text := account.Pasted(q.Text); text != "" {
		where.add("instr(words, ?)", strings.ToLower(text))
	}
	return where
}

func (s *session) casePage(q CaseQuery) (cases []schemas.ReviewedCase, next string) {
	order := orderColumns[q.Order]
	where := q.filters()
	where.add("listed")
	if q.Standing != "" {
		where.add("standing = ?", q.Standing)
	}
	if q.After != "" {
		text, id, _ := strings.Cut(q.After, "~")
		value, err := strconv.ParseFloat(text, 64)
		if err != nil {
			s.fail(Refuse(Invalid, "after must be the next of an earlier page"))
		}
		where.add(order+" <= ? AND ("+order+" < ? OR id > ?)", value, value, id)
	}
	limit := min(cmp.Or(max(q.Limit, 0), review.MaxCases), review.MaxCases)
	cases = s.reviewedCases(where.sql()+" ORDER BY "+order+" DESC, id LIMIT ?", where.with(limit+1)...)
	if len(cases) > limit {
		cases = cases[:limit]
		last := cases[limit-1].ID
		value := column[float64](s, "SELECT "+order+" FROM cases WHERE id = ?", last)
		next = strconv.FormatFloat(cmp.Or(value...), 'f', -1, 64) + "~" + last
	}
	for i := 0; q.Whole && i < len(cases); i++ {
		cases[i].Case = s.wholeCase(cases[i].ID)
	}
	return cases, next
}

// reviewedCases returns the brief cases that the end of a statement chooses.
func (s *session) reviewedCases(clauses string, arguments ...any) []schemas.ReviewedCase {
	cases := []schemas.ReviewedCase{}
	var next schemas.ReviewedCase
	var brief []byte
	s.each("SELECT brief, standing, reason, latest, origin = 'record', assignee FROM cases "+clauses, arguments,
		[]any{&brief, &next.Standing.Verdict, &next.Standing.Reason, &next.Latest, &next.Kept, &next.Assignee}, func() {
			cases = append(cases, next)
			s.decode(brief, &cases[len(cases)-1].Case)
		})
	return cases
}

func (s *session) wholeCase(id string) schemas.Case {
	var whole []byte
	s.row("SELECT whole FROM cases JOIN case_details USING (place) WHERE id = ?", []any{id}, &whole)
	return s.unpack(whole)
}

// countMatching reads the tallies, unless it has to search.
func (s *session) countMatching(q CaseQuery) map[string]int64 {
	where := q.filters()
	source := "sum(cases) FROM tallies "
	if q.Assignee != "" {
		source = "count(*) FROM cases INDEXED BY cases_by_assignee "
		where.add("listed")
	} else if account.Pasted(q.Text) != "" {
		source = "count(*) FROM cases NOT INDEXED "
		where.add("listed")
	}
	counts := map[string]int64{schemas.Open: 0, schemas.Confirmed: 0, schemas.Dismissed: 0}
	var standing string
	var count int64
	s.each("SELECT standing, "+source+where.sql()+" GROUP BY standing", where.arguments, []any{&standing, &count},
		func() { counts[standing] = count })
	return counts
}

// CountEndedBefore counts the listed cases that a verdict has not kept, and whose last transfer is before a time.
func (b *Casebook) CountEndedBefore(ctx context.Context, time int64) (count int64, err error) {
	err = b.read(ctx, func(s *session) {
		s.row(`SELECT count(*) FROM cases WHERE listed AND end_time < ?
			AND id NOT IN (SELECT verdict ->> 'case' FROM verdicts JOIN judged USING (number))`, []any{time}, &count)
	})
	return count, err
}
