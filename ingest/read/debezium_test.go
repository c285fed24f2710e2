package read_test

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/ingest/read"
)

func changeEvent(operation, before, after string) string {
	return fmt.Sprintf(`{"before":%s,"after":%s,"source":{"connector":"postgresql","ts_ms":1706702400000,"table":"t"},`+
		`"op":%q,"ts_ms":1706702499999}`, before, after, operation)
}

func withSchema(event string) string {
	return `{"schema":{"type":"struct","fields":[{"field":"after","fields":[` +
		`{"field":"amount","name":"org.apache.kafka.connect.data.Decimal","parameters":{"scale":"2"}},` +
		`{"field":"date","name":"io.debezium.time.Date"}]}]},"payload":` + event + `}`
}

const insertedRow = `{"id":1,"sender":"a","receiver":"b","amount":"12.5","made_at":1706700000000000}`

func TestOfChangeEventsOnlyInsertsCount(t *testing.T) {
	insert, update := changeEvent("c", "null", insertedRow), changeEvent("u", insertedRow, insertedRow)
	deletion := changeEvent("d", `{"id":1}`, "null")
	const first = "1: a>b 12.5 at 1706700000000 #1; "
	for message, want := range map[string]string{
		insert:                                first + "map[]",
		changeEvent("r", "null", insertedRow): first + "map[]",
		"# dumped today\n" + insert: "2" + first[1:] + "map[]",
		update:                                "map[update:1]",
		"null":                                "map[tombstone:1]",
		`{"schema":null,"payload":null}`:      "map[tombstone:1]",
		"[" + insert + ", null, " + update + "]":                        first + "map[tombstone:1 update:1]",
		strings.Join([]string{"null", deletion, insert, "oops"}, "\n"):  "3" + first[1:] + "bad 4; map[deletion:1 tombstone:1]",
		strings.Repeat(update+"\n", 5000) + insert:                      "5001" + first[1:] + "map[update:5000]",
		strings.ReplaceAll(insert, `,"`, ",\n  \""):                     first + "map[]",
		changeEvent("c", "null", fmt.Sprintf("%q", insertedRow)):        first + "map[]",
		insertedRow[:len(insertedRow)-1] + `,"__op":"c"}`:               first + "map[]",
		insertedRow[:len(insertedRow)-1] + `,"__deleted":"true"}`:       "map[deletion:1]",
		`{"source":"a","target":"b","time":1706700000,"op":"u"}`:        "1: a>b 1 at 1706700000000 #; map[]",
		changeEvent("c", "null", `{"from":"a","to":"b","amount":"BNI="}`): "bad 1; map[]",
		// 0x04D2 is 1234, 0xFB2E is -1234, and 2024-01-31 is day 19753.
		withSchema(changeEvent("c", "null", `{"from":"a","to":"b","amount":"BNI=","date":19753}`)): "1: a>b 12.34 at 1706659200000 #; map[]",
		withSchema(changeEvent("c", "null", `{"from":"a","to":"b","amount":"+y4="}`)):              "1: a>b -12.34 at 1706702400000 #; map[]",
		changeEvent("c", "null", `{"from":"a","to":"b","amount":{"scale":3,"value":"BNI="}}`):      "1: a>b 1.234 at 1706702400000 #; map[]",
	} {
		got, asides := "", map[string]int64{}
		err := read.Message(t.Context(), []byte(message), read.Options{Clock: read.Calendar}, read.Sink{
			Use: func(r *read.Row) error {
				got += fmt.Sprintf("%d: %s>%s %v at %d #%s; ", r.Line, r.Source, r.Target, r.Weight, r.Time, r.ID)
				return nil
			},
			Reject: func(bad read.BadRow) error {
				got += fmt.Sprintf("bad %d; ", bad.Line)
				return nil
			},
			Aside: func(kind string, count int64) { asides[kind] += count },
		})
		if got += fmt.Sprint(asides); err != nil || got != want {
			t.Errorf("%.300s:\n got %s, %v\nwant %s", message, got, err, want)
		}
	}
}

func TestAFileOfChangeEventsCountsTheRestApart(t *testing.T) {
	insert, update := changeEvent("c", "null", insertedRow), changeEvent("u", insertedRow, insertedRow)
	got, err := readText(t, read.Options{}, strings.Join([]string{update, insert, update, "null"}, "\n"))
	if err != nil || got.Rows != 1 || fmt.Sprint(got.Reading.Asides) != "map[tombstone:1 update:2]" {
		t.Errorf("%d rows, %v, %v", got.Rows, got.Reading.Asides, err)
	}
	if _, err := readText(t, read.Options{}, update+"\n"); err == nil || !strings.Contains(err.Error(), "1 update") {
		t.Errorf("a file without inserts gives %v", err)
	}
}

func TestAnInsertOnAPipeIsReadBeforeTheNextComes(t *testing.T) {
	in, out := io.Pipe()
	used := make(chan struct{})
	go func() {
		_, _ = fmt.Fprintln(out, changeEvent("d", `{"id":1}`, "null"))
		for range 2 {
			_, _ = fmt.Fprintln(out, changeEvent("c", "null", insertedRow))
			<-used
		}
		_ = out.Close()
	}()
	count := 0
	err := read.Stream(t.Context(), in, read.Options{}, read.Sink{Use: func(*read.Row) error {
		count++
		used <- struct{}{}
		return nil
	}})
	if err != nil || count != 2 {
		t.Errorf("%d rows, %v", count, err)
	}
}
