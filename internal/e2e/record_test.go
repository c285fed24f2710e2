//go:build unix

package e2e

import (
	"bytes"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

// fetch returns the answer of a route of the API.
func fetch[T any](s *serving, path string) (answer T) {
	s.t.Helper()
	eventually(s.t, func() error {
		code, body := s.get("/api/graphs" + path)
		if code == http.StatusOK {
			answer = decodeLines[T](s.t, body)[0]
		}
		return unless(code == http.StatusOK, "%s answers %d %s", path, code, body)
	})
	return answer
}

// confirmRing confirms the case of a mule of the graph p, and returns it as it was.
func confirmRing(d *deployment, s *serving, mule string) schemas.ReviewedCase {
	d.t.Helper()
	cases := fetch[schemas.AccountLookup](s, "/p/accounts?id="+mule).Cases
	if len(cases) == 0 {
		d.t.Fatalf("%s is in no case", mule)
	}
	d.command(0, "verdict", "confirm", "--graph", "p", "--case", cases[0].ID, "--note", "SECRET note")
	return fetch[schemas.ReviewedCase](s, "/p/cases/"+cases[0].ID)
}

func wantKept(s *serving, judged schemas.ReviewedCase) {
	s.t.Helper()
	found := fetch[schemas.ReviewedCase](s, "/p/cases/"+judged.ID)
	listed := fetch[[]schemas.ReviewedCase](s, "/p/cases?standing=confirmed")
	isListed := slices.ContainsFunc(listed, func(c schemas.ReviewedCase) bool { return c.ID == judged.ID })
	if !isListed || found.Standing.Verdict != schemas.Confirmed || len(found.Transfers) != len(judged.Transfers) || judged.Rows == 0 {
		s.t.Errorf("the case is %+v, among %d confirmed ones", found, len(listed))
	}
}

// withoutStore starts the service again with its store deleted.
func (d *deployment) withoutStore(s *serving) {
	s.stop()
	must(d.t, os.RemoveAll(filepath.Join(d.data, "store")))
	s.restart()
	s.ready()
}

func TestAJudgedCaseOutlastsTheRowHistoryARebuildAndTheStore(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--partitions", "1")
	days, mules := payments(1, 90)
	d.command(0, "ingest", write(t, "p.csv", paymentsCSV(days)))
	judged := confirmRing(d, s, mules[0])
	s.args = append(s.args, "--history-size", fmt.Sprint(d.info("graphsaw_snapshots").State.Bytes*3/4))
	s.stop()
	s.restart()
	s.ready()
	d.awaitStatus("p", "limited", func(status schemas.Status) bool {
		return len(status.Limits) == 1 && status.Limits[0].Flag == "--history-size" && status.Limits[0].Since.Value > judged.End.Value
	})
	s.await(&s.log, "the row history is full")
	s.awaitMetric(`graphsaw_graph_limited{flag="--history-size",graph="p",limit="row_history"} 1`)
	eventually(t, func() error {
		prompt, _ := d.command(2, "rebuild", "--graph", "p")
		return unless(strings.Contains(prompt, "that nobody has judged"), "the prompt is %s", prompt)
	})
	d.command(0, "rebuild", "--graph", "p", "--yes")
	wantKept(s, judged)
	if held := fetch[schemas.AccountLookup](s, "/p/accounts?id="+mules[0]).Total; held != 2 {
		t.Errorf("the store has %d of the mule's 2 transfers", held)
	}

	d.withoutStore(s)
	wantKept(s, judged)
}

func TestACaseWithAJudgedOnesTransfersStandsAsThatDid(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--partitions", "1")
	days, mules := payments(1, 40)
	d.command(0, "ingest", write(t, "p.csv", paymentsCSV(days)))
	judged := confirmRing(d, s, mules[2])
	d.command(0, "rebuild", "--graph", "p", "--yes", "--ignore", write(t, "exempt.txt", mules[2]))
	wantKept(s, judged)
	cases := fetch[schemas.AccountLookup](s, "/p/accounts?id=acct-mule35-2").Cases
	cases = slices.DeleteFunc(cases, func(c schemas.ReviewedCase) bool { return c.ID == judged.ID })
	if len(cases) != 1 || cases[0].Standing.Verdict != schemas.Confirmed {
		t.Fatalf("the rest of the ring is in %+v", cases)
	}
	contains(t, cases[0].Standing.Reason, "mostly the same transfers as case "+judged.ID)
}

func TestAJudgedCaseOutlastsTheStreamsThatABusyGraphFills(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--partitions", "1")
	days, mules := payments(1, 40)
	d.command(0, "ingest", write(t, "p.csv", paymentsCSV(days)), "--keep-open")
	judged := confirmRing(d, s, mules[2])
	for _, name := range []string{"graphsaw_states", "graphsaw_cases"} {
		stream, err := d.js.Stream(t.Context(), name)
		must(t, err)
		must(t, stream.Purge(t.Context()))
	}
	d.withoutStore(s)
	wantKept(s, judged)

	// The last day is still open.
	sender, _, _ := strings.Cut(days[39][119], ",")
	whole := paymentsCSV(days)
	history, _ := d.command(0, "account", sender, "--csv")
	if got, want := strings.Count(history, "\n")-1, strings.Count(whole, sender+","); got != want {
		t.Errorf("got %d of the account's %d transfers:\n%s", got, want, history)
	}
	contains(t, history, "2024-02-09T23:48:00Z")
}

func TestATransferIsFoundByItsID(t *testing.T) {
	t.Parallel()
	d, _ := embedded(t, "--partitions", "1", "--cases", "off")
	rows := "src,dst,time,amount,tx_id\nann,bob,2024-01-01,5,T1\nbob,cy,2024-01-02,6,T2\ncy,di,2024-01-03,7,T3\n"
	d.command(0, "ingest", write(t, "p.csv", rows), "--keep-open")
	for id, receiver := range map[string]string{"T1": "bob", "T3": "di"} { // One is stored, and one is in the open window.
		out, _ := d.command(0, "account", id, "--json")
		if cited := decodeLines[schemas.AccountLookup](t, out)[0].Cited; len(cited) != 1 || cited[0].Target != receiver {
			t.Errorf("%s gives %s", id, out)
		}
	}
}

// holding lists the files under a folder that have a text.
func holding(t *testing.T, folder, text string) (paths []string) {
	must(t, filepath.WalkDir(folder, func(path string, _ fs.DirEntry, _ error) error {
		if data, _ := os.ReadFile(path); bytes.Contains(data, []byte(text)) { // The server removes files meanwhile.
			paths = append(paths, path)
		}
		return nil
	}))
	return paths
}

func TestADeletedGraphIsErasedFromTheDataFolderAndTheRestIsWhole(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--partitions", "1")
	days, mules := payments(1, 40)
	d.command(0, "ingest", write(t, "q.csv", paymentsCSV(days[:30])))
	d.command(0, "ingest", write(t, "p.csv", strings.ReplaceAll(paymentsCSV(days), "acct", "SECRET")),
		"--ignore", write(t, "exempt.txt", "SECRET7"))
	d.command(0, "ingest", write(t, "q.csv", paymentsCSV(days[30:])))
	confirmRing(d, s, strings.Replace(mules[2], "acct", "SECRET", 1))
	kept := d.standing("q")
	if len(holding(t, d.data, "SECRET")) < 8 {
		t.Fatal("the search finds little even before the delete")
	}

	out, _ := d.command(0, "delete", "--graph", "p", "--files", "--yes")
	if paths := holding(t, d.data, "SECRET"); len(paths) > 0 || strings.Contains(out, "remain") {
		t.Errorf("it says %q, and is still in %v", out, paths)
	}
	s.restart() // After a kill, the server reads and checks every record again.
	s.ready()
	sameLines(t, "the other graph", d.standing("q"), kept)
	d.command(0, "rebuild", "--graph", "q", "--yes")
	sameLines(t, "the other graph, rebuilt", d.standing("q"), kept)
	if _, log := d.command(0, "status"); log != "" {
		t.Errorf("status says %s", log)
	}
}

func TestADeleteSaysWhatRemainsOnAnotherServer(t *testing.T) {
	t.Parallel()
	d := external(t)
	s := d.roles("store", "--partitions", "1").ready()
	for _, lines := range traffic(1, 4) { // Input that waits is stored in shared messages.
		d.edges("p", csvOf(lines))
		d.edges("q", csvOf(lines))
	}
	s.stop()
	d.roles(allRoles, "--partitions", "1").ready()
	d.awaitStored("graphsaw_scores", 6)
	out, _ := d.command(0, "delete", "--graph", "p", "--files", "--yes")
	contains(t, out, "remain in the NATS server's files until", "messages that other graphs share, until 20")
	if left, _ := filepath.Glob(filepath.Join(d.data, "store*", "p.*")); len(left) > 0 {
		t.Errorf("the store still has %v", left)
	}
}

func TestDamageIsRepairedOrSaid(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--partitions", "1")
	days, mules := payments(1, 42)
	d.command(0, "ingest", write(t, "p.csv", paymentsCSV(days[:40])), "--window", "12h")
	judged := confirmRing(d, s, mules[2])
	whole := d.standing("p")
	cut := func(bytesOf map[string]int64) {
		s.stop()
		for stream, bytes := range bytesOf {
			blocks, _ := filepath.Glob(filepath.Join(d.data, "jetstream", "*", "streams", stream, "msgs", "*.blk"))
			info, err := os.Stat(slices.Max(blocks))
			must(t, err)
			must(t, os.Truncate(slices.Max(blocks), max(info.Size()-bytes, 0)))
		}
		s.restart()
		s.ready()
	}
	awaitAdvice := func(advice string) {
		s.await(&s.log, advice)
		eventually(t, func() error {
			_, log := d.command(0, "status")
			return unless(strings.Contains(log, advice), "status says %s", log)
		})
	}
	cut(map[string]int64{"KV_graphsaw_settings": 20, "graphsaw_scores": 20, "graphsaw_states": 1 << 30})
	s.await(&s.log, `nats: Filestore [graphsaw_scores]`)
	s.await(&s.log, "settings were lost or out of date, and have been restored")
	d.awaitStatus("p", "whole", func(s schemas.Status) bool { return s.Settings.Window == "12h" && s.Lag == 0 })
	awaitAdvice("scores are missing; graphsaw rebuild")
	awaitAdvice("some cases are missing")
	// This cut comes apart, since it may take the census by which the others are found.
	cut(map[string]int64{"KV_graphsaw_checkpoints": 20})
	awaitAdvice("the latest verdicts or")
	wantKept(s, judged)
	d.command(0, "rebuild", "--graph", "p", "--yes")
	sameLines(t, "scores", d.standing("p"), whole)
}

func TestARebuildToAWindowTooLargeToStoreIsRefused(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--partitions", "1", "--stream-size", "4MiB", "--history-size", "16MiB", "--cases", "off")
	random := rand.NewChaCha8([32]byte{})
	var lines []string
	for row := range 7000 { // 3.5 MB of ids in one week
		id := make([]byte, 250)
		_, _ = random.Read(id)
		lines = append(lines, fmt.Sprintf("hub,a%x,%d\n", id, firstDay+row*day/1000))
	}
	d.command(0, "ingest", write(t, "p.csv", csvOf(lines)))
	_, log := d.command(2, "rebuild", "--graph", "p", "--window", "1w", "--yes")
	contains(t, log, "would put 7,000 rows in the window at 2024-01-01", "raise --stream-size")
	s.restart()
	s.ready()
	d.command(0, "rebuild", "--graph", "p", "--window", "2d", "--yes")
	equal(t, "rows", rowsOf(d.scores("p")), []int64{1000, 2000, 2000, 2000})
}

// The node.conf of format version 2 lets nobody use the subjects on which a store is asked.
func TestAServerThatForbidsQuestionsStillScoresAndAnswers(t *testing.T) {
	t.Parallel()
	config, err := os.ReadFile("testdata/node-2.conf")
	must(t, err)
	_, accounts, _ := strings.Cut(string(config), "\naccounts {")
	for _, user := range []string{"service", "admin", "analyst", "producer", "subscriber"} {
		accounts = strings.ReplaceAll(accounts, "$"+strings.ToUpper(user)+"_PASSWORD", "secret")
	}
	address := freeAddress()
	natsServer(t, write(t, "nats.conf", fmt.Sprintf("listen: %s\njetstream { store_dir: %q, max_file_store: 16GB }\naccounts {%s", address, t.TempDir(), accounts)))
	d := &deployment{t: t, url: "nats://service:secret@" + address, data: t.TempDir()}
	s := d.roles(allRoles).ready()
	d.url = "nats://analyst:secret@" + address
	days, mules := payments(1, 40)
	file := paymentsCSV(days)
	d.command(0, "ingest", write(t, "p.csv", file))
	sameLines(t, "scores", d.standing("p"), scoresByRun(t, file, "--window", "1d", "--graph", "p"))
	wantKept(s, confirmRing(d, s, mules[2]))
	out, log := d.command(0, "account", mules[2])
	contains(t, out, "2 transfers found")
	contains(t, log, "reads the streams itself")
	d.url = "nats://admin:secret@" + address
	out, _ = d.command(0, "delete", "--graph", "p", "--yes")
	contains(t, out, "p: deleted.")
}
