//go:build unix

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/schemas"
)

func TestLiveRowsInEveryFormatAndWhatIsRejected(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--idle", "0", "--max-graphs", "2", "--max-open-bytes", "64KiB")
	var table arrowio.Table
	table.Add("src", []string{"a"})
	table.Add("dst", []string{"e"})
	table.Add("time", []time.Time{onDay(0.4)})
	arrow, err := arrowio.Encode(table)
	must(t, err)
	late, ahead := fmt.Sprintf("late,b,%d", firstDay+1), rowAt("ahead", "b", onDay(2000))
	must(t, d.conn.Publish("graphsaw.in.edges.g", []byte(rowAt("a", "b", onDay(0.1))))) // without asking for an acknowledgement
	d.edges("g", "["+rowAt("a", "c", onDay(0.2))+","+rowAt("a", "d", onDay(0.3))+"]")
	d.edges("g", string(arrow))
	d.edges("g", ahead)
	d.edges("g", rowAt("a", "b", onDay(1.05)))
	d.edges("g", rowAt("within", "lateness", onDay(0.9)), `{"src":"a","dst":"b","time":"noon"}`, rowAt(strings.Repeat("x", 2000), "b", onDay(1)))
	d.edges("g", rowAt("a", "b", onDay(1.2)))
	d.edges("g", "src,dst,time", late, fmt.Sprintf("a,b,%d", firstDay+2*day+day/2))
	d.edges("g", `{"src":"a","dst":"b"}`)
	d.edges("g", strings.Repeat(rowAt("a", "b", onDay(2.6))+"\n", 5000))
	d.awaitStored("graphsaw_rejected", 7)
	d.edges("noise", "{not json")
	d.edges("second", rowAt("a", "b", onDay(0)))
	d.awaitStored("KV_graphsaw_settings", 2)
	d.edges("third", rowAt("a", "b", onDay(0)))
	d.edges("né", rowAt("a", "b", onDay(0)))

	found := map[string]string{}
	for _, r := range d.rejections(10) {
		found[r.Graph] += fmt.Sprintf("%d: %s <%.120s>\n", r.Rows, r.Reason, r.Original())
		found["all"] += r.Subject + " " + r.Reason + "\n"
	}
	contains(t, found["g"], "far ahead", `"src":"ahead"`, "noon", "1024", "1: its window has already closed; send rows sooner, or raise --lateness <"+late+">", "no time", "--max-open-bytes")
	contains(t, found["noise"], "<{not json>")
	contains(t, found["third"], "raise --max-graphs")
	contains(t, found["all"], `graphsaw.in.edges.né the name "né" must be`)
	d.awaitStored("graphsaw_scores", 2)
	equal(t, "rows", rowsOf(d.scores("g")), []int64{5, 2})
	s.awaitMetric("graphsaw_rejections_total 10")
	s.awaitMetric("graphsaw_rows_total 7")
	out, _ := d.command(0, "rejected", "--graph", "g")
	contains(t, out, "graphsaw.in.edges.g  1 row: its window has already closed", "\n    "+late+"\n")
}

func TestWholeSnapshotsAndAGraphThatFails(t *testing.T) {
	t.Parallel()
	d, _ := embedded(t, "--window", "1", "--view", "risk:1/2")
	heard, err := d.conn.SubscribeSync("graphsaw.features.good")
	must(t, err)
	for step := range 2 {
		d.publish("graphsaw.in.snapshot.bad", fmt.Sprintf(`{"time":%d,"edges":[["a","b"]]}`, step))
	}
	whole := `{"time":%d,"edges":[["a","b"],["b","c"]],"vertices":[{"id":"a","risk":1},{"id":"b","risk":2},{"id":"c","risk":1},{"id":"alone","risk":1}]}`
	d.publish("graphsaw.in.snapshot.good", fmt.Sprintf(whole, 7))
	m, err := heard.NextMsg(patience)
	must(t, err)
	features, err := schemas.DecodeFeatures(m.Data)
	must(t, err)
	equal(t, "components", features.Views[0].Betti[0], []int32{3, 2})

	d.publish("graphsaw.in.snapshot.good", fmt.Sprintf(whole, 7))
	d.publish("graphsaw.in.snapshot.good", fmt.Sprintf(whole, 1_000_000))
	d.awaitStored("graphsaw_scores", 2+103)
	contains(t, d.rejections(1)[0].Reason, "already closed")
	if scores := d.scores("good"); len(scores) != 103 || scores[101].Gap != 1_000_000-108 || scores[102].Vertices != 4 {
		t.Errorf("%d scores, the last %+v", len(scores), scores[len(scores)-1])
	}
	if failed := d.scores("bad")[1]; failed.State != schemas.Failed || !strings.Contains(failed.Error, `"risk" is neither a filter nor`) {
		t.Errorf("got %+v", failed)
	}
}

