//go:build unix

package e2e

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graphsaw/graphsaw/schemas"
)

var chaos = flag.Bool("chaos", false, "repeat the disturbances many times, with several seeds")

// An ordeal is input that is fed while things go wrong, beside what an undisturbed run makes of it.
type ordeal struct {
	*deployment
	random *rand.Rand
	// rounds is the number of disturbances, between which the input is shared.
	rounds   int
	graphs   []string
	lines    map[string][]string
	messages []*nats.Msg
	total    int
	want     string
	wantDir  string
}

// eachSeed runs a test once, or with -chaos once for each of several seeds.
func eachSeed(t *testing.T, test func(t *testing.T, seed uint64)) {
	t.Parallel()
	if !*chaos {
		test(t, 1)
		return
	}
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed", seed+2), func(t *testing.T) { test(t, seed+2) })
	}
}

// newOrdeal makes graphs of some days, in messages that do not end where the windows do.
func newOrdeal(d *deployment, seed uint64, days int, runFlags ...string) *ordeal {
	tr := &ordeal{deployment: d, random: rand.New(rand.NewPCG(seed, 3)), rounds: 4, graphs: []string{"g0", "g1", "g2"}, wantDir: d.t.TempDir()}
	if *chaos {
		tr.rounds, days = 16, 5*days
	}
	tr.lines = map[string][]string{}
	whole, parts := "graph,"+header, make([][][]string, len(tr.graphs))
	for i, graph := range tr.graphs {
		lines := slices.Concat(traffic(seed+uint64(100*i), days)...)
		tr.lines[graph] = lines
		whole += graph + "," + strings.Join(lines, graph+",")
		parts[i] = slices.Collect(slices.Chunk(lines, 47))
	}
	for part := range parts[0] {
		for i, graph := range tr.graphs {
			tr.messages = append(tr.messages, &nats.Msg{Subject: "graphsaw.in.edges." + graph, Data: []byte(csvOf(parts[i][part]))})
		}
	}
	tr.total = len(tr.messages)
	args := []string{"run", write(d.t, "all.csv", whole), "--graph-column", "graph", "--window", "1d", "--json", "--all", "--out", tr.wantDir}
	tr.want, _ = launch{}.run(d.t, 0, append(args, runFlags...)...)
	return tr
}

func (tr *ordeal) feed(count int) {
	count = min(count, len(tr.messages))
	for _, m := range tr.messages[:count] {
		tr.publish(m.Subject, string(m.Data))
	}
	tr.messages = tr.messages[count:]
}

// disturb feeds the input in rounds, and strikes in each while work is under way. Some rounds let a
// checkpoint be taken first, so that recovery begins both from one and from none.
func (tr *ordeal) disturb(strike func(round int)) {
	share := tr.total / (tr.rounds + 1)
	for round := range tr.rounds {
		before := tr.random.IntN(share)
		saved := int(tr.info("KV_graphsaw_checkpoints").State.LastSeq)
		tr.feed(before + 1)
		if round%2 == 1 {
			tr.awaitStored("KV_graphsaw_checkpoints", saved+3)
		}
		tr.feed(share - before)
		strike(round)
	}
}

// check feeds what is left, and holds the scores, the alerts, the cases and the files to the undisturbed run's.
func (tr *ordeal) check() {
	t := tr.t
	t.Helper()
	tr.feed(tr.total)
	for _, graph := range tr.graphs {
		tr.publish("graphsaw.in.control."+graph, `{"version":1,"flush":true}`)
	}
	tr.awaitStored("graphsaw_scores", strings.Count(tr.want, "\n"))
	wantFiles := files(filepath.Join(tr.wantDir, "features"))
	eventually(t, func() error {
		got := files(tr.features())
		return unless(maps.Equal(got, wantFiles), "the files %v differ from %v", slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(wantFiles)))
	})
	wantAlerts := files(tr.wantDir)["alerts.jsonl"]
	if len(wantFiles) == 0 || wantAlerts == "" {
		t.Fatal("the run has no files or no alerts to compare with")
	}
	for want, args := range map[string][]string{tr.want: {"alerts", "--json", "--all"}, wantAlerts: {"alerts", "--json"}} {
		out, _ := tr.command(0, args...)
		got := slices.Collect(strings.Lines(out))
		graphOf := func(line string) string { return decodeLines[schemas.Score](t, line)[0].Graph }
		slices.SortStableFunc(got, func(a, b string) int { return strings.Compare(graphOf(a), graphOf(b)) })
		if strings.Join(got, "") != want {
			t.Errorf("%v gives %d lines that differ from the run's %d", args, len(got), strings.Count(want, "\n"))
		}
	}
	tr.checkCases()
	tr.checkTransfers()
}

