package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/trace"
	"github.com/graphsaw/graphsaw/schemas"
)

// openRounds bounds the hops that a trace takes within the open windows, each of which is a question to their owner.
const openRounds = 32

// An OpenReader returns what a query finds in a graph's open windows.
type OpenReader func(TransferQuery) (Unclosed, error)

// Trace follows money through the stored transfers and the open ones. readOpen may be nil.
//
// Only their owner has the open ones. So it traces, asks for those of all the accounts that it met, and traces
// again, until it meets no new account.
func (l *Ledger) Trace(
	ctx context.Context,
	q schemas.TraceQuery,
	readOpen OpenReader,
) (result schemas.Trace, err error) {
	err = l.read(ctx, func(s *session) {
		var progress LedgerProgress
		s.loadProgress(&progress)
		source := s.newTraceSource(progress, readOpen)
		for round := 1; s.err == nil; round++ {
			var err error
			if result, err = trace.Run(ctx, source, q); !source.readUnasked(round) {
				s.fail(err)
				return
			}
		}
	})
	if refusal, ok := errors.AsType[*trace.Refusal](err); ok {
		return result, Refuse(Invalid, "%v", refusal)
	}
	return result, err
}

// A traceSource is a ledger as one trace reads it.
type traceSource struct {
	*session
	progress LedgerProgress
	extent   trace.Extent
	accounts map[account.Number]*tracedHistory
	// readOpen is nil once there is nothing more to ask. unasked has the accounts whose open transfers are not known.
	readOpen OpenReader
	unasked  []string
}

// A tracedHistory is what has been read of an account. It has at least count transfers in the store.
type tracedHistory struct {
	count        int
	isRead       bool
	stored, open []schemas.Transfer
}

func (s *session) newTraceSource(p LedgerProgress, readOpen OpenReader) *traceSource {
	t := &traceSource{session: s, progress: p, accounts: map[account.Number]*tracedHistory{}, readOpen: readOpen}
	t.extent = trace.Extent{First: p.Time(0), Last: p.Time(0), Day: (24 * time.Hour).Milliseconds()}
	t.extent.IsEmpty = !t.row("SELECT min(first_time), max(last_time) FROM parts HAVING count(*) > 0", nil,
		&t.extent.First.Value, &t.extent.Last.Value)
	if p.Lack != "" {
		t.extent.Notes = append(t.extent.Notes, fmt.Sprintf(lackNotices[p.Lack], p.Time(p.Since)))
	}
	if t.extent.IsEmpty { // Any open transfer shows the kind of time.
		t.ask(TransferQuery{Limit: 1})
	}
	if t.extent.First.IsStep() {
		t.extent.Day = max(p.Width, 1)
	}
	return t
}

// ask returns the open transfers that the store lacks. If some cannot be had, it notes that and asks no more.
func (t *traceSource) ask(q TransferQuery) []schemas.Transfer {
	if t.readOpen == nil {
		return nil
	}
	open, err := t.readOpen(q)
	switch {
	case err != nil:
		t.stopAsking(fmt.Sprintf("The open window could not be read: %v.", err))
	case open.Closed > 0 && !t.progress.Has(open.Epoch, open.Closed):
		t.stopAsking("The store lacks the latest closed window, so the trace may end early. Try again soon.")
	case q.Limit == 0 && open.Total > int64(len(open.Transfers)):
		t.stopAsking("The open window has too many transfers of these accounts, so some are left out until it closes.")
	}
	transfers := slices.DeleteFunc(open.Transfers, func(other schemas.Transfer) bool {
		return t.progress.Sequence > 0 && other.Time.Value < t.progress.Through
	})
	for _, other := range transfers {
		if t.extent.IsEmpty {
			t.extent.First, t.extent.Last, t.extent.IsEmpty = other.Time, other.Time, false
		}
		t.extent.First.Value = min(t.extent.First.Value, other.Time.Value)
		t.extent.Last.Value = max(t.extent.Last.Value, other.Time.Value)
	}
	return transfers
}

func (t *traceSource) stopAsking(note string) {
	t.readOpen = nil
	t.extent.Notes = append(t.extent.Notes, note)
}

