//go:build unix

package e2e

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/s2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/graphsaw/graphsaw/schemas"
)

// traces lists the stored messages that have a text in their subject, headers or body, or in a checkpoint's state.
func (d *deployment) traces(text string) (found []string) {
	d.t.Helper()
	for info := range d.js.ListStreams(d.t.Context()).Info() {
		stream, err := d.js.Stream(d.t.Context(), info.Config.Name)
		must(d.t, err)
		for sequence := uint64(1); ; {
			m, err := stream.GetMsg(d.t.Context(), sequence, jetstream.WithGetMsgSubject(">"))
			if err != nil {
				break
			}
			sequence = m.Sequence + 1
			var checkpoint struct{ Value struct{ State []byte } }
			_ = json.Unmarshal(m.Data, &checkpoint)
			state, _ := io.ReadAll(s2.NewReader(bytes.NewReader(checkpoint.Value.State)))
			object, _ := io.ReadAll(s2.NewReader(bytes.NewReader(m.Data)))
			if strings.Contains(fmt.Sprint(m.Subject, m.Header, string(m.Data), string(state), string(object)), text) {
				found = append(found, info.Config.Name+" "+m.Subject)
			}
		}
	}
	return found
}

func TestDeleteLeavesNoTraceAndFreesTheName(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--partitions", "1", "--idle", "0")
	days, _ := payments(2, 40)
	doomed := strings.ReplaceAll(paymentsCSV(days), "acct", "secret")
	d.command(0, "ingest", write(t, "doomed.csv", doomed))
	d.command(0, "ingest", write(t, "kept.csv", paymentsCSV(days)))
	kept := d.standing("kept")
	d.edges("doomed", rowAt("secret1", "late", onDay(1)))
	d.command(0, "verdict", "confirm", "--graph", "doomed", "--account", "secret1")
	if len(d.traces("secret")) == 0 {
		t.Fatal("the search finds nothing even before the delete")
	}

	_, log := d.command(2, "delete", "--graph", "doomed")
	contains(t, log, "nothing was changed")
	out, _ := d.command(0, "delete", "--graph", "doomed", "--yes")
	contains(t, out, "doomed: deleted", "remain", filepath.Join("features", "doomed.0000000001.arrow"), filepath.Join("cases", "doomed."))
	eventually(t, func() error {
		traces := slices.Concat(d.traces("secret"), d.traces(".doomed"))
		return unless(len(traces) == 0, "it is still in %v", traces)
	})
	_, log = d.command(2, "delete", "--graph", "doomed", "--yes")
	contains(t, log, "there is no graph doomed")

	s.restart()
	s.ready()
	other := csvOf(traffic(2, 25)...)
	d.command(0, "ingest", write(t, "doomed.csv", other), "--window", "12h")
	sameLines(t, "the new graph", d.standing("doomed"), scoresByRun(t, other, "--window", "12h", "--graph", "doomed"))
	sameLines(t, "the other graph", d.standing("kept"), kept)
	if verdicts, _ := d.command(0, "verdict", "--graph", "doomed", "--json"); verdicts != "" {
		t.Errorf("it has inherited %s", verdicts)
	}

	d.command(0, "delete", "--graph", "doomed", "--yes", "--files")
	must(t, filepath.WalkDir(d.data, func(path string, _ os.DirEntry, err error) error {
		if strings.Contains(path, "doomed") {
			t.Errorf("%s remains", path)
		}
		if errors.Is(err, os.ErrNotExist) { // The server removes its own files meanwhile.
			return nil
		}
		return err
	}))
	equal(t, "the other graph's files", sequences(t, filepath.Join(d.features(), "kept.*.arrow")), span(1, 40))
}

func TestRowsThatArriveDuringADeleteBeginANewGraph(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--idle", "0")
	days := traffic(1, 30)
	for _, lines := range days[:10] {
		d.edges("g", csvOf(lines))
	}
	d.publish("graphsaw.in.admin.g", `{"version":2,"delete":true,"receipt":"r"}`)
	for i, lines := range days[10:] {
		d.edges("g", csvOf(lines))
		if i == 5 {
			s.restart()
			s.ready()
		}
	}
	d.command(0, "ingest", write(t, "g.csv", csvOf(days[29])))
	sameLines(t, "scores", d.standing("g"), scoresByRun(t, csvOf(days[10:]...), "--window", "1d"))
	eventually(t, func() error {
		stored := d.info("graphsaw_scores").State.Msgs
		return unless(stored == 20, "%d scores are stored", stored)
	})
	results := t.TempDir()
	scoresByRun(t, csvOf(days[10:]...), "--window", "1d", "--out", results)
	d.awaitFiles(results, "features")
}