// checkTransfers holds the store to the input: it has each row of an account once.
func (tr *ordeal) checkTransfers() {
	tr.t.Helper()
	for graph, lines := range tr.lines {
		var want []string
		for _, line := range lines {
			if ends := strings.Split(line, ",")[:2]; slices.Contains(ends, "a1") {
				want = append(want, strings.Join(ends, ","))
			}
		}
		out, _ := tr.command(0, "account", "a1", "--graph", graph, "--json", "--limit", "50000")
		var got []string
		for _, transfer := range decodeLines[schemas.AccountLookup](tr.t, out)[0].Transfers {
			got = append(got, transfer.Source+","+transfer.Target)
		}
		if !slices.Equal(got, want) || len(want) == 0 {
			tr.t.Errorf("the store has %d transfers of a1 in %s, which differ from the %d that were sent", len(got), graph, len(want))
		}
	}
}

// checkCases holds the cases and their files to the undisturbed run's, and looks for an alert that is stored twice.
func (tr *ordeal) checkCases() {
	t := tr.t
	t.Helper()
	byGraph := map[string]string{}
	for line := range strings.Lines(files(tr.wantDir)["cases.jsonl"]) {
		byGraph[decodeLines[schemas.Case](t, line)[0].Graph] += line
	}
	wantFiles := files(filepath.Join(tr.wantDir, "cases"))
	if len(byGraph) == 0 || len(wantFiles) == 0 {
		t.Fatal("the run has no cases to compare with")
	}
	for graph, want := range byGraph {
		tr.awaitCases(graph, want)
	}
	eventually(t, func() error {
		return unless(maps.Equal(files(filepath.Join(tr.data, "cases")), wantFiles), "the files of the cases differ")
	})
	stream, err := tr.js.Stream(t.Context(), "graphsaw_cases")
	must(t, err)
	stored := map[string]bool{}
	for sequence := range stream.CachedInfo().State.LastSeq {
		m, err := stream.GetMsg(t.Context(), sequence+1)
		must(t, err)
		if stored[string(m.Data)] {
			t.Errorf("a case alert is stored twice: %.200s", m.Data)
		}
		stored[string(m.Data)] = true
	}
}

// hear counts how often a plain subscriber hears each window's score, alert and features.
func (tr *ordeal) hear() (check func()) {
	var mutex sync.Mutex
	heard := map[string]int{}
	for _, subject := range []string{"graphsaw.scores.>", "graphsaw.alerts.>", "graphsaw.features.>"} {
		_, err := tr.conn.Subscribe(subject, func(m *nats.Msg) {
			mutex.Lock()
			defer mutex.Unlock()
			heard[m.Subject+string(m.Data)]++
		})
		must(tr.t, err)
	}
	return func() {
		want := 2*strings.Count(tr.want, "\n") + strings.Count(tr.want, `"alert":true`)
		eventually(tr.t, func() error {
			mutex.Lock()
			defer mutex.Unlock()
			most := slices.Max(append(slices.Collect(maps.Values(heard)), 0))
			return unless(len(heard) == want && most == 1, "heard %d messages of %d, one of them %d times", len(heard), want, most)
		})
	}
}

func TestKillsOfAWholeServe(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) {
		d, s := embedded(t)
		tr := newOrdeal(d, seed, 62)
		tr.disturb(func(int) { s.restart() })
		tr.check()
	})
}

func TestKillsOfEachRole(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) {
		d := external(t)
		var roles []*serving
		for _, role := range []string{"ingest", "vectorizer", "trainer", "archive", "store"} {
			roles = append(roles, d.roles(role))
		}
		tr := newOrdeal(d, seed, 62)
		tr.rounds = max(tr.rounds, len(roles))
		heardOnce, order := tr.hear(), tr.random.Perm(len(roles))
		tr.disturb(func(round int) { roles[order[round%len(roles)]].ready().restart() })
		tr.check()
		heardOnce()
	})
}

func TestAStoreThatIsDeletedOrDamagedIsMadeAgain(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) {
		d, s := embedded(t, "--partitions", "2")
		tr := newOrdeal(d, seed, 47)
		folder := filepath.Join(d.data, "store")
		tr.disturb(func(round int) {
			ledger := filepath.Join(folder, "g0.transfers.sqlite")
			eventually(t, func() error {
				_, err := os.Stat(ledger)
				return err
			})
			paths, _ := filepath.Glob(filepath.Join(folder, "*.sqlite*"))
			if round%2 == 1 {
				s.stop()
				must(t, os.WriteFile(ledger, []byte(strings.Repeat("damage", 1000)), 0o600))
				s.restart()
				s.await(&s.log, "it is being made again")
				return
			}
			for _, path := range paths {
				_ = os.Remove(path) // The store may have removed a journal itself.
			}
		})
		tr.check()
	})
}

