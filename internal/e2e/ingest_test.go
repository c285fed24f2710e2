//go:build unix

package e2e

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

func TestBackfillEqualsRunHoweverItIsCutOrRepeated(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--window", "1h", "--idle", "0")
	lines := slices.Concat(traffic(1, 47)...)
	whole := write(t, "whole.csv", csvOf(lines))
	want, _ := launch{}.run(t, 0, "run", whole, "--window", "1d", "--json", "--all", "--graph", "g")
	for _, step := range []struct {
		lines []string
		flags []string
		said  string
	}{
		{lines[:1000], []string{"--window", "1d", "--keep-open"}, "added 1,000 rows, skipped 0 ingested before, rejected 0. It has 16 closed windows"},
		{lines[:1000], []string{"--window", "24h", "--keep-open"}, "added 0 rows, skipped 1,000"},
		{lines[:1510], []string{"--keep-open"}, "added 510 rows, skipped 1,000"},
		{lines[1510:1700], []string{"--keep-open"}, "added 190 rows, skipped 0"},
		{lines[1650:], nil, "added 1,120 rows, skipped 50 ingested before, rejected 0. It has 47 closed windows"},
		{lines[1510:], nil, "added 0 rows, skipped 1,310"},
		{lines[611:1234], nil, "added 0 rows, skipped 623"},
		{lines, nil, "added 0 rows, skipped 2,820"},
	} {
		out, _ := d.command(0, append([]string{"ingest", write(t, "part.csv", csvOf(step.lines)), "--graph", "g"}, step.flags...)...)
		contains(t, out, step.said)
	}
	if got, _ := d.command(0, "alerts", "--json", "--all"); got != want {
		t.Error("the scores differ from the run's")
	}
	_, log := d.command(2, "ingest", whole, "--graph", "g", "--window", "1h")
	contains(t, log, "has --window 1d in UTC, which cannot change")
	_, log = d.command(3, "ingest", write(t, "other.csv", csvOf(traffic(2, 1)...)), "--graph", "g")
	contains(t, log, "rejected 60 rows", "--keep-open")

	// Live rows follow. Backfilling again must not close their window.
	d.edges("g", rowAt("a1", "a2", onDay(47.1)))
	d.command(0, "ingest", write(t, "part.csv", csvOf(lines[1510:])), "--graph", "g")
	d.edges("g", rowAt("a1", "a3", onDay(47.2)), rowAt("a1", "a2", onDay(48.5)))
	d.awaitStored("graphsaw_scores", 48)
	equal(t, "rows", rowsOf(d.scores("g")[46:]), []int64{60, 2})

	stream, err := d.js.Stream(t.Context(), "graphsaw_scores")
	must(t, err)
	for _, sequence := range []uint64{1, 22, 46} {
		m, err := stream.GetMsg(t.Context(), sequence)
		must(t, err)
		holdToSchema(t, string(m.Data))
		if views := decodeLines[schemas.Score](t, string(m.Data))[0].Views; len(views) != 6 || (views[0].ExpectedTension[0] == nil) != (sequence == 1) {
			t.Errorf("score %d has the views %+v", sequence, views)
		}
	}
	s.stop()
	equal(t, "windows after a drain", sequences(t, filepath.Join(d.features(), "*.arrow")), span(1, 48))
}

func TestIngestFollowsStandardInput(t *testing.T) {
	t.Parallel()
	d, _ := embedded(t)
	days := traffic(1, 12)
	in, pipe := io.Pipe()
	following := launch{in: in}.start(t, "ingest", "--graph", "g", "--server", d.url)
	_, err := io.WriteString(pipe, csvOf(days[:3]...))
	must(t, err)
	d.awaitStored("graphsaw_scores", 2)
	_, err = io.WriteString(pipe, strings.Join(slices.Concat(days[3:]...), "")+"a,b,soon\n")
	must(t, err)
	must(t, pipe.Close())
	following.wait(0)
	contains(t, following.log.String(), "line 722", "g.rejects.csv")
	out, _ := launch{in: strings.NewReader(csvOf(days...))}.run(t, 0, "ingest", "-", "--graph", "g", "--server", d.url)
	contains(t, out, "added 0 rows, skipped 720")
	equal(t, "rows", rowsOf(d.scores("g")), slices.Repeat([]int64{60}, 12))
}

