package ingest

import (
	"cmp"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// rebuilt returns the graph that a rebuild makes from the windows from a given one on.
func (d *driver) rebuilt(change schemas.Settings, first int64) *driver {
	d.t.Helper()
	g, err := d.Successor(change)
	if err != nil {
		d.t.Fatal(err)
	}
	next := &driver{Graph: g, t: d.t, inputs: d.inputs, now: d.now}
	next.done(nil, g.Rebuild(d.t.Context(), d.Graph, History{
		Windows: func(visit Emit) error {
			for i, header := range d.headers {
				if !header.Provisional && header.Sequence >= first {
					next.must(visit(header, d.snapshots[i]))
				}
			}
			return nil
		},
		Late: func(visit func(*rows.Batch) error) error {
			for _, batch := range d.late {
				next.must(visit(batch))
			}
			return nil
		},
	}, d.keepOpen, next.emit))
	return next
}

func inOrder(parts ...[]testRow) []testRow {
	return slices.SortedStableFunc(slices.Values(slices.Concat(parts...)), func(a, b testRow) int { return cmp.Compare(a.time, b.time) })
}

func TestARebuildEqualsABackfillOfTheCleanFile(t *testing.T) {
	first, missed := slices.Concat(daily(10, 15, 4), daily(19, 22, 4)), slices.Concat(daily(8, 9, 2), daily(14, 17, 5))
	for _, width := range []string{"1d", "1h", "1w"} {
		d := newDriver(t, schemas.Settings{Ignore: []string{"a1"}})
		d.send(first, sending{})
		d.send(missed, sending{})
		d.send(missed, sending{})
		got := d.rebuilt(schemas.Settings{Window: width, Ignore: []string{}}, 1)

		want := newDriver(t, schemas.Settings{Window: width})
		clean := slices.Compact(inOrder(first, missed))
		want.send(clean, sending{})
		if !reflect.DeepEqual(got.snapshots, want.snapshots) || !reflect.DeepEqual(got.headers, want.headers) || got.Intake() != (schemas.Intake{}) {
			t.Errorf("%s: got %s, want %s", width, got.story(), want.story())
		}
		if again := got.send(clean, sending{}); again.Skipped != int64(len(clean)) {
			t.Errorf("%s: sending the file after the rebuild gave %+v", width, again)
		}
	}
}

func TestARebuiltLiveGraphCarriesOnAndNotifiesOnlyOfNewWindows(t *testing.T) {
	d := newDriver(t, schemas.Settings{})
	d.now = time.UnixMilli(20_005*day + day/2)
	d.publish(daily(20_000, 20_006, 3)...)
	d.publish(daily(20_000, 20_004, 1)...)
	d.wait(48 * time.Hour)

	got := d.rebuilt(schemas.Settings{Lateness: "2d"}, 2) // The first window is gone, and its late row is of no use.
	got.wait(24 * time.Hour)
	got.publish(daily(20_004, 20_005, 1)...)
	got.publish(daily(20_007, 20_011, 3)...)
	if story := got.story(); story != "1:4 2:4 3:4p 4:3p 5:3p 3:4= 4:4 5:3 6:0 7:3" || len(got.rejections) > 0 {
		t.Errorf("got %s and the rejections %v", story, got.rejections)
	}
	for _, header := range got.headers {
		if header.Backfill != (header.Sequence <= 6) {
			t.Errorf("window %d has Backfill %v", header.Sequence, header.Backfill)
		}
	}
}

func TestARebuildKeepsTheVerticesOfWholeSnapshots(t *testing.T) {
	d := newDriver(t, schemas.Settings{Window: "1"})
	for _, message := range []string{
		`{"time":1,"edges":[["a","b"]],"vertices":[{"id":"a","risk":2},{"id":"alone","risk":1}]}`,
		`{"time":3,"edges":[],"vertices":[{"id":"alone"}]}`,
	} {
		d.done(nil, d.AddSnapshotMessage(t.Context(), []byte(message), d.arrival(), d.emit))
	}
	if got := d.rebuilt(schemas.Settings{}, 1); len(d.snapshots) != 3 || !reflect.DeepEqual(got.snapshots, d.snapshots) {
		t.Errorf("got %+v, want %+v", got.snapshots, d.snapshots)
	}
	if _, err := d.Successor(schemas.Settings{Window: "1d"}); err == nil {
		t.Error("steps became dates")
	}
}

func TestALargerLatenessReopensWindowsWithoutNotifyingOfThemAgain(t *testing.T) {
	d := newDriver(t, schemas.Settings{})
	d.publish(daily(0, 5, 3)...)
	got := d.rebuilt(schemas.Settings{Lateness: "2d"}, 1)
	got.publish(daily(5, 9, 3)...)
	for _, header := range got.headers {
		if header.Backfill != (header.Sequence <= 4) || len(got.headers) != 6 {
			t.Errorf("window %d of %d has Backfill %v", header.Sequence, len(got.headers), header.Backfill)
		}
	}
}

func TestARebuildCanKeepAnUnfinishedWiderWindowOpen(t *testing.T) {
	d := newDriver(t, schemas.Settings{})
	d.send(daily(0, 40, 3), sending{})
	d.keepOpen = true
	got := d.rebuilt(schemas.Settings{Window: "1mo"}, 1)
	if tally := got.send(daily(39, 41, 3), sending{}); tally != (Tally{Added: 3, Skipped: 3}) || got.story() != "1:93 2:30" {
		t.Errorf("got %+v and %s", tally, got.story())
	}
}

func TestARebuildLeavesOutALoneDateFromLongBefore(t *testing.T) {
	for strays, windows := range map[int]int{2: 5, 3: 1 + window.MaxEmptyRun + 1 + 5} {
		d := newDriver(t, schemas.Settings{})
		d.send(daily(1000, 1005, 3), sending{})
		d.publish(daily(0, 1, strays)...)
		if got := d.rebuilt(schemas.Settings{}, 1); len(got.headers) != windows || got.Intake().Rejected != int64(strays%3) {
			t.Errorf("%d strays give %d windows and %+v", strays, len(got.headers), got.Intake())
		}
	}
}
