package read_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/internal/base/arrowio"
)

func spell(into *string) func(*read.Row) error {
	return func(row *read.Row) error {
		*into += fmt.Sprintf("%s>%s*%v ", row.Source, row.Target, row.Weight)
		return nil
	}
}

func TestMessagesTakeTheFormsOfFiles(t *testing.T) {
	for _, message := range []string{plain, gzipped(plain), jsonFirst + "\n" + jsonLast, "[" + jsonFirst + "," + jsonLast + "]", columnar(t, ""), columnar(t, arrowio.Parquet)} {
		var got string
		sink := read.Sink{Use: spell(&got), Reject: func(bad read.BadRow) error { return fmt.Errorf("%s", bad) }}
		if err := read.Message(t.Context(), []byte(message), read.Options{}, sink); err != nil || got != "é>b*1.5 007>7*2000 " {
			t.Errorf("%.40q: %s, %v", message, got, err)
		}
	}
}

func TestSnapshotsAreWholeOrNothing(t *testing.T) {
	for message, want := range map[string]string{
		`{"time":"2024-01-31T12:00:00Z","edges":[["a",7,2.5]],"vertices":["c",{"id":"d","risk":3}]}`: "a>7*2.5 {1706702400000 [{c map[]} {d map[risk:3]}]}",
		`{"time":1706702400,"edges":[{"from":"a","to":"b"}]}`:                                        "a>b*1 {1706702400000 []}",
		`{"time":1706702400,"edges":[]}`:                                                             "{1706702400000 []}",
		"src,dst,time\na,b,1706702400\n":                                                             "a>b*1 {1706702400000 []}",
		`{"edges":[["a","b"]]}`:                                                                      `needs "time"`,
		`{"time":1706702400,"edges":[["a","b"],["c",null]]}`:                                         "the target is missing",
		plain: "a snapshot has one time",
	} {
		var got string
		snapshot, err := read.SnapshotMessage(t.Context(), []byte(message), read.Options{}, spell(&got))
		got += fmt.Sprint(snapshot)
		if err != nil && !strings.Contains(err.Error(), want) || err == nil && got != want {
			t.Errorf("%s: got %s, %v, want %s", message, got, err, want)
		}
	}
}
