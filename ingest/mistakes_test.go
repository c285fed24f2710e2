package ingest

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/schemas"
)

func TestAProducerThatCatchesUpLosesNoRow(t *testing.T) {
	all := daily(20_000, 20_005, 4)
	want := newDriver(t, schemas.Settings{})
	want.publish(all...)

	d := newDriver(t, schemas.Settings{})
	d.now = time.UnixMilli(all[5].time)
	d.publish(all[:6]...)
	d.wait(72 * time.Hour)
	if got := d.story(); got != "1:4 2:2p 3:0p 4:0p" {
		t.Errorf("the silence gave %s", got)
	}
	for _, row := range all[6:] {
		d.publish(row)
	}
	if got := d.story(); got != "1:4 2:2p 3:0p 4:0p 2:4 3:4 4:4" || len(d.rejections) > 0 || !reflect.DeepEqual(d.closed(), want.closed()) {
		t.Errorf("got %s and the rejections %v, or other snapshots", got, d.rejections)
	}
}

func TestAProvisionalWindowEqualsTheClosedOneIfNoRowCame(t *testing.T) {
	d := newDriver(t, schemas.Settings{})
	for at := int64(20_000); at < 20_003; at++ { // One batch a day, for the day before.
		d.now = time.UnixMilli((at+1)*day + day/4)
		d.publish(daily(at, at+1, 3)...)
		d.wait(2 * time.Hour)
	}
	if got := d.story(); got != "1:3p 1:3= 2:3p 2:3= 3:3p" || !reflect.DeepEqual(d.snapshots[2], d.snapshots[3]) {
		t.Errorf("got %s, or other snapshots", got)
	}
	if _, err := d.Configure(schemas.Settings{Ignore: []string{"a0"}}, false); err != nil {
		t.Fatal(err)
	}
	d.wait(time.Hour)
	if last := d.headers[len(d.headers)-1]; !strings.HasSuffix(d.story(), "3:3p 3:3p") || last.Ignored != 1 {
		t.Errorf("new settings gave %s", d.story())
	}
}

func TestALongSilenceGivesABoundedNumberOfWindows(t *testing.T) {
	d := newDriver(t, schemas.Settings{})
	d.publish(daily(20_000, 20_001, 3)...)
	d.wait(300 * 24 * time.Hour)
	if len(d.headers) != 101 || d.IdleSince(d.now.AddDate(1, 0, 0), time.Hour) != 0 {
		t.Errorf("got %d windows, or more are due", len(d.headers))
	}
}

func TestOneWrongDateInABackfillClosesNothing(t *testing.T) {
	stray := testRow{source: "x", target: "y", time: 380 * day}
	d := newDriver(t, schemas.Settings{})
	d.send(append(daily(10, 13, 4), stray), sending{})
	if intake := d.Intake(); d.story() != "1:4 2:4 3:4" || intake.Held != 1 || intake.HeldFrom.Value != stray.time {
		t.Errorf("got %s and %+v", d.story(), intake)
	}
	tally := d.send(daily(13, 15, 4), sending{})
	if intake := d.Intake(); tally != (Tally{Added: 8}) || intake != (schemas.Intake{Rejected: 1}) || !strings.Contains(d.rejections[0].Text, `"src":"x"`) {
		t.Errorf("the next file gave %+v and %+v", tally, intake)
	}
}

func TestALoneLastRowIsTakenIfSuchPausesAreUsualOrItIsTrusted(t *testing.T) {
	monthly := slices.Concat(daily(0, 1, 3), daily(30, 31, 3), daily(60, 61, 3), daily(95, 96, 1))
	d := newDriver(t, schemas.Settings{})
	d.send(monthly, sending{})
	far := slices.Concat(monthly, daily(180, 181, 1))
	d.send(far, sending{})
	if d.Progress().Sequence != 96 || d.Intake().Held != 1 {
		t.Errorf("got %+v", d.Progress())
	}
	if tally := d.send(far, sending{trustDates: true}); tally.Added != 0 || d.Progress().Sequence != 181 || d.Intake().Held != 0 {
		t.Errorf("got %+v", d.Progress())
	}
}