// readUnasked reports whether it has learned anything that could change the trace.
func (t *traceSource) readUnasked(round int) bool {
	if t.readOpen == nil || len(t.unasked) == 0 {
		return false
	} else if round > openRounds {
		t.stopAsking(fmt.Sprintf("The trace takes at most %d hops in the open window, until that closes.", openRounds))
		return true
	}
	isAsked := map[account.Number]bool{}
	for _, id := range t.unasked {
		isAsked[account.NumberOf(id)] = true
	}
	found := t.ask(TransferQuery{Accounts: t.unasked})
	t.unasked = nil
	for _, other := range found {
		for _, number := range slices.Compact(account.NumbersOf([]string{other.Source, other.Target})) {
			if isAsked[number] {
				t.accounts[number].open = append(t.accounts[number].open, other)
			}
		}
	}
	return len(found) > 0 || t.readOpen == nil
}

func (t *traceSource) History(id string, most int) ([]schemas.Transfer, bool) {
	number := account.NumberOf(id)
	if t.accounts[number] == nil {
		t.accounts[number] = new(tracedHistory)
	}
	h := t.accounts[number]
	if !h.isRead && h.count <= most { // The index alone shows a hub.
		t.row("SELECT count(*) FROM (SELECT 1 FROM parts CROSS JOIN legs USING (part) WHERE account = ? LIMIT ?)",
			[]any{int64(number), most + 1}, &h.count)
	}
	if h.count+len(h.open) > most {
		return nil, false
	}
	if !h.isRead {
		h.isRead, t.unasked = true, append(t.unasked, id)
		h.stored = t.scanTransfers(t.progress,
			"FROM parts CROSS JOIN legs USING (part) CROSS JOIN transfers USING (number) WHERE account = ?", int64(number))
	}
	return slices.Concat(h.stored, h.open), true
}

// Count reads a transfer's time only in the parts at the span's edges.
func (t *traceSource) Count(id string, from, through int64, enough int) (count int) {
	number := account.NumberOf(id)
	t.row(`SELECT count(*) FROM (SELECT 1 FROM parts CROSS JOIN legs USING (part)
		WHERE account = ?1 AND last_time >= ?2 AND first_time <= ?3 AND (first_time >= ?2 AND last_time <= ?3
			OR (SELECT time FROM transfers WHERE transfers.number = legs.number) BETWEEN ?2 AND ?3) LIMIT ?4)`,
		[]any{int64(number), from, through, enough}, &count)
	if h := t.accounts[number]; h != nil {
		for _, other := range h.open {
			if (Span{from, through}).Has(other.Time.Value) {
				count++
			}
		}
	}
	return count
}

func (t *traceSource) Candidates(ref schemas.TransferRef) []schemas.Transfer {
	q := TransferQuery{}
	if id := cmp.Or(ref.Source, ref.Target); id != "" {
		q.Accounts = []string{id}
	}
	if ref.Time != nil && ref.Time.Value < math.MaxInt64 {
		q.From, q.To = &ref.Time.Value, new(ref.Time.Value+1)
	}
	where := t.within(q, q.Span())
	if ref.ID != "" {
		where.add("instr(lower(id), lower(?)) = 1", ref.ID)
	}
	found := t.scanTransfers(t.progress, "FROM transfers "+where.sql(), where.arguments...)
	if len(found) == 0 && (t.progress.Sequence == 0 || q.Span().Through >= t.progress.Through) {
		return t.ask(q)
	}
	return found
}

func (t *traceSource) Describe(id string) (name string, tags []string) {
	if info := t.describe(t.progress, id); info != nil {
		return info.Name, info.Tags
	}
	return "", nil
}

func (t *traceSource) Extent() trace.Extent { return t.extent }

// toWatched is a source in which money ends at watched accounts as it does at services.
type toWatched struct{ *traceSource }

func (w toWatched) Describe(id string) (name string, tags []string) {
	if name, tags = w.traceSource.Describe(id); slices.Contains(tags, schemas.TagWatch) {
		tags = append(tags, schemas.TagService)
	}
	return name, tags
}

// tracedToWatched returns the share of an account's stored receipts in one unit that came from watched accounts,
// as far as a short trace shows.
func (s *session) tracedToWatched(p LedgerProgress, id, unit string) (share float64) {
	if !p.HasWatched {
		return 0
	}
	q := schemas.TraceQuery{From: []string{id}, Backward: true, Currency: unit, MaxTransfers: ProfileTransfers}
	result, _ := trace.Run(s.ctx, toWatched{s.newTraceSource(p, nil)}, q) // A trace that is refused shows nothing.
	for _, total := range result.Totals {
		for _, a := range result.Accounts {
			isWatched := a.End == schemas.EndService && slices.Contains(a.Tags, schemas.TagWatch)
			if isWatched && a.Unit == unit && total.Unit == unit {
				share += float64(a.Held / total.Traced)
			}
		}
	}
	return min(share, 1)
}