func TestSilenceClosesLiveWindowsOnly(t *testing.T) {
	t.Parallel()
	d, _ := embedded(t, "--window", "1s", "--idle", "300ms")
	d.command(0, "ingest", write(t, "backfilled.csv", csvOf(traffic(1, 1)[0][:1])), "--keep-open")
	d.edges("backfilled", rowAt("a", "b", onDay(9000)))
	d.edges("live", rowAt("a", "b", time.Now()))
	d.awaitStored("graphsaw_scores", 3)
	equal(t, "rows of the live graph", rowsOf(d.scores("live")[:3]), []int64{1, 0, 0})
	equal(t, "rows of the backfilled graph", rowsOf(d.scores("backfilled")), nil)
}

func TestTheExamples(t *testing.T) {
	t.Parallel()
	d, _ := embedded(t, "--idle", "0")
	example := func(name, input string) launch {
		return launch{program: filepath.Join(binaries, name), env: []string{"NATS_URL=" + d.url}, in: strings.NewReader(input)}
	}
	burst := func(at float64) string {
		return "[" + strings.Repeat(rowAt("a1", "thief", onDay(at))+",", 900) + rowAt("a1", "a2", onDay(at+1)) + "]\n"
	}
	d.command(0, "ingest", write(t, "g.csv", csvOf(traffic(1, 28)...)))
	following := launch{}.start(t, "alerts", "--follow", "--server", d.url)
	_, log := example("producer", rowAt("a1", "a2", onDay(3))).run(t, 1, "g")
	contains(t, log, "its window has already closed")
	first := example("subscriber", "").start(t, "desk")
	example("producer", burst(28.5)).run(t, 0, "g")
	first.await(&first.out, "g-29 critical: A burst: thief received 900 rows")
	following.await(&following.out, "thief")
	for _, p := range []*process{first, following} {
		p.signal(syscall.SIGINT)
		p.wait(0)
	}
	example("producer", burst(30.5)).run(t, 0, "g")
	d.awaitStored("graphsaw_scores", 31)
	second := example("subscriber", "").start(t, "desk")
	second.await(&second.out, "g-31 ")
	if strings.Contains(second.out.String(), "g-29 ") {
		t.Error("an acknowledged alert came again")
	}
}

func TestTheArchiveGoesOnWhenItsFilesAreMovedOrDamaged(t *testing.T) {
	t.Parallel()
	d, s := embedded(t)
	days, file := traffic(1, 9), func(first int) string { return filepath.Join(d.features(), fmt.Sprintf("g.%010d.arrow", first)) }
	backfill := func(from int) {
		d.command(0, "ingest", write(t, "g.csv", csvOf(days[from:from+3]...)))
		s.stop()
		equal(t, "windows", sequences(t, file(from+1)), span(int64(from+1), int64(from+3)))
		s.restart()
		s.ready()
	}
	backfill(0)
	first, err := os.ReadFile(file(1))
	must(t, err)
	must(t, os.Remove(file(1)))
	backfill(3)
	must(t, os.Truncate(file(4), 1000))
	must(t, os.WriteFile(file(7), first, 0o644)) // as if from another deployment
	backfill(6)
	if aside, _ := filepath.Glob(filepath.Join(d.features(), "*.damaged")); len(aside) != 2 {
		t.Errorf("%v were set aside", aside)
	}
}
