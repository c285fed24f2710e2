package store

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/schemas"
)

// MaxTransfers bounds a page of transfers.
const MaxTransfers = 50_000

// Compare is the order of transfers: by time, and then by content, so that it is the same before and after their
// window closes.
func Compare(a, b schemas.Transfer) int {
	if order := cmp.Or(cmp.Compare(a.Time.Value, b.Time.Value), strings.Compare(a.Source, b.Source)); order != 0 {
		return order
	}
	return cmp.Or(strings.Compare(a.Target, b.Target), cmp.Compare(a.Weight, b.Weight),
		strings.Compare(a.Unit, b.Unit), strings.Compare(a.ID, b.ID))
}

// A TransferQuery chooses a page of transfers. The page itself is always in the order of time.
type TransferQuery struct {
	// Accounts, unless it is empty, keeps those that one of them sent or received.
	Accounts []string
	// ID, unless it is empty, keeps those with that id. Of an id in several parts, the first is enough.
	ID string
	// From is the earliest time, and To the first that is left out. Either may be nil.
	From, To *int64
	// Backward begins with the latest.
	Backward bool
	// After is the Next of the page before. Limit is at most MaxTransfers, which 0 stands for.
	After string
	Limit int
	// Whole is set for a page of a download. Its Total is not counted, and a store that is behind refuses it.
	Whole bool
}

// keyOfID hashes the first part of a transfer's id, such as a transaction's hash, for the index that accounts share.
func keyOfID(id string) uint64 {
	first, _, _ := strings.Cut(id, ":")
	return ^account.NumberOf(first)
}

// hasID reports whether the query's ID lets a transfer pass.
func (q TransferQuery) hasID(t schemas.Transfer) bool {
	if q.ID == "" {
		return true
	}
	rest := restOfID(q.ID)
	return t.ID != "" && keyOfID(t.ID) == keyOfID(q.ID) && (rest == "" || rest == restOfID(t.ID))
}

// restOfID returns an id from its first colon on.
func restOfID(id string) string {
	first, _, _ := strings.Cut(id, ":")
	return id[len(first):]
}

// A Span is the times from From through Through.
type Span struct{ From, Through int64 }

// Has reports whether a time is in the span.
func (s Span) Has(time int64) bool { return s.From <= time && time <= s.Through }

// Span returns the times that the query allows.
func (q TransferQuery) Span() Span {
	span := Span{math.MinInt64, math.MaxInt64}
	if q.From != nil {
		span.From = *q.From
	}
	if q.To != nil {
		span.Through = *q.To - 1
	}
	return span
}

// A pager knows where a page begins: skip transfers into the rest of the span.
type pager struct {
	TransferQuery
	rest Span
	skip int
}

func (q TransferQuery) pager() (pager, error) {
	q.Limit = min(cmp.Or(max(q.Limit, 0), MaxTransfers), MaxTransfers)
	p := pager{TransferQuery: q, rest: q.Span()}
	if q.After == "" {
		return p, nil
	}
	var time int64
	if _, err := fmt.Sscanf(q.After, "%d~%d", &time, &p.skip); err != nil || p.skip < 0 || p.skip > math.MaxInt32 {
		return p, Refuse(Invalid, "after must be the next of an earlier page")
	}
	if q.Backward {
		p.rest.Through = min(p.rest.Through, time)
	} else {
		p.rest.From = max(p.rest.From, time)
	}
	return p, nil
}

// page makes a page of the transfers that follow the skipped ones, in the order of paging.
func (p pager) page(following []schemas.Transfer) schemas.TransferList {
	list := schemas.TransferList{Transfers: append([]schemas.Transfer{}, following[:min(len(following), p.Limit)]...)}
	if len(following) > p.Limit {
		time, seen := following[p.Limit-1].Time.Value, 0
		for seen < p.Limit && following[p.Limit-1-seen].Time.Value == time {
			seen++
		}
		if p.Backward && time == p.rest.Through || !p.Backward && time == p.rest.From {
			seen += p.skip
		}
		list.Next = fmt.Sprintf("%d~%d", time, seen)
	}
	if p.Backward {
		slices.Reverse(list.Transfers)
	}
	return list
}

// Unclosed is what a query finds in a graph's open windows.
type Unclosed struct {
	// Transfers has as many as the query's page can need, in the order of paging. Total counts them all.
	Transfers []schemas.Transfer
	Total     int64
	// Closed is the last window that had closed, in Epoch.
	Epoch, Closed int64
}

// Select takes all the open transfers of the query's accounts and span, and keeps those that its page can need.
func (u *Unclosed) Select(q TransferQuery, all []schemas.Transfer) error {
	p, err := q.pager()
	all = slices.DeleteFunc(all, func(t schemas.Transfer) bool { return !q.hasID(t) })
	u.Total = int64(len(all))
	all = slices.DeleteFunc(all, func(t schemas.Transfer) bool { return !p.rest.Has(t.Time.Value) })
	slices.SortFunc(all, Compare)
	if q.Backward {
		slices.Reverse(all)
	}
	u.Transfers = all[:min(len(all), max(p.skip, 0)+p.Limit+1)]
	return err
}

