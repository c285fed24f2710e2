package read_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/ingest/read"
)

// clocksGoBack has the instants at which some zones put their clocks back, by an hour or by half of one.
var clocksGoBack = map[string]time.Time{
	"Europe/Paris":        time.Date(2024, 10, 27, 1, 0, 0, 0, time.UTC),
	"America/New_York":    time.Date(2024, 11, 3, 6, 0, 0, 0, time.UTC),
	"Australia/Lord_Howe": time.Date(2024, 4, 6, 15, 0, 0, 0, time.UTC),
}

func timesEvery(step time.Duration, from, to time.Time) (times []int64) {
	for t := from; t.Before(to); t = t.Add(step) {
		times = append(times, t.UnixMilli())
	}
	return times
}

// readLocalTimes writes the times without their offsets, and reads them back in messages of so many rows.
func readLocalTimes(t *testing.T, zone *time.Location, times []int64, rowsInMessage int) (got []int64) {
	t.Helper()
	options := read.Options{Zone: zone}
	for part := range slices.Chunk(times, rowsInMessage) {
		text := "src,dst,time\n"
		for _, at := range part {
			text += "a,b," + time.UnixMilli(at).In(zone).Format(time.DateTime) + "\n"
		}
		check(t, read.Message(t.Context(), []byte(text), options, read.Sink{
			Use:    func(row *read.Row) error { got = append(got, row.Time); return nil },
			Reject: func(bad read.BadRow) error { return fmt.Errorf("%s", bad) },
		}))
		options.Previous = got[len(got)-1]
	}
	return got
}

func TestTheOrderOfRowsTellsTheRepeatedHoursApart(t *testing.T) {
	for name, change := range clocksGoBack {
		zone, err := time.LoadLocation(name)
		check(t, err)
		for _, step := range []time.Duration{2 * time.Minute, 7 * time.Minute, 13 * time.Minute} {
			for _, span := range [][2]time.Duration{{-300, 300}, {-25, 300}, {5, 300}, {-300, 25}, {-300, -5}} {
				want := timesEvery(step, change.Add(span[0]*time.Minute), change.Add(span[1]*time.Minute))
				sizes := []int{len(want), 1, 5}
				if span[0] > 0 { // A first message that lies within one of the hours cannot show which.
					sizes = sizes[:1]
				}
				for _, size := range sizes {
					if got := readLocalTimes(t, zone, want, size); !slices.Equal(got, want) {
						t.Errorf("%s, every %v over %d, %d rows to a message: other times", name, step, span, size)
					}
				}
				slices.Reverse(want)
				if got := readLocalTimes(t, zone, want, len(want)); !slices.Equal(got, want) {
					t.Errorf("%s, every %v over %d, newest first: other times", name, step, span)
				}
			}
		}
	}
}

func TestSlightDisorderIsNoChangeOfTheClocks(t *testing.T) {
	zone, _ := time.LoadLocation("Europe/Paris")
	change := clocksGoBack[zone.String()]
	want := timesEvery(time.Minute, change.Add(-121*time.Minute), change.Add(2*time.Hour))
	for three := range slices.Chunk(want, 3) {
		slices.Reverse(three)
	}
	for _, size := range []int{1, len(want)} {
		if got := readLocalTimes(t, zone, want, size); !slices.Equal(got, want) {
			t.Errorf("%d rows to a message: other times", size)
		}
	}
}

func TestLocalTimesAgreeWithTheStandardLibraryAllYear(t *testing.T) {
	for name := range clocksGoBack {
		zone, _ := time.LoadLocation(name)
		start := time.Date(2041, 1, 1, 0, 0, 0, 0, time.UTC)
		want := timesEvery(97*time.Minute, start, start.AddDate(1, 0, 0))
		got := readLocalTimes(t, zone, want, 500)
		for i, at := range want {
			if a, b := time.UnixMilli(got[i]).In(zone), time.UnixMilli(at).In(zone); a.Format(time.DateTime) != b.Format(time.DateTime) {
				t.Fatalf("%v was read as %v", b, a)
			}
		}
	}
}

func TestUnits(t *testing.T) {
	sessions := "src,dst,amount,token\n"
	for i := range 30 {
		sessions += fmt.Sprintf("a,b,2,s%d\n", i)
	}
	for _, c := range []struct{ content, column, want string }{
		{"src,dst,amount,currency\na,b,2,EUR\n", "", "EUR"},
		{"src,dst,amount,currency\na,b,2,EUR\n", "none", ""},
		{"src,dst,amount,kind\na,b,2,gold\n", "kind", "gold"},
		{"src,dst,amount,currency\na,b,2\n", "", ""},
		{"src,dst,value,symbol,token_address\na,b,2,USDT,0xdAC17F958D2ee523a2206206994597C13D831ec7\n", "", "0xdac17f958d2ee523a2206206994597c13d831ec7"},
		{`{"src":"a","dst":"b","weight":2,"token":"DAI"}`, "", "DAI"},
		{"src,dst,amount_usd,token\na,b,2,DAI\n", "", ""},
		{"src,dst,amount,coin\na,b,2,0.5\n", "", ""},
		{"src,dst,Amount Received,Payment Currency,Receiving Currency\na,b,2,EUR,JPY\n", "", "JPY"},
		{sessions, "", ""},
	} {
		got, err := readText(t, read.Options{Unit: c.column}, c.content)
		if err != nil || len(got.rows) == 0 || got.rows[0] != "a>b@0*2"+c.want {
			t.Errorf("%.60q: %v, %v", c.content, got.rows, err)
		}
	}
}

func TestLongRowsWithinTheLimitAreRead(t *testing.T) {
	long := strings.Replace(jsonFirst, "{", `{"memo":"`+strings.Repeat("x", 40<<20)+`",`, 1)
	if got, err := readText(t, read.Options{}, long+"\n"+jsonLast); err != nil || !slices.Equal(got.rows, plainRows) {
		t.Errorf("%v, %v", got.rows, err)
	}
}
