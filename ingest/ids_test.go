package ingest

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// publishDays gives a graph one message of rows, whose times are days.
func (d *driver) publishDays(header string, lines ...string) {
	d.t.Helper()
	text := "time," + header
	for _, line := range lines {
		var days int
		_, err := fmt.Sscan(line, &days)
		d.must(err)
		text += "\n" + time.UnixMilli(int64(days)*day).UTC().Format(time.DateOnly) + "," + line[strings.IndexByte(line, ' ')+1:]
	}
	d.done(d.AddMessage(d.t.Context(), []byte(text), d.arrival(), d.emit))
}

// transfers closes every window, and spells their rows as they are stored.
func (d *driver) transfers() string {
	d.t.Helper()
	d.done(d.Flush(d.emit))
	var spelled []string
	for _, snapshot := range d.snapshots {
		encoded, err := snapshot.Encode()
		d.must(err)
		stored, err := schemas.DecodeSnapshot(encoded)
		d.must(err)
		for _, t := range stored.Transfers(nil, func(_, _ string) bool { return true }) {
			spelled = append(spelled, fmt.Sprintf("%s:%s>%s*%v", t.ID, t.Source, t.Target, t.Amount()))
		}
	}
	return strings.Join(spelled, " ")
}

func TestIDsDecideWhatIsARepeat(t *testing.T) {
	const header = "src,dst,amount,tx_id,status"
	d := newDriver(t, schemas.Settings{})
	d.publishDays(header, "1 a,b,5,T1,pending", "1 a,b,5,T2,booked")
	d.publishDays(header, "2 a,b,5,T1,booked", "2 a,c,5,T2,booked", "2 a,b,5,T2,booked")
	d.publishDays(header, "3 a,b,5,T3,failed")
	d.publishDays(header, "3 a,b,,T4,booked", "4 a,b,5,,booked", "4 a,b,5,,booked")
	want := "T1:a>b*5 T2:a>b*5 T2:a>c*5 T4:a>b*-0 :a>b*5 :a>b*5"
	if got, intake := d.transfers(), d.Intake(); got != want ||
		intake != (schemas.Intake{Repeats: 2, NotTransfers: 1, UnknownAmounts: 1}) || len(d.rejections) > 0 {
		t.Errorf("got %s with %+v and %v, want %s", got, intake, d.rejections, want)
	}
}

func TestAnIDIsRememberedForAWeekOrTwo(t *testing.T) {
	d := newDriver(t, schemas.Settings{})
	for days := range 16 {
		d.publishDays("src,dst,tx_id", fmt.Sprintf("%d x,y,D%[1]d", days))
		if days == 0 || days == 7 || days == 15 {
			d.publishDays("src,dst,tx_id", fmt.Sprint(days, " a,b,T"))
		}
	}
	if got := d.transfers(); strings.Count(got, "T:") != 2 || d.Intake().Repeats != 1 {
		t.Errorf("got %s", got)
	}
}

func TestAFileWithIDsIsSkippedByThem(t *testing.T) {
	d := newDriver(t, schemas.Settings{})
	send := func(ids ...string) Tally {
		before := d.Progress().Tally
		var batch, received rows.Batch
		for _, id := range ids {
			batch.Append(rows.Fields{Source: []byte("a"), Target: []byte("b"), ID: []byte(id), Time: day, Weight: 5})
		}
		new(rows.CopyCounter).Number(&batch, false)
		d.must(received.Unpack(batch.Pack()))
		source := rows.Source{ID: fmt.Sprint(d.inputs)}
		d.done(d.AddBatch(source, &received, d.arrival(), d.emit))
		d.done(d.EndSource(source, rows.End{Latest: day, KeepOpen: true}, d.arrival(), d.emit))
		return d.Progress().Since(before)
	}
	got := fmt.Sprintf("%+v %+v", send("T1", "T2", "T2"), send("T2", "T3"))
	if want := fmt.Sprintf("%+v %+v", Tally{Added: 2, Repeats: 1}, Tally{Added: 1, Skipped: 1}); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got, want := d.transfers(), "T1:a>b*5 T2:a>b*5 T3:a>b*5"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAMessageWithoutAmountsIsReadLikeTheOthers(t *testing.T) {
	d := newDriver(t, schemas.Settings{})
	for _, rest := range []string{``, `,"amount":5`, ``} {
		d.done(d.AddMessage(t.Context(), []byte(`{"src":"a","dst":"b","time":"1970-01-02"`+rest+`}`), d.arrival(), d.emit))
	}
	if got, want := d.transfers(), ":a>b*-0 :a>b*1 :a>b*5"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestSnapshotsCarryNamesTagsAndColumns(t *testing.T) {
	d := newDriver(t, schemas.Settings{Analysis: schemas.Analysis{Views: []string{"risk:1/5"}}})
	var listed, received rows.Batch
	listed.Accounts.Put(directory.Entry{ID: "a", Name: "Ann", Tags: []string{"service"}, Columns: map[string]string{"risk": "3"}})
	listed.Accounts.Put(directory.Entry{ID: "10.0.0.0/8", Tags: []string{"exempt"}})
	d.must(received.Unpack(listed.Pack()))
	d.done(d.AddBatch(rows.Source{ID: "list"}, &received, d.arrival(), d.emit))
	d.publishDays("src,src_name,dst,dst_name", "1 a,Annie,b,Bob", "1 a,,10.1.2.3,", "2 b,Robert,c,")
	d.transfers()

	describe := func() (all []string) {
		for _, s := range d.snapshots {
			for v, id := range s.IDs {
				if id != "c" {
					all = append(all, fmt.Sprint(id, " ", s.Names[v], " ", s.Details.Attributes["risk"][v]))
				}
				if id == "a" && s.Tags[v] != "service" {
					t.Errorf("a has the tags %q", s.Tags[v])
				}
			}
			all = append(all, fmt.Sprint(len(s.Ignored)))
		}
		return all
	}
	const want = "[b Bob 0 a Ann 3 1 b Bob 0 0]"
	if got := fmt.Sprint(describe()); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	next, err := d.Successor(schemas.Settings{})
	if err != nil || next.TakeAccounts().Len() != 3 || next.TakeAccounts() != nil {
		t.Errorf("a successor must announce every entry once: %v", err)
	}
}
