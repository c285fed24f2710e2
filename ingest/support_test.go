package ingest

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

const day = 24 * 60 * 60 * 1000

type testRow struct {
	source, target string
	time           int64
	weight         float64
	unit           string
}

// A driver feeds a graph of daily windows as the service does, and restarts it from a checkpoint after every input.
type driver struct {
	*Graph
	t          *testing.T
	inputs     uint64
	now        time.Time
	headers    []schemas.Header
	snapshots  []schemas.Snapshot
	rejections []schemas.Rejection
	late       []*rows.Batch
	lateRows   int
	// keepOpen is given to a rebuild.
	keepOpen bool
}

func newDriver(t *testing.T, change schemas.Settings) *driver {
	g, err := New("g", schemas.DefaultSettings().With(change))
	if err != nil {
		t.Fatal(err)
	}
	return &driver{Graph: g, t: t, now: time.UnixMilli(20_000 * day)}
}

func (d *driver) emit(header schemas.Header, snapshot schemas.Snapshot) error {
	if header.Order() != int64(len(d.headers)+1) {
		d.t.Errorf("window %d in the order of emission has the number %d", len(d.headers)+1, header.Order())
	}
	d.headers = append(d.headers, header)
	d.snapshots = append(d.snapshots, snapshot)
	return nil
}

func (d *driver) arrival() Arrival {
	d.inputs++
	return Arrival{Number: d.inputs, Time: d.now}
}

func (d *driver) done(rejections []schemas.Rejection, err error) {
	d.t.Helper()
	d.rejections = append(d.rejections, rejections...)
	for _, batch := range d.TakeLate() {
		d.late = append(d.late, batch)
		d.lateRows += len(batch.Rows)
	}
	var saved bytes.Buffer
	if err == nil {
		err = d.Encode(gob.NewEncoder(&saved))
	}
	if err == nil {
		d.Graph, err = Decode("g", gob.NewDecoder(&saved))
	}
	d.must(err)
}

func (d *driver) must(err error) {
	d.t.Helper()
	if err != nil {
		d.t.Fatal(err)
	}
}

type sending struct {
	live, keepOpen, trustDates, notify bool
	batchRows                          int
}

// send is what the ingest command does with one source.
func (d *driver) send(all []testRow, how sending) Tally {
	d.t.Helper()
	before := d.Progress().Tally
	source := rows.Source{ID: fmt.Sprint(d.inputs), Live: how.live, Notify: how.notify}
	var copies rows.CopyCounter
	var latest int64
	if how.batchRows == 0 {
		how.batchRows = len(all)
	}
	for part := range slices.Chunk(all, how.batchRows) {
		var batch, received rows.Batch
		for _, row := range part {
			batch.AddIn([]byte(row.unit), []byte(row.source), []byte(row.target), row.time, row.weight)
			latest = max(latest, row.time)
		}
		copies.Number(&batch, how.live)
		d.done(nil, received.Unpack(batch.Pack()))
		d.done(d.AddBatch(source, &received, d.arrival(), d.emit))
		source.Offset += int64(len(part))
	}
	d.done(d.EndSource(source, rows.End{Latest: latest, KeepOpen: how.keepOpen, TrustDates: how.trustDates}, d.arrival(), d.emit))
	return d.Progress().Since(before)
}

// publish is a producer's message.
func (d *driver) publish(all ...testRow) {
	d.t.Helper()
	var text strings.Builder
	for _, row := range all {
		fmt.Fprintf(&text, `{"src":%q,"dst":%q,"time":%q,"weight":%v}`+"\n",
			row.source, row.target, time.UnixMilli(row.time).UTC().Format(time.RFC3339Nano), row.weight)
	}
	d.done(d.AddMessage(d.t.Context(), []byte(text.String()), d.arrival(), d.emit))
}

// wait lets time pass without input, and reports the silence each hour as the service would.
func (d *driver) wait(silence time.Duration) {
	d.t.Helper()
	for end := d.now.Add(silence); d.now.Before(end); {
		d.now = d.now.Add(time.Hour)
		if since := d.IdleSince(d.now, silence); since != 0 {
			d.done(d.Idle(since, d.now, d.emit))
		}
	}
}

// closed returns the snapshots of the windows that are not provisional.
func (d *driver) closed() (snapshots []schemas.Snapshot) {
	for i, header := range d.headers {
		if !header.Provisional {
			snapshots = append(snapshots, d.snapshots[i])
		}
	}
	return snapshots
}

// story spells each emitted window as sequence:rows, with p for provisional and = for unchanged.
func (d *driver) story() string {
	var words []string
	for _, h := range d.headers {
		word := fmt.Sprint(h.Sequence, ":", h.Rows)
		if h.Provisional {
			word += "p"
		}
		if h.Unchanged {
			word += "="
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}

// daily returns perDay different rows on each of the days from first up to end.
func daily(first, end int64, perDay int) (all []testRow) {
	for at := first; at < end; at++ {
		for i := range perDay {
			all = append(all, testRow{source: fmt.Sprint("a", i), target: fmt.Sprint("b", at%3), time: at*day + day/2 + int64(i), weight: 1})
		}
	}
	return all
}