func TestSettingsModelStatusAndExport(t *testing.T) {
	t.Parallel()
	d, s := embedded(t)
	days := traffic(1, 60)
	backfill := func(from, to int) { d.command(0, "ingest", write(t, "g.csv", csvOf(days[from:to]...))) }
	backfill(0, 32)
	d.command(0, "ingest", write(t, "steps.csv", "src,dst,step\na,b,1\nb,c,2\n"), "--alert-rate", "0.1")
	out, _ := d.command(0, "status")
	contains(t, strings.Join(strings.Fields(out), " "), "g 1d 32 2024-02-01 0 normal 2024-01-31 ", "steps 1 2 2 0 warming, 18 to go -")
	out, _ = d.command(0, "model", "--graph", "g")
	contains(t, out, "32 windows with rows, from window 1 on", "alerts above")
	_, log := d.command(2, "model")
	contains(t, log, "choose one with --graph: g, steps")

	d.command(0, "model", "--graph", "g", "--reset")
	out, _ = d.command(0, "model", "--graph", "g", "--json")
	contains(t, out, `"learned":0,"warm_up":20`)
	backfill(32, 35)
	d.command(0, "settings", "--graph", "g", "--view", "degree:ladder,core:1/2/3")
	s.restart()
	s.ready()
	backfill(35, 60)
	out, _ = launch{env: []string{"GRAPHSAW_ALERT_RATE=0.3", "NATS_URL=" + d.url}}.run(t, 0, "settings", "--graph", "steps", "--json")
	contains(t, out, `"alert_rate":0.1`, "recency")
	scores := d.scores("g")
	for i, want := range map[int]string{31: "-1-31", 32: "-33-0", 34: "-33-2", 35: "-36-0", 59: "-36-24"} {
		if !strings.HasSuffix(scores[i].Model, want) || (scores[i].Model[:8] == scores[0].Model[:8]) != (i < 35) || (scores[i].Score == nil) != (i >= 32 && i < 55) {
			t.Errorf("window %d has the model %s", i+1, scores[i].Model)
		}
	}

	folder := t.TempDir()
	_, log = d.command(0, "export", "--graph", "g", "--out", filepath.Join(folder, "new.parquet"))
	contains(t, log, "export them with --to 35")
	d.command(0, "export", "--graph", "g", "--to", "35", "--out", filepath.Join(folder, "old.arrow"))
	equal(t, "new windows", sequences(t, filepath.Join(folder, "new.parquet")), span(36, 60))
	equal(t, "old windows", sequences(t, filepath.Join(folder, "old.arrow")), span(1, 35))
	out, _ = d.command(0, "export", "--graph", "steps")
	contains(t, out, "graph,sequence,start,end,gap,rows,", "\nsteps,2,2,3,0,1,2,1,")
	eventually(t, func() error { // The archive may not have taken its partition yet.
		_, err := os.Stat(filepath.Join(d.features(), "g.0000000036.arrow"))
		return err
	})
	s.stop()
	equal(t, "the first views' file", sequences(t, filepath.Join(d.features(), "g.0000000001.arrow")), span(1, 35))
	equal(t, "the second views' file", sequences(t, filepath.Join(d.features(), "g.0000000036.arrow")), span(36, 60))
}

func TestAQuietGraphKeepsItsPlaceWhenItsScoresAreGone(t *testing.T) {
	t.Parallel()
	d, _ := embedded(t)
	d.command(0, "ingest", write(t, "g.csv", csvOf(traffic(1, 25)...)))
	checkpoints, err := d.js.KeyValue(t.Context(), "graphsaw_checkpoints")
	must(t, err)
	eventually(t, func() error {
		_, err := checkpoints.Get(t.Context(), "latest.g")
		return err
	})
	scores, err := d.js.Stream(t.Context(), "graphsaw_scores")
	must(t, err)
	must(t, scores.Purge(t.Context()))
	status, _ := d.command(0, "status", "--json")
	model, _ := d.command(0, "model")
	contains(t, status+model, `"lag":0`, `"sequence":25`, "25 windows with rows")
}
