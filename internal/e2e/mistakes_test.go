//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/schemas"
)

// standing returns each window's last line, without the field that says that it was scored again.
func (d *deployment) standing(graph string) string {
	d.t.Helper()
	var lines []string
	for _, score := range d.scores(graph) {
		score.Revision = 0
		line, err := json.Marshal(score)
		must(d.t, err)
		if int(score.Sequence) > len(lines) {
			lines = append(lines, "")
		}
		lines[score.Sequence-1] = string(line) + "\n"
	}
	return strings.Join(lines, "")
}

func scoresByRun(t *testing.T, text string, flags ...string) string {
	t.Helper()
	out, _ := launch{}.run(t, 0, append([]string{"run", write(t, "g.csv", text), "--json", "--all"}, flags...)...)
	return out
}

func sameLines(t *testing.T, what, got, want string) {
	t.Helper()
	gotLines, wantLines := strings.Split(got, "\n"), strings.Split(want, "\n")
	for i := range min(len(gotLines), len(wantLines)) {
		if gotLines[i] != wantLines[i] {
			t.Errorf("%s, line %d:\ngot  %.1500s\nwant %.1500s", what, i+1, gotLines[i], wantLines[i])
			return
		}
	}
	if len(gotLines) != len(wantLines) || want == "" {
		t.Errorf("%s: got %d lines, want %d", what, len(gotLines), len(wantLines))
	}
}

func (d *deployment) awaitStatus(graph, wanted string, holds func(schemas.Status) bool) (status schemas.Status) {
	d.t.Helper()
	eventually(d.t, func() error {
		out, _ := d.command(0, "status", "--json")
		for _, status = range decodeLines[schemas.Status](d.t, out) {
			if status.Graph == graph && holds(status) {
				return nil
			}
		}
		return fmt.Errorf("%s is not %s: %s", graph, wanted, out)
	})
	return status
}

// awaitFiles waits until some folders of the archive equal those that a run wrote.
func (d *deployment) awaitFiles(results string, folders ...string) {
	d.t.Helper()
	for _, folder := range folders {
		want := files(filepath.Join(results, folder))
		eventually(d.t, func() error {
			got := files(filepath.Join(d.data, folder))
			return unless(len(want) > 0 && maps.Equal(got, want), "%s has %v, which differ from the run's %v",
				folder, slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)))
		})
	}
}

// bySecond returns traffic in which a day takes one second, long ago.
func bySecond(days int) (windows [][]string) {
	for d, lines := range traffic(1, days) {
		var window []string
		for i, line := range lines {
			at := onDay(0).Add(time.Duration(d)*time.Second + time.Duration(i)*time.Second/perDay)
			window = append(window, line[:strings.LastIndexByte(line, ',')+1]+at.UTC().Format(time.RFC3339Nano)+"\n")
		}
		windows = append(windows, window)
	}
	return windows
}

func TestAProducerCatchesUpAfterItsSilenceHasAlerted(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--window", "1s", "--idle", "300ms")
	windows := bySecond(50)
	lines := slices.Concat(windows...)
	const sent = 35*perDay + perDay/2
	d.edges("g", csvOf(lines[:sent]))
	status := d.awaitStatus("g", "silent", func(s schemas.Status) bool { return s.SilentSince != nil && s.Last.Sequence >= 39 })
	table, _ := d.command(0, "status")
	contains(t, table, "silent since")
	if status.LastAlert.Sequence < 36 {
		t.Errorf("the silence raised no alert: %+v", status.LastAlert)
	}
	s.restart()
	s.ready()

	d.command(0, "settings", "--graph", "g", "--idle", "0")
	for part := range slices.Chunk(lines[sent:], 100) {
		d.edges("g", csvOf(part))
	}
	d.publish("graphsaw.in.control.g", `{"version":1,"flush":true}`)
	status = d.awaitStatus("g", "caught up", func(s schemas.Status) bool { return s.Lag == 0 && s.Last.Sequence == 50 && s.Last.Rows > 0 })
	if status.Rejected > 0 || status.SilentSince != nil {
		t.Errorf("got %+v", status)
	}
	first50 := strings.Join(strings.SplitAfter(d.standing("g"), "\n")[:50], "")
	sameLines(t, "scores", first50, scoresByRun(t, csvOf(lines), "--window", "1s"))
	listing, _ := d.command(0, "alerts", "--all")
	contains(t, listing, "Scored again")

	results := t.TempDir()
	scoresByRun(t, csvOf(lines), "--window", "1s", "--out", results)
	d.awaitFiles(results, "features")
}

