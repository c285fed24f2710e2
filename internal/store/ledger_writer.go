package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/schemas"
)

const (
	// A part takes no more windows once it has partRows transfers, or its first window closed partSpan ago.
	partRows, partSpan = 1 << 16, 24 * time.Hour
	// rowsAtOnce are inserted by one statement.
	rowsAtOnce = 24
)

// A Window is a closed window, as a ledger takes it.
type Window struct {
	schemas.Header
	Epoch  int64
	Offset Offset
	// Closed is when it closed by the wall clock, from which its age counts.
	Closed time.Time
	// Snapshot is nil if its rows are lost.
	Snapshot *schemas.Snapshot
}

// Has reports whether a ledger is past a window.
func (p LedgerProgress) Has(epoch, sequence int64) bool {
	return epoch < p.Epoch || epoch == p.Epoch && sequence <= p.Sequence
}

// Add takes some windows and asides in order, and passes over those that it has. The first of a later epoch replaces the
// transfers from its own on. Earlier ones stay, so a rebuild shortens no account's history.
func (l *Ledger) Add(ctx context.Context, windows []Window, asides ...Aside) error {
	return l.change(ctx, func(s *session, p *LedgerProgress) {
		s.addAsides(p, asides)
		writer := partWriter{session: s}
		for _, w := range windows {
			if p.Has(w.Epoch, w.Sequence) {
				continue
			}
			if w.Epoch > p.Epoch {
				writer.finish()
				p.beginEpoch(s, w)
			}
			if w.Snapshot == nil {
				p.Lack, p.Since = Missed, w.End.Value
			} else if w.Sequence > p.Sequence+1 {
				p.Lack, p.Since = Missed, w.Start.Value
			}
			if w.Snapshot != nil {
				writer.add(*w.Snapshot, w.Closed)
			}
			if p.HasMissed = p.HasMissed || p.Lack == Missed; p.HasMissed && w.Snapshot != nil {
				s.recoverAccounts(p, *w.Snapshot)
			}
			p.Width = (w.End.Value - w.Start.Value) / max(w.Gap, 1)
			p.Epoch, p.Sequence, p.Through, p.Offset = w.Epoch, w.Sequence, w.End.Value, w.Offset
			p.Zone, p.Steps = w.Zone, w.Start.IsStep()
		}
		writer.finish()
	})
}

func (p *LedgerProgress) beginEpoch(s *session, first Window) {
	from := first.Start.Value
	if first.Rows > 0 && first.Sequence == 1 {
		from = first.FirstRow // A wider window may begin before the rows that it was made from.
	}
	s.dropFrom(from)
	p.Sequence = 0
	p.Since = min(p.Since, from)
}

// A leg is a transfer as one of its accounts has it, or as its id finds it.
type leg struct{ account, number int64 }

// A partWriter appends transfers to the last part. Their legs wait, so that they can be inserted in order.
type partWriter struct {
	*session
	// part is 0 until the last part has been read.
	part, firstNumber, lastNumber, firstTime, lastTime, firstClosed, lastClosed int64
	legs                                                                        []leg
}

func (w *partWriter) fields() []any {
	return []any{&w.part, &w.firstNumber, &w.lastNumber, &w.firstTime, &w.lastTime, &w.firstClosed, &w.lastClosed}
}

func (w *partWriter) add(snapshot schemas.Snapshot, closed time.Time) {
	rows := rowsOf(snapshot)
	if len(rows.order) == 0 {
		return
	}
	if w.part == 0 {
		w.row("SELECT * FROM parts ORDER BY part DESC LIMIT 1", nil, w.fields()...)
	}
	isFull := w.lastNumber-w.firstNumber+1 >= partRows || closed.Sub(time.Unix(w.firstClosed, 0)) > partSpan
	if w.part == 0 || isFull {
		next := partWriter{session: w.session, part: w.part + 1, firstNumber: w.lastNumber + 1, lastNumber: w.lastNumber}
		next.firstTime, next.firstClosed = rows.order[0].time, closed.Unix()
		w.finish()
		*w = next
	}
	w.lastTime, w.lastClosed = rows.order[len(rows.order)-1].time, closed.Unix()
	w.legs = slices.Grow(w.legs, 2*len(rows.order))
	w.insertTransfers(rows)
}