func TestARebuildSurvivesCrashesKeepsVerdictsAndNotifiesNobody(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--idle", "0")
	days, mules := payments(1, 60)
	file := write(t, "g.csv", paymentsCSV(days))
	d.command(0, "ingest", file, "--notify")
	d.publish("graphsaw.in.verdicts.g", fmt.Sprintf(`{"account":%q,"verdict":"confirmed","time":"2024-02-10T00:00:00Z"}`, mules[0]))

	flags := []string{"--window", "6h", "--view", "degree:ladder,core:1/2/3"}
	rebuilding := launch{}.start(t, append([]string{"rebuild", "--graph", "g", "--yes", "--server", d.url}, flags...)...)
	for _, stored := range []int{61, 60 + 100} {
		d.awaitStored("graphsaw_scores", stored)
		s.restart()
		s.ready()
	}
	rebuilding.wait(0)
	contains(t, rebuilding.out.String(), "rebuilt. It has 240 closed windows of 6h", filepath.Join("replaced", "features", "g.before-"))

	results := t.TempDir()
	labels := write(t, "labels.csv", "account,verdict,time\n"+mules[0]+",confirmed,2024-02-10T00:00:00Z\n")
	want, _ := launch{}.run(t, 0, append([]string{"run", file, "--json", "--all", "--out", results, "--labels", labels}, flags...)...)
	d.awaitStatus("g", "rebuilt", func(s schemas.Status) bool { return s.Lag == 0 })
	got, _ := d.command(0, "alerts", "--json", "--all")
	sameLines(t, "scores", got, want)
	alerts, _ := d.command(0, "alerts", "--json")
	if got, want := strings.Count(alerts, "\n"), strings.Count(want, `"alert":true`); got != want {
		t.Errorf("%d alerts are listed, not %d", got, want)
	}
	d.awaitCases("g", files(results)["cases.jsonl"])
	verdicts, _ := d.command(0, "verdict")
	contains(t, verdicts, "confirmed  account "+mules[0])

	for _, name := range []string{"graphsaw_alerts", "graphsaw_cases"} {
		stream, err := d.js.Stream(t.Context(), name)
		must(t, err)
		state := stream.CachedInfo().State
		for sequence := state.FirstSeq; sequence <= state.LastSeq && state.Msgs > 0; sequence++ {
			m, err := stream.GetMsg(t.Context(), sequence)
			must(t, err)
			// The old alerts stay for subscribers that have not had them yet.
			if isRebuilt := m.Header.Get("Graphsaw-Epoch") != ""; isRebuilt != (m.Header.Get(schemas.BackfillHeader) == "true") || state.FirstSeq != 1 {
				t.Errorf("message %d of %s, from %d on, has the headers %.200v", sequence, name, state.FirstSeq, m.Header)
			}
		}
	}
	d.awaitFiles(results, "features", "cases")
}

func TestOnlyAnAdministratorDeletesAndOnlyAnAnalystGivesVerdicts(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	launch{}.serve(t, "--server", c.url("service"), "--data", t.TempDir(), "--partitions", "1", "--stream-size", "16MiB").ready()
	as := func(user string, code int, args ...string) string {
		out, log := launch{}.run(t, code, append(args, "--server", c.url(user))...)
		return out + log
	}
	as("analyst", 0, "ingest", write(t, "g.csv", csvOf(traffic(1, 3)...)))
	as("analyst", 0, "verdict", "dismiss", "--account", "a1")
	contains(t, as("analyst", 0, "account", "a1"), "dismissed", "2024-01-03T")
	contains(t, as("analyst", 1, "rebuild", "--graph", "g", "--yes"), "may not publish on graphsaw.in.admin.g")
	contains(t, as("analyst", 1, "delete", "--graph", "g", "--yes"), "may not publish on graphsaw.in.admin.g")

	producer, _ := connect(t, c.url("producer"), nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
	must(t, producer.Publish("graphsaw.in.verdicts.g", []byte(`{"account":"a2","verdict":"dismissed"}`)))
	eventually(t, func() error {
		return unless(errors.Is(producer.LastError(), nats.ErrPermissionViolation), "no refusal yet")
	})

	contains(t, as("admin", 0, "rebuild", "--graph", "g", "--yes"), "rebuilt")
	contains(t, as("admin", 0, "delete", "--graph", "g", "--yes"), "g: deleted.")
}

func TestARebuildLeavesOtherGraphsTheirHistoryAndRefusesASlip(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--cases", "off")
	file := write(t, "g.csv", csvOf(traffic(1, 80)...))
	d.command(0, "ingest", file, "--graph", "one")
	d.command(0, "ingest", file, "--graph", "two")
	// The two histories fit within the limit, and a third would not.
	s.args = append(s.args, "--history-size", fmt.Sprint(d.info("graphsaw_snapshots").State.Bytes*5/4))
	s.restart()
	s.ready()
	d.command(0, "rebuild", "--graph", "two", "--yes")
	out, _ := d.command(2, "rebuild", "--graph", "one", "--window", "1w")
	contains(t, out, "reaches from 2024-01-01T00:00:00Z", "about 12 windows of 1w")
	_, log := d.command(2, "rebuild", "--graph", "one", "--window", "1mo", "--max-open-bytes", "16KiB", "--yes")
	contains(t, log, "would put about 1,860 rows in one window")
}

func TestAPipeGoesOnInANewGraphAfterADelete(t *testing.T) {
	t.Parallel()
	d, _ := embedded(t, "--idle", "0")
	days := traffic(1, 5)
	in, pipe := io.Pipe()
	following := launch{in: in}.start(t, "ingest", "--graph", "g", "--window", "12h", "--server", d.url)
	_, err := io.WriteString(pipe, csvOf(days[:3]...))
	must(t, err)
	d.awaitStored("graphsaw_scores", 5)
	d.command(0, "delete", "--graph", "g", "--yes")
	_, err = io.WriteString(pipe, strings.Join(slices.Concat(days[3:]...), ""))
	must(t, errors.Join(err, pipe.Close()))
	following.wait(0)
	equal(t, "rows", rowsOf(d.scores("g")), slices.Repeat([]int64{perDay / 2}, 4))
}
