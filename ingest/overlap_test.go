package ingest

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

func TestOverlapsInAnyOrderGiveTheWindowsOfTheWholeFile(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 0))
		timesADay := []int64{1, 24, 86_400}[seed%3]
		var whole []testRow
		for i := range int64(600) {
			row := testRow{source: fmt.Sprint(random.IntN(30)), target: fmt.Sprintf("0xa%x", random.IntN(30)), weight: 5}
			row.time = i/60*day + random.Int64N(timesADay)*(day/timesADay)
			whole = append(whole, slices.Repeat([]testRow{row}, 1+random.IntN(10)/8)...)
		}
		byTime := func(a, b testRow) int { return cmp.Compare(a.time, b.time) }
		slices.SortStableFunc(whole, byTime)
		want := newDriver(t, schemas.Settings{})
		want.send(whole, sending{})

		got := newDriver(t, schemas.Settings{})
		for end := 0; end < len(whole); {
			sent := end
			end = min(end+50+random.IntN(200), len(whole))
			lastDay := whole[max(sent-10, 0)].time / day * day
			start := slices.IndexFunc(whole, func(row testRow) bool { return row.time >= lastDay })
			export := slices.Clone(whole[start:end])
			random.Shuffle(len(export), func(i, j int) { export[i], export[j] = export[j], export[i] })
			slices.SortStableFunc(export, byTime)
			// As in real batches, the rows of the first time fit in the first.
			tally := got.send(export, sending{keepOpen: end < len(whole), batchRows: 100 + random.IntN(100)})
			if tally != (Tally{Added: int64(end - sent), Skipped: int64(sent - start)}) {
				t.Fatalf("seed %d: rows %d to %d, after %d, gave %+v", seed, start, end, sent, tally)
			}
		}
		if again := got.send(whole, sending{batchRows: 100}); again.Skipped != int64(len(whole)) || !reflect.DeepEqual(got.snapshots, want.snapshots) {
			t.Fatalf("seed %d: the windows differ, or sending all again gave %+v", seed, again)
		}
	}
}

func TestAFileThatContinuesAnotherMayBeginWithEqualRows(t *testing.T) {
	d := newDriver(t, schemas.Settings{})
	for _, step := range []struct {
		what, letters string
		added         int64
	}{
		{"the first file", "wxa", 3},
		{"the first again", "wxa", 0},
		{"a second that begins like the first one's end", "ab", 2},
		{"the second again", "ab", 0},
		{"the second, grown", "abc", 1},
		{"an export of the whole day", "cbaaxwd", 1},
		{"true repeats in one file", "cbaaxwdddd", 3},
	} {
		var file []testRow
		for _, letter := range step.letters {
			file = append(file, testRow{source: string(letter), target: "z", time: day})
		}
		if tally := d.send(file, sending{keepOpen: true}); tally.Added != step.added {
			t.Errorf("%s: %+v", step.what, tally)
		}
	}
}

func TestRowsDifferByAmountAndCurrencyButNotByTheCaseOfAnAddress(t *testing.T) {
	d := newDriver(t, schemas.Settings{})
	first := daily(0, 1, 1)
	d.send(append(first, testRow{"0xAB", "b", day, 5, "EUR"}), sending{keepOpen: true})
	tally := d.send(append(first, testRow{"0xab", "b", day, 5, "EUR"}, testRow{"0xab", "b", day, 5, "JPY"}, testRow{"0xab", "b", day, -5, "EUR"}), sending{})
	if tally != (Tally{Added: 2, Skipped: 2}) {
		t.Errorf("got %+v", tally)
	}
}

func TestAStreamIsKnownAgainWhereverItPauses(t *testing.T) {
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 0))
		stream := make([]testRow, 1500)
		for i := range stream {
			stream[i] = testRow{source: fmt.Sprint(random.IntN(20)), target: "b", time: int64(i/400) * day}
		}
		d := newDriver(t, schemas.Settings{})
		added := 0
		for _, length := range []int{300, 300, 200, 900, 1500, 1500} {
			tally := d.send(stream[:length], sending{live: true, keepOpen: true, batchRows: 10 + random.IntN(400)})
			if tally.Skipped != int64(min(added, length)) {
				t.Fatalf("seed %d: %+v of %d rows, after %d were added", seed, tally, length, added)
			}
			added = max(added, length)
		}
	}
}

func TestAnExportFillsTheGapThatAProducerLeft(t *testing.T) {
	d := newDriver(t, schemas.Settings{})
	all := daily(10, 13, 6)
	d.publish(all[:4]...)
	if tally := d.send(all, sending{}); tally != (Tally{Added: 14, Skipped: 4}) || d.story() != "1:6 2:6 3:6" {
		t.Errorf("got %+v and the windows %s", tally, d.story())
	}
}

// wholeDays returns rows without amounts whose times are whole days, so that many are equal by chance.
func wholeDays(random *rand.Rand, accounts int) (all []testRow) {
	for i := range int64(3000) {
		all = append(all, testRow{source: fmt.Sprint(random.IntN(accounts)), target: fmt.Sprint(random.IntN(accounts)), time: i / 1000 * day})
	}
	return all
}

func TestAFileThatIsSplitInsideADayLosesNoRowAndDoublesNone(t *testing.T) {
	for seed := range uint64(24) {
		random := rand.New(rand.NewPCG(seed, 1))
		all := wholeDays(random, []int{40, 100, 400, 5000}[seed%4])
		cut := 1200 + random.IntN(400)
		for _, overlap := range []int{0, 50} {
			d := newDriver(t, schemas.Settings{})
			d.send(all[:cut], sending{keepOpen: true})
			if tally := d.send(all[cut-overlap:], sending{}); overlap == 0 && tally.Skipped != 0 || tally.Skipped < int64(overlap) {
				t.Errorf("seed %d, overlap %d: %+v", seed, overlap, tally)
			}
		}
		closed := newDriver(t, schemas.Settings{})
		closed.send(all[:cut], sending{})
		closed.send(all[cut:], sending{})
		if story := closed.rebuilt(schemas.Settings{}, 1).story(); story != "1:1000 2:1000 3:1000" {
			t.Errorf("seed %d: without keeping the day open, a rebuild gives %s", seed, story)
		}
	}
}

func TestAHeldRowCountsOnceWhenTheNextFileBeginsWithIt(t *testing.T) {
	d := newDriver(t, schemas.Settings{})
	d.send(slices.Concat(daily(0, 3, 3), daily(30, 31, 1)), sending{})
	if tally := d.send(daily(30, 31, 4), sending{}); tally != (Tally{Added: 3, Skipped: 1}) {
		t.Errorf("got %+v", tally)
	}
}