func TestAWindowThatSilenceScoredIsNotPublishedAgainUnchanged(t *testing.T) {
	t.Parallel()
	d, _ := embedded(t, "--idle", "200ms")
	heard, err := d.conn.SubscribeSync("graphsaw.features.g")
	must(t, err)
	for i, lines := range traffic(1, 3) {
		d.edges("g", csvOf(lines))
		d.awaitStatus("g", "scored", func(s schemas.Status) bool { return s.Lag == 0 && s.Last != nil && s.Last.Sequence == int64(i+1) })
	}
	must(t, d.conn.Flush())
	features, _, err := heard.Pending()
	must(t, err)
	equal(t, "rows", rowsOf(d.scores("g")), []int64{perDay, perDay, perDay})
	if features != 3 {
		t.Errorf("%d features were published", features)
	}
}

func TestOneWrongDateAndAShuffledOverlap(t *testing.T) {
	t.Parallel()
	d, _ := embedded(t)
	days := traffic(1, 40)
	days[19] = append(days[19], days[19][perDay-1]) // a true repeat
	stray := fmt.Sprintf("a1,a2,%d\n", firstDay+375*day)
	out, _ := d.command(0, "ingest", write(t, "g.csv", csvOf(days[:20]...)+stray), "--keep-open")
	contains(t, out, "holding 1 row dated far ahead of the others, from 2025-01-10", "It has 19 closed windows")
	status, _ := d.command(0, "status")
	contains(t, status, "1 row held, dated from 2025-01-10")

	days[19] = append(days[19], fmt.Sprintf("a3,a4,%d\n", firstDay+19*day+7))
	second := slices.Concat(days[19:]...)
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(second), func(i, j int) { second[i], second[j] = second[j], second[i] })
	out, _ = d.command(0, "ingest", write(t, "g.csv", csvOf(second)))
	contains(t, out, "added 1,201 rows, skipped 61 ingested before, rejected 0")
	sameLines(t, "scores", d.standing("g"), scoresByRun(t, csvOf(days...), "--window", "1d"))
	contains(t, d.rejections(1)[0].Text, "2025-01-10")
}

func TestTheRepeatedHourOfLiveRowsInLocalTime(t *testing.T) {
	t.Parallel()
	d, _ := embedded(t, "--window", "1h", "--tz", "Europe/Paris", "--idle", "0")
	paris, err := time.LoadLocation("Europe/Paris")
	must(t, err)
	var lines []string
	for i := range 6 * 6 {
		at := time.Date(2024, 10, 26, 22, 10*i, 0, 0, time.UTC).In(paris)
		lines = append(lines, fmt.Sprintf("a%d,b,%s\n", i, at.Format(time.DateTime)))
		d.edges("g", csvOf(lines[i:]))
	}
	d.publish("graphsaw.in.control.g", `{"version":1,"flush":true}`)
	d.awaitStored("graphsaw_scores", 6)
	equal(t, "rows", rowsOf(d.scores("g")), slices.Repeat([]int64{6}, 6))
	sameLines(t, "scores", d.standing("g"), scoresByRun(t, csvOf(lines), "--window", "1h", "--tz", "Europe/Paris"))
}

func TestTwoProducersInTurnsAreToldTheLatenessAndARebuildTakesTheirRows(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--idle", "0")
	first, second := traffic(1, 40), traffic(2, 40)
	for from := 0; from < 40; from += 5 {
		d.edges("g", csvOf(first[from:from+5]...))
		d.edges("g", csvOf(second[from:from+5]...))
	}
	d.publish("graphsaw.in.control.g", `{"version":1,"flush":true}`)
	d.awaitStatus("g", "told of its late rows", func(s schemas.Status) bool { return s.Late == 32*perDay })
	status, _ := d.command(0, "status")
	contains(t, status, "1,920 rows rejected", "--lateness 4d would have kept")
	s.awaitMetric(`graphsaw_graph_late_rows{graph="g"} 1920`)
	s.awaitMetric(`graphsaw_graph_needed_lateness{graph="g"} 345600`)
	_, page := s.get("/api/graphs")
	contains(t, page, `"needed_lateness":"4d"`)

	out, log := launch{in: strings.NewReader("n\n")}.run(t, 2, "rebuild", "--graph", "g", "--server", d.url)
	contains(t, out+log, "reaches from 2024-01-01T00:00:00Z to 2024-02-10T00:00:00Z", "[y/N]", "nothing was changed")
	launch{in: strings.NewReader("y\n"), env: []string{"GRAPHSAW_WINDOW=1h"}}.run(t, 0, "rebuild", "--graph", "g", "--server", d.url)
	sameLines(t, "scores", d.standing("g"), scoresByRun(t, csvOf(slices.Concat(first, second)...), "--window", "1d"))
	d.awaitStatus("g", "without late rows", func(s schemas.Status) bool { return s.Rejected == 0 })
}