func TestTheLatenessThatIsNamedKeepsEveryRow(t *testing.T) {
	inTurns := func(lateness string) *driver {
		d := newDriver(t, schemas.Settings{Lateness: lateness})
		for at := int64(0); at < 20; at += 5 {
			d.publish(daily(at, at+5, 3)...)
			d.publish(daily(at, at+5, 2)...)
		}
		return d
	}
	d := inTurns("")
	intake := d.Intake()
	if intake.Late != 32 || intake.Rejected != 32 || d.lateRows != 32 || intake.NeededLateness != "4d" {
		t.Errorf("got %+v, and %d rows were kept for a rebuild", intake, d.lateRows)
	}
	if enough, less := inTurns("4d").Intake(), inTurns("3d").Intake(); enough != (schemas.Intake{}) || less.Late == 0 {
		t.Errorf("4d gives %+v, and 3d gives %+v", enough, less)
	}
}

func TestOnlyHistoryIsMarkedAsBackfill(t *testing.T) {
	for name, c := range map[string]struct {
		how  sending
		want []bool
	}{
		"a file":             {sending{}, []bool{true, true, true, true}},
		"a file with notify": {sending{notify: true}, []bool{false, false, false, false}},
		"a stream":           {sending{live: true}, []bool{true, false, false, false}},
	} {
		d := newDriver(t, schemas.Settings{})
		d.send(daily(19_996, 20_000, 3), c.how)
		var got []bool
		for _, header := range d.headers {
			got = append(got, header.Backfill)
		}
		if !slices.Equal(got, c.want) || d.headers[2].Cut || !d.headers[3].Cut {
			t.Errorf("%s: got %v, or a window but the last is cut", name, got)
		}
	}
}

func TestExemptRowsAreCountedAndKeptButLeaveNoTraceInTheGraph(t *testing.T) {
	kept := []testRow{{"a", "b", 1, -7, "EUR"}, {"a", "b", 3, 5, ""}, {"b", "c", 4, 0.5, "JPY"}}
	exempt := []testRow{{"0xMINT", "a", 5, 0.1, ""}, {"0xAb", "d", 6, 9, "EUR"}, {"c", "0xaB", 7, 9, ""}, {"dust", "a", 8, 0, ""}}
	want := newDriver(t, schemas.Settings{})
	want.send(kept, sending{})
	d := newDriver(t, schemas.Settings{Ignore: []string{"0xAB"}, MinWeight: new(0.5)})
	d.send(slices.Concat(kept, exempt), sending{})

	encoded, err := d.snapshots[0].Encode()
	if err != nil {
		t.Fatal(err)
	}
	stored, err := schemas.DecodeSnapshot(encoded)
	if err != nil {
		t.Fatal(err)
	}
	var got []testRow
	for i, transfer := range stored.Transfers(time.UTC, func(_, _ string) bool { return true }) {
		got = append(got, testRow{transfer.Source, transfer.Target, transfer.Time.Value, transfer.Weight, transfer.Unit})
		if transfer.Ignored != (i >= len(kept)) {
			t.Errorf("got %+v", transfer)
		}
	}
	exempt[2].target = "0xAb" // An address is shown in one spelling.
	if header := d.headers[0]; header.Rows != 7 || header.Ignored != 4 || !slices.Equal(got, slices.Concat(kept, exempt)) {
		t.Errorf("got %+v with the rows %v", header.Window, got)
	}
	stored.Ignored, stored.Numbers = nil, stored.AccountNumbers()
	if !reflect.DeepEqual(stored, want.snapshots[0]) {
		t.Errorf("got %+v, want %+v", stored, want.snapshots[0])
	}
}

func TestAFileThatIsKeptOpenHoldsOnlyAnUnusualLastRow(t *testing.T) {
	d := newDriver(t, schemas.Settings{})
	d.send(slices.Concat(daily(0, 2, 3), daily(5, 6, 1)), sending{keepOpen: true})
	if d.story() != "1:3 2:3 3:0 4:0 5:0" || d.Intake().Held != 0 {
		t.Errorf("got %s and %+v", d.story(), d.Intake())
	}
	d.send(daily(50, 51, 1), sending{keepOpen: true})
	held := d.Intake().Held
	d.send(daily(50, 51, 1), sending{keepOpen: true, trustDates: true})
	if held != 1 || d.Intake().Held != 0 || d.Progress().Sequence != 50 {
		t.Errorf("%d were held, and now it has %+v", held, d.Progress())
	}
}
