//go:build unix

package e2e

import (
	"archive/zip"
	"bytes"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

var fixture = flag.String("fixture", "", "write this release's formats to this file, such as testdata/formats-3.zip")

// TestWriteFixture stops a deployment with work waiting at every stage, and keeps its data folder.
func TestWriteFixture(t *testing.T) {
	if *fixture == "" {
		t.Skip("only a release with a new format needs -fixture")
	}
	d, s := embedded(t, "--partitions", "2", "--idle", "0")
	lines := slices.Concat(traffic(1, 36)...)
	backfill := func(rows int) {
		file := filepath.Join(d.data, "g.csv")
		must(t, os.WriteFile(file, []byte(csvOf(lines[:rows])), 0o644))
		d.command(0, "ingest", file, "--keep-open")
	}
	only := func(roles string) {
		s.stop()
		s.args = append(slices.DeleteFunc(s.args, func(arg string) bool { return strings.HasPrefix(arg, "--roles=") }), "--roles="+roles)
		s.restart()
		s.ready()
	}
	backfill(32*perDay + 10)
	d.edges("g", "not a row")
	d.rejections(1)
	scores, _ := d.command(0, "alerts", "--json", "--all")
	must(t, os.WriteFile(filepath.Join(d.data, "scores.jsonl"), []byte(scores), 0o644))
	d.command(0, "export", "--to", "3", "--out", filepath.Join(d.data, "g.parquet"))
	writeLaterFeatures(d)
	writeWatchedTheft(d)
	features := int(d.info("graphsaw_features").State.LastSeq)
	only("ingest,vectorizer")
	backfill(33*perDay + 10)
	d.awaitStored("graphsaw_features", features+1)
	only("ingest")
	backfill(34*perDay + 10)
	only("archive")
	d.edges("g", csvOf(lines[34*perDay+10:]))
	s.stop()
	var packed bytes.Buffer
	writer := zip.NewWriter(&packed)
	must(t, errors.Join(writer.AddFS(os.DirFS(d.data)), writer.Close()))
	must(t, os.WriteFile(*fixture, packed.Bytes(), 0o644))
}

// writeLaterFeatures adds graphs with what format version 1 lacks: cases, a verdict, an epoch, late and held rows,
// and a provisional window.
func writeLaterFeatures(d *deployment) {
	t := d.t
	days, _ := payments(1, 27)
	d.command(0, "ingest", write(t, "ring.csv", paymentsCSV(days[:26])))
	d.command(0, "rebuild", "--graph", "ring", "--yes")
	out, _ := d.command(0, "cases", "--graph", "ring", "--all", "--json")
	d.command(0, "verdict", "confirm", "--graph", "ring", "--case", decodeLines[schemas.Case](t, out)[0].ID, "--note", "a ring")

	d.command(0, "settings", "--graph", "live", "--idle", "200ms")
	for _, lines := range traffic(1, 4) {
		d.edges("live", csvOf(lines))
	}
	d.edges("live", rowAt("late", "b", onDay(1.6)))
	d.awaitStatus("live", "provisional", func(s schemas.Status) bool { return s.Last != nil && s.Last.Sequence == 4 })
	d.command(0, "settings", "--graph", "live", "--idle", "0")
	d.edges("live", rowAt("held", "b", onDay(50)))
	d.awaitStatus("live", "holding", func(s schemas.Status) bool { return s.Held == 1 && s.Late == 1 })
}

func checkLaterFeatures(d *deployment) {
	t := d.t
	days, mules := payments(1, 27)
	out, _ := d.command(0, "ingest", write(t, "ring.csv", paymentsCSV(days)))
	contains(t, out, "added 120 rows", "27 closed windows")
	out, _ = d.command(0, "account", mules[0], "--graph", "ring")
	contains(t, out, "1 case", "2 transfers found")
	out, _ = d.command(0, "cases", "--graph", "ring", "--all", "--json")
	contains(t, out, `"verdict":"confirmed"`)

	d.awaitStatus("live", "holding", func(s schemas.Status) bool { return s.Held == 1 && s.Late == 1 })
	d.edges("live", rowAt("c", "d", onDay(3.6)), rowAt("a", "b", onDay(4.5)))
	d.awaitStatus("live", "revised", func(s schemas.Status) bool { return s.Last.Revision == 1 && s.Last.Rows == perDay+1 })
	d.command(0, "rebuild", "--graph", "live", "--yes")
	equal(t, "rows with the late one", rowsOf(d.scores("live"))[:4], []int64{perDay, perDay + 1, perDay, perDay + 1})
}

const theftRows = `transaction_id,src,dst,time,amount
T1,thief,mule,2024-01-01T10:00:00Z,5000
T2,mule,second,2024-01-02T10:00:00Z,4900
`

// writeWatchedTheft adds a graph with what format version 2 lacks: transfers' ids, names, tags and watched money.
func writeWatchedTheft(d *deployment) {
	accounts := write(d.t, "accounts.csv", "account,name,tags\nthief,,watch\nmixer,Big Mixer,service\n")
	d.command(0, "ingest", write(d.t, "theft.csv", theftRows), "--accounts", accounts)
}

func checkWatchedTheft(d *deployment) {
	later := "T3,second,mixer,2024-01-03T10:00:00Z,4800\n"
	out, _ := d.command(0, "ingest", write(d.t, "theft.csv", theftRows+later))
	contains(d.t, out, "added 1 row")
	out, _ = d.command(0, "cases", "--graph", "theft", "--json")
	contains(d.t, out, `"kind":"watched"`, `"id":"T1"`, `"id":"T3"`, "4,800 reached Big Mixer")
}

func TestEveryReleasedFormatStillOpensAndGoesOn(t *testing.T) {
	t.Parallel()
	fixtures, _ := filepath.Glob("testdata/formats-*.zip")
	if len(fixtures) == 0 {
		t.Fatal("there are no fixtures")
	}
	for _, path := range fixtures {
		packed, err := zip.OpenReader(path)
		must(t, err)
		data := t.TempDir()
		must(t, errors.Join(os.CopyFS(data, packed), packed.Close()))
		d, s := embeddedIn(t, data)
		d.awaitStatus("g", "scored", func(s schemas.Status) bool { return s.Last != nil && s.Last.Sequence == 35 })
		got, _ := d.command(0, "alerts", "--json", "--all", "--graph", "g")
		if stored := files(data)["scores.jsonl"]; !strings.HasPrefix(got, stored) || !strings.Contains(stored, `"alert":true`) {
			t.Errorf("%s: the stored scores have changed", path)
		}
		// The open window, the accounts' past and the model all came from checkpoints.
		for _, score := range d.scores("g")[32:] {
			if score.Rows != perDay || score.Score == nil || *score.Score > 3 || !strings.Contains(score.Model, "-1-3") {
				t.Errorf("%s: got %+v", path, score)
			}
		}
		out, _ := d.command(0, "ingest", filepath.Join(data, "g.csv"))
		contains(t, out, "added 0 rows, skipped 2,050")
		out, _ = d.command(0, "rejected", "--graph", "g")
		contains(t, out, "not a row")
		if path != "testdata/formats-1.zip" {
			checkLaterFeatures(d)
		}
		if path >= "testdata/formats-3.zip" {
			checkWatchedTheft(d)
		}
		d.command(0, "export", "--graph", "g", "--out", filepath.Join(data, "again.arrow"))
		s.stop()
		equal(t, "archived windows", sequences(t, filepath.Join(d.features(), "g.*.arrow")), span(1, 35))
		equal(t, "exported windows", sequences(t, filepath.Join(data, "again.arrow")), span(1, 35))
		equal(t, "windows in Parquet", sequences(t, filepath.Join(data, "g.parquet")), span(1, 3))
	}
}