// Transfers returns a page of the stored transfers and the open ones, which were read first.
func (l *Ledger) Transfers(ctx context.Context, q TransferQuery, open Unclosed) (list schemas.TransferList, err error) {
	p, err := q.pager()
	if err != nil {
		return list, err
	}
	err = l.read(ctx, func(s *session) {
		var progress LedgerProgress
		s.loadProgress(&progress)
		if progress.Sequence > 0 { // A window may have closed since, or be open again after a rebuild.
			count := len(open.Transfers)
			open.Transfers = slices.DeleteFunc(slices.Clone(open.Transfers), func(t schemas.Transfer) bool {
				return t.Time.Value < progress.Through
			})
			open.Total -= int64(count - len(open.Transfers))
		}
		list = p.page(s.following(p, progress, open.Transfers))
		list.Names = s.namesIn(progress, list.Transfers)
		if !q.Whole {
			list.Total = s.countTransfers(q) + open.Total
		}
		if progress.Lack != "" && q.Span().From < progress.Since {
			list.Notice = fmt.Sprintf(lackNotices[progress.Lack], progress.Time(progress.Since))
		}
	})
	return list, err
}

var lackNotices = map[string]string{
	Missed:  "Some transfers before %s are missing, since the row history no longer held them for the store to read.",
	Aged:    "The transfers before %s are no longer held, since they are older than --history-age.",
	Crowded: "The transfers before %s are no longer held, since the store has reached --store-size.",
}

// following joins the stored and the open transfers after those that the page skips. Those all have one time, so
// they are either all stored or all open.
func (s *session) following(p pager, progress LedgerProgress, open []schemas.Transfer) []schemas.Transfer {
	edge := p.rest.From
	if p.Backward {
		edge = p.rest.Through
	}
	skip := p.skip
	if len(open) > 0 && open[0].Time.Value == edge {
		open, skip = open[min(skip, len(open)):], 0
	}
	stored := s.storedTransfers(p, skip, progress)
	if p.Backward {
		return slices.Concat(open, stored)
	}
	return slices.Concat(stored, open)
}

// within returns the conditions for a query's transfers in a span.
func (s *session) within(q TransferQuery, span Span) (where conditions) {
	const inSpan = "last_time >= ? AND first_time <= ?"
	withLeg := func(keys ...uint64) {
		where.add(`number IN (SELECT number FROM parts CROSS JOIN legs USING (part)
			WHERE `+inSpan+` AND account IN (SELECT value FROM json_each(?)))`, span.From, span.Through, s.list(keys))
	}
	if len(q.Accounts) > 0 {
		withLeg(account.NumbersOf(q.Accounts)...)
	}
	if q.ID != "" {
		withLeg(keyOfID(q.ID))
	}
	if rest := restOfID(q.ID); rest != "" {
		where.add("substr(id, instr(id, ':')) = ?", rest)
	}
	if len(where.terms) == 0 {
		where.add("number >= (SELECT min(first_number) FROM parts WHERE "+inSpan+")", span.From, span.Through)
		where.add("number <= (SELECT max(last_number) FROM parts WHERE "+inSpan+")", span.From, span.Through)
	}
	where.add("time BETWEEN ? AND ?", span.From, span.Through)
	return where
}

func (s *session) storedTransfers(p pager, skip int, progress LedgerProgress) []schemas.Transfer {
	where := s.within(p.TransferQuery, p.rest)
	order := " ORDER BY number"
	if p.Backward {
		order += " DESC"
	}
	return s.scanTransfers(
		progress,
		"FROM transfers "+where.sql()+order+" LIMIT ? OFFSET ?",
		where.with(p.Limit+1, skip)...)
}

// scanTransfers returns the transfers that the end of a statement chooses.
func (s *session) scanTransfers(
	progress LedgerProgress,
	clauses string,
	arguments ...any,
) (transfers []schemas.Transfer) {
	t := schemas.Transfer{Time: progress.Time(0)}
	var amount sql.NullFloat64
	const columns = "time, src, dst, amount, coalesce(currency, ''), coalesce(id, ''), ignored IS NOT NULL "
	s.each("SELECT "+columns+clauses, arguments,
		[]any{&t.Time.Value, &t.Source, &t.Target, &amount, &t.Unit, &t.ID, &t.Ignored}, func() {
			t.Weight, t.Unknown = amount.Float64, !amount.Valid
			transfers = append(transfers, t)
		})
	return transfers
}

func (s *session) countTransfers(q TransferQuery) (count int64) {
	if len(q.Accounts) == 1 && q.ID == "" && q.From == nil && q.To == nil { // The index alone answers.
		s.row("SELECT count(*) FROM parts CROSS JOIN legs USING (part) WHERE account = ?",
			[]any{int64(account.NumberOf(q.Accounts[0]))}, &count)
		return count
	}
	where := s.within(q, q.Span())
	s.row("SELECT count(*) FROM transfers "+where.sql(), where.arguments, &count)
	return count
}

// EachPage asks for the pages of a query in turn, and visits each.
func EachPage(
	q TransferQuery, ask func(TransferQuery) (schemas.TransferList, error), visit func(schemas.TransferList) error,
) error {
	q.Whole = true
	for {
		list, err := ask(q)
		if err != nil {
			return err
		}
		if err := visit(list); err != nil || list.Next == "" {
			return err
		}
		q.After = list.Next
	}
}