func TestRestartAfterTheDeduplicationWindow(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) {
		const window = 100 * time.Millisecond
		d := external(t)
		s := d.roles(allRoles).ready()
		for _, stream := range []string{"graphsaw_snapshots", "graphsaw_features", "graphsaw_scores", "graphsaw_alerts"} {
			config := d.info(stream).Config
			config.Duplicates = window
			_, err := d.js.UpdateStream(t.Context(), config)
			must(t, err)
		}
		tr := newOrdeal(d, seed, 62)
		heardOnce := tr.hear()
		s.stop()
		tr.feed(tr.total * 3 / 4)
		input := takeBackup(t, d.conn, "graphsaw_in")
		s.restart()
		tr.awaitStored("graphsaw_alerts", 1)
		s.kill()
		// With its whole input and no checkpoints, the next process replays everything.
		must(t, d.js.DeleteStream(t.Context(), "graphsaw_in"))
		input.restore(t, d.conn)
		checkpoints, err := d.js.Stream(t.Context(), "KV_graphsaw_checkpoints")
		must(t, err)
		must(t, checkpoints.Purge(t.Context()))
		d.awaitWarning("no process has the trainer role") // Its place on the roster outlasts the window many times over.
		s.restart()
		tr.check()
		heardOnce()
	})
}

func TestAFrozenOwnerWakesAfterAnotherTookOver(t *testing.T) {
	t.Parallel()
	for _, role := range []string{"trainer", "ingest", "archive"} {
		if role != "trainer" && !*chaos {
			continue
		}
		t.Run(role, func(t *testing.T) {
			eachSeed(t, func(t *testing.T, seed uint64) {
				d := external(t)
				d.roles(strings.ReplaceAll("ingest,trainer,archive,vectorizer", role+",", ""))
				frozen := d.roles(role).ready()
				tr := newOrdeal(d, seed, 62)
				heardOnce, owning := tr.hear(), fmt.Sprintf(`graphsaw_partitions{role=%q} 4`, role)
				tr.feed(tr.total / 2)
				frozen.signal(syscall.SIGSTOP)
				successor := d.roles(role)
				tr.feed(tr.total / 4)
				successor.awaitMetric(owning)
				tr.awaitStored("graphsaw_scores", strings.Count(tr.want, "\n")*2/3)
				frozen.signal(syscall.SIGCONT)
				frozen.await(&frozen.log, "another process owns the partition now")
				tr.check()
				heardOnce()
			})
		})
	}
}

func TestRepeatedReorderedAndPoisonedDeliveries(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) {
		d := external(t)
		d.roles("ingest,vectorizer").ready()
		tr := newOrdeal(d, seed, 47)
		tr.feed(tr.total)
		d.awaitStored("graphsaw_features", strings.Count(tr.want, "\n")-2*len(tr.graphs))
		var partition string
		for _, name := range []string{"graphsaw_snapshots", "graphsaw_features"} {
			stream, err := d.js.Stream(t.Context(), name)
			must(t, err)
			var copies []*nats.Msg
			for sequence := uint64(1); sequence <= min(100, stream.CachedInfo().State.LastSeq); sequence++ {
				m, err := stream.GetMsg(t.Context(), sequence)
				must(t, err)
				copies = append(copies, &nats.Msg{Subject: m.Subject, Data: m.Data, Header: nats.Header{"Graphsaw-Note": m.Header["Graphsaw-Note"]}})
				if name == "graphsaw_features" { // No trainer has seen these, so it will meet only the shuffled copies.
					must(t, stream.DeleteMsg(t.Context(), sequence))
					copies, partition = append(copies, copies[len(copies)-1]), strings.Split(m.Subject, ".")[3]
				}
			}
			tr.random.Shuffle(len(copies), func(i, j int) { copies[i], copies[j] = copies[j], copies[i] })
			for _, m := range copies {
				_, err := d.js.PublishMsg(t.Context(), m)
				must(t, err)
			}
		}
		d.publish("graphsaw.snapshots.0.g0", "poison")
		d.publish("graphsaw.store.features."+partition+".g0.999999", "poison")
		d.publish("graphsaw.in.edges.g1", "\xff\xff\xff\xffpoison")
		d.publish("graphsaw.in.batch.g2", "poison")
		d.roles("trainer,archive")
		tr.check()
		for _, r := range d.rejections(4) {
			if !strings.HasSuffix(string(r.Original()), "poison") {
				t.Errorf("the rejection on %s keeps %q", r.Subject, r.Original())
			}
		}
	})
}