// insertTransfers leaves out the columns that no row has, since binding values is most of the work.
func (w *partWriter) insertTransfers(rows sortedRows) {
	columns := "time, src, dst, amount"
	hasExtras := len(rows.Units)+len(rows.TransferIDs)+len(rows.Ignored) > 0
	values := "(?, ?, ?, ?)"
	if hasExtras {
		columns += ", currency, id, ignored"
		values = "(?, ?, ?, ?, ?, ?, ?)"
	}
	// Each takes the next number, which is one more than the greatest.
	insertAll(w.session, "INSERT INTO transfers ("+columns+")", values, rows.order, func(to []any, row sortedRow) []any {
		t, source, target := rows.at(row)
		w.lastNumber++
		w.legs = append(w.legs, leg{int64(source), w.lastNumber})
		if target != source {
			w.legs = append(w.legs, leg{int64(target), w.lastNumber})
		}
		if t.ID != "" {
			w.legs = append(w.legs, leg{int64(keyOfID(t.ID)), w.lastNumber})
		}
		to = append(to, t.Time.Value, t.Source, t.Target, nullUnless(!t.Unknown, t.Weight))
		if hasExtras {
			to = append(to, nullUnless(t.Unit != "", t.Unit), nullUnless(t.ID != "", t.ID), nullUnless(t.Ignored, 1))
		}
		return to
	})
}

func nullUnless[T any](isSet bool, value T) any {
	if isSet {
		return value
	}
	return nil
}

// finish writes the part's legs and bounds, and forgets the part.
func (w *partWriter) finish() {
	if len(w.legs) > 0 {
		slices.SortFunc(w.legs, func(a, b leg) int {
			if a.account != b.account {
				return cmp.Compare(a.account, b.account)
			}
			return cmp.Compare(a.number, b.number)
		})
		insertAll(w.session, "INSERT INTO legs", fmt.Sprintf("(%d, ?, ?)", w.part), w.legs, func(to []any, l leg) []any {
			return append(to, l.account, l.number)
		})
		w.exec("INSERT OR REPLACE INTO parts VALUES (?, ?, ?, ?, ?, ?, ?)", w.fields()...)
	}
	*w = partWriter{session: w.session}
}

// insertAll inserts a row for each item. values is one row's placeholders, for which bind appends the arguments.
func insertAll[T any](s *session, insert, values string, items []T, bind func([]any, T) []any) {
	// OR FAIL spares SQLite a journal for each statement. A failure undoes the whole transaction anyway.
	one := strings.Replace(insert, "INSERT", "INSERT OR FAIL", 1) + " VALUES " + values
	many := one + strings.Repeat(", "+values, rowsAtOnce-1)
	var arguments []any
	for len(items) > 0 && s.err == nil {
		statement, count := many, rowsAtOnce
		if len(items) < rowsAtOnce {
			statement, count = one, 1
		}
		arguments = arguments[:0]
		for _, item := range items[:count] {
			arguments = bind(arguments, item)
		}
		s.exec(statement, arguments...)
		items = items[count:]
	}
}

// sortedRows gives a snapshot's rows, ignored ones included, in the order of Compare, without copying them.
type sortedRows struct {
	schemas.Snapshot
	order []sortedRow
}

// A sortedRow is a row of an edge, or with an edge of -1 one of those that are ignored.
type sortedRow struct {
	time      int64
	edge, row int32
}

func rowsOf(snapshot schemas.Snapshot) sortedRows {
	snapshot.Numbers = snapshot.AccountNumbers()
	rows := sortedRows{snapshot, make([]sortedRow, 0, len(snapshot.Times)+len(snapshot.Ignored))}
	for edge, repeats := range snapshot.Details.Repeats {
		for range repeats {
			row := len(rows.order)
			rows.order = append(rows.order, sortedRow{snapshot.Times[row], int32(edge), int32(row)})
		}
	}
	for row, t := range snapshot.Ignored {
		rows.order = append(rows.order, sortedRow{t.Time.Value, -1, int32(row)})
	}
	slices.SortFunc(rows.order, func(a, b sortedRow) int {
		if a.time != b.time {
			return cmp.Compare(a.time, b.time)
		}
		return Compare(rows.transfer(a), rows.transfer(b))
	})
	return rows
}

func (r *sortedRows) transfer(row sortedRow) schemas.Transfer {
	if row.edge < 0 {
		return r.Ignored[row.row]
	}
	return r.Row(r.Edges[row.edge], int(row.row), nil)
}

func (r *sortedRows) at(row sortedRow) (t schemas.Transfer, source, target account.Number) {
	if t = r.transfer(row); row.edge < 0 {
		return t, account.NumberOf(t.Source), account.NumberOf(t.Target)
	}
	return t, r.Numbers[r.Edges[row.edge].Source], r.Numbers[r.Edges[row.edge].Target]
}
