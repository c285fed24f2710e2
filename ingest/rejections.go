package ingest

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// After maxReasons in one message, the other bad rows share a rejection.
const maxReasons = 100

// rejectedLines groups the bad rows of one message by reason.
type rejectedLines struct {
	all      []*rejectedGroup
	byReason map[string]*rejectedGroup
	rows     int64
}

type rejectedGroup struct {
	reason string
	text   []byte
	rows   int64
}

func (r *rejectedLines) add(reason string, line []byte) {
	if r.byReason == nil {
		r.byReason = map[string]*rejectedGroup{}
	} else if r.byReason[reason] == nil && len(r.byReason) >= maxReasons {
		reason = "the message has many other bad rows; the rejections before this one give their reasons"
	}
	group := r.byReason[reason]
	if group == nil || len(group.text)+len(line) >= schemas.MaxRejectionBytes {
		group = &rejectedGroup{reason: reason}
		r.all, r.byReason[reason] = append(r.all, group), group
	} else {
		group.text = append(group.text, '\n')
	}
	group.text = append(group.text, line...)
	group.rows++
	r.rows++
}

func (r *rejectedLines) rejections() (all []schemas.Rejection) {
	for _, group := range r.all {
		parts := schemas.Reject(group.text, group.reason)
		parts[0].Rows = group.rows
		all = append(all, parts...)
	}
	return all
}

// refusedRows are good rows that the windows would not take.
type refusedRows []refusedRow

type refusedRow struct {
	rowKey
	unit, id string
	reason   error
	original []byte
	// batch only tells whose row it was. It may have been reused since.
	batch *rows.Batch
}

type rowKey struct {
	source, target string
	time           int64
	weight         uint64
}

func (r *refusedRows) add(batch *rows.Batch, row rows.Row, reason error) {
	key := rowKey{
		string(batch.IDs.At(row.Source)),
		string(batch.IDs.At(row.Target)),
		row.Time,
		math.Float64bits(row.Weight),
	}
	*r = append(*r, refusedRow{
		rowKey: key,
		unit:   string(batch.UnitOf(row)), id: string(batch.IDOf(row)), reason: reason, batch: batch,
	})
}

// countFrom counts the rows of one batch. The others are held rows of earlier input, which that batch refuted.
func (r refusedRows) countFrom(batch *rows.Batch) (count int) {
	for _, row := range r {
		if row.batch == batch {
			count++
		}
	}
	return count
}

// originals returns a visitor that gives each refused row the text that it was read from.
func (r refusedRows) originals() func(*read.Row) error {
	waiting := map[rowKey][]int{}
	for i, row := range r {
		waiting[row.rowKey] = append(waiting[row.rowKey], i)
	}
	return func(row *read.Row) error {
		key := rowKey{string(row.Source), string(row.Target), row.Time, math.Float64bits(row.Weight)}
		if places := waiting[key]; len(places) > 0 {
			r[places[0]].original = bytes.Clone(row.Original)
			waiting[key] = places[1:]
		}
		return nil
	}
}

// appendTo returns all the message's rejections. A row whose text is not at hand is spelled as JSON that can be sent again.
func (r refusedRows) appendTo(rejected *rejectedLines, width window.Width) []schemas.Rejection {
	for _, row := range r {
		if len(row.original) == 0 {
			row.original, _ = json.Marshal(schemas.Transfer{ // The weight is finite, so this cannot fail.
				Source: row.source, Target: row.target, Time: timeOn(width, row.time),
				Unit: row.unit, ID: row.id,
			}.WithAmount(math.Float64frombits(row.weight)))
		}
		rejected.add(row.reason.Error(), row.original)
	}
	return rejected.rejections()
}

func (r *rejectedLines) addBad(bad read.BadRow) error {
	r.add(bad.Reason, []byte(bad.Original))
	return nil
}

// withoutGoodRows refuses a message whole if its rows are all bad for one reason.
func (r *rejectedLines) withoutGoodRows() ([]schemas.Rejection, error) {
	switch len(r.all) {
	case 0:
		return nil, Refusal{errNoRows}
	case 1:
		return nil, Refusal{errors.New(r.all[0].reason)}
	}
	return r.rejections(), nil
}