func TestFullStreamsPushBackAndLoseNothing(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) {
		const wide = "degree:ladder,recency:down:1/2/3/4/5/6/7/8/9/10/11/12/13/14/15/16/17/18/19/20/21/22/23/24/25/26/27/28/29/30/257"
		d := external(t)
		flags := []string{"--stream-size", "4MiB", "--view", wide}
		s := d.roles("ingest,vectorizer,trainer,store", flags...).ready()
		keepEveryScore := func() { // At this size the stream would drop old scores, and the test reads them all.
			scores := d.info("graphsaw_scores").Config
			scores.MaxBytes = -1
			_, err := d.js.UpdateStream(t.Context(), scores)
			must(t, err)
		}
		keepEveryScore()
		tr := newOrdeal(d, seed, 62, "--view", wide)
		tr.feed(tr.total * 9 / 10)
		s.awaitUnready("vectorizer is stalled: cannot store features")
		d.awaitWarning("graphsaw_features is nearly full")
		d.awaitWarning("archive is stalled: work waits, and no process has the archive role")
		if scored := d.info("graphsaw_scores").State.LastSeq; int(scored) > strings.Count(tr.want, "\n")*5/6 {
			t.Errorf("%d windows were scored, so nothing was held back", scored)
		}
		s.signal(syscall.SIGSTOP) // The archive's start sets the size of the scores again.
		d.roles("archive", flags...).ready()
		keepEveryScore()
		s.signal(syscall.SIGCONT)
		tr.check()
	})
}

func TestAFullInputRefusesProducers(t *testing.T) {
	t.Parallel()
	d := external(t)
	d.roles("vectorizer,trainer,archive", "--stream-size", "4MiB").ready()
	padded, sent := func(i int) []byte { return []byte(rowAt("a", "b", onDay(float64(i))) + strings.Repeat("\n", 900_000)) }, 0
	for ; ; sent++ {
		if _, err := d.js.Publish(t.Context(), "graphsaw.in.edges.g", padded(sent)); err != nil {
			contains(t, err.Error(), "maximum bytes exceeded")
			break
		}
	}
	d.roles("ingest")
	d.publish("graphsaw.in.edges.g", string(padded(sent)))
	d.publish("graphsaw.in.control.g", `{"version":1,"flush":true}`)
	d.awaitStored("graphsaw_scores", sent+1)
	equal(t, "rows", rowsOf(d.scores("g")), []int64{1, 1, 1, 1, 1})
}

func TestAnArchiveFolderThatCannotBeWritten(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) {
		d, s := embedded(t)
		tr := newOrdeal(d, seed, 47)
		tr.feed(tr.total / 3)
		eventually(t, func() error { return unless(len(files(d.features())) == len(tr.graphs), "not every graph has a file") })
		// Permissions do not stop root, so a file takes the folder's place.
		must(t, os.Rename(d.features(), d.features()+".away"))
		must(t, os.WriteFile(d.features(), nil, 0o644))
		tr.feed(tr.total / 2)
		s.await(&s.log, "the archive cannot be written")
		d.awaitStored("graphsaw_scores", strings.Count(tr.want, "\n")*3/4)
		s.signal(syscall.SIGSTOP) // The folder must not be seen missing, which is another case.
		must(t, os.Remove(d.features()))
		must(t, os.Rename(d.features()+".away", d.features()))
		s.signal(syscall.SIGCONT)
		tr.check()
	})
}

func TestASnapshotOfTwentyMegabytes(t *testing.T) {
	t.Parallel()
	d := external(t)
	s := d.roles(allRoles).ready()
	days := traffic(1, 32)
	for i := range 21_000 { // Long ids make it large without making it slow.
		days[30] = append(days[30], fmt.Sprintf("hub,%01000d,%d\n", i, firstDay+31*day-1))
	}
	file, want := write(t, "big.csv", csvOf(days...)), t.TempDir()
	expected, _ := launch{}.run(t, 0, "run", file, "--window", "1d", "--json", "--all", "--out", want)
	sending := launch{}.start(t, "ingest", file, "--server", d.url)
	d.awaitStored("OBJ_graphsaw_snapshots", 20<<20/(128<<10)/2)
	s.restart()
	sending.wait(0)
	d.awaitStored("graphsaw_scores", 32)
	if got, _ := d.command(0, "alerts", "--json", "--all"); got != expected || !strings.Contains(got, "21,000 accounts (all new)") {
		t.Errorf("the scores differ from the run's, or do not name the hub:\n%.2000s", got)
	}
	d.awaitStored("OBJ_graphsaw_snapshots", 20<<20/(128<<10))
	eventually(t, func() error {
		return unless(maps.Equal(files(d.features()), files(filepath.Join(want, "features"))), "the files differ")
	})
}
