//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/schemas"
)

// postRows returns the status 0 if no answer comes.
func postRows(s *serving, graph, token, key, body string) (status int, answer string, header http.Header) {
	request, _ := http.NewRequest(http.MethodPost, "http://"+s.http+"/api/graphs/"+graph+"/rows", strings.NewReader(body))
	request.Header.Set("Authorization", "Bearer "+token)
	request.Header.Set("Idempotency-Key", key)
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, err.Error(), nil
	}
	defer func() { _ = response.Body.Close() }()
	text, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(text), response.Header
}

// awaitScoresOfRun waits until a graph has the scores that run gives a file, but for its last window, which is open.
func (d *deployment) awaitScoresOfRun(graph, file string) {
	d.t.Helper()
	out, _ := launch{}.run(d.t, 0, "run", file, "--graph", graph, "--window", "1d", "--json", "--all")
	want := decodeLines[schemas.Score](d.t, out)
	want = want[:len(want)-1]
	eventually(d.t, func() error { return unless(len(d.scores(graph)) >= len(want), "%s lacks scores", graph) })
	spell := func(scores []schemas.Score) (lines []string) {
		for _, score := range scores {
			line, _ := json.Marshal(score)
			lines = append(lines, string(line))
		}
		return lines
	}
	equal(d.t, "rows", rowsOf(d.scores(graph)), rowsOf(want))
	if !slices.Equal(spell(d.scores(graph)), spell(want)) {
		d.t.Errorf("the scores of %s are not those of run", graph)
	}
}

func TestRowsOverHTTPGiveRunsScoresAcrossAKill(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--partitions", "1", "--idle", "0", "--producer-token", "p")
	days := traffic(1, 47)
	send := func(day int) (answer string) {
		eventually(t, func() error {
			var status int
			status, answer, _ = postRows(s, "g", "p", fmt.Sprint("day-", day), csvOf(days[day]))
			return unless(status == http.StatusAccepted, "%d %s", status, answer)
		})
		return answer
	}
	for day := range days {
		if day%20 == 10 { // The producer does not learn what became of this request.
			lost := make(chan struct{})
			go func() {
				defer close(lost)
				postRows(s, "g", "p", fmt.Sprint("day-", day), csvOf(days[day]))
			}()
			s.restart()
			<-lost
			contains(t, send(day-1), `"duplicate":true`)
		}
		contains(t, send(day), `"rows":60,"bad_rows":0`)
	}
	contains(t, send(46), `"duplicate":true`)
	d.awaitScoresOfRun("g", write(t, "g.csv", csvOf(days...)))
	d.rejections(0)
}

func TestEachMistakeOfAProducerHasItsStatus(t *testing.T) {
	t.Parallel()
	d := external(t)
	// No process ingests, so the input fills.
	s := d.roles("vectorizer", "--stream-size", "4MiB", "--max-request", "1000KiB", "--http-token", "page",
		"--producer-token", "@"+write(t, "tokens", "all\nsome:a,b\n")).ready()
	row := rowAt("a", "b", onDay(0))
	for _, test := range []struct {
		graph, token, key, body string
		status                  int
		says                    string
	}{
		{"a", "some", "k", row + "\n" + `{"src":"a","dst":"b","time":"soon"}`, 202, `"rows":1,"bad_rows":1,"problems":["line 2: the time`},
		{"a", "all", "k", row, 422, "used for other rows"},
		{"b", "all", "k", row, 202, `"duplicate":false`},
		{"b", "all", "", row, 202, `"duplicate":false`},
		{"b", "all", "", row, 202, `"duplicate":false`},
		{"c", "some", "", row, 403, "other graphs"},
		{"a", "page", "", row, 401, "--producer-token"},
		{"a", "", "", row, 401, "--producer-token"},
		{"a.b", "all", "", row, 400, "error"},
		{"a", "all", strings.Repeat("k", 300), row, 400, "at most 256 bytes"},
		{"b", "all", "", `{"op":"u","after":` + row + "}", 202, `"rows":0,"bad_rows":0,"not_transfers":{"update":1}`},
		{"a", "all", "", "", 400, "no rows"},
		{"a", "all", "", "src,dst\na,b\n", 400, "no time"},
		{"a", "all", "", strings.Repeat("x", 1_024_001), 413, "at most 1,024,000 bytes"},
	} {
		status, answer, _ := postRows(s, test.graph, test.token, test.key, test.body)
		if status != test.status || !strings.Contains(answer, test.says) {
			t.Errorf("%s by %q: got %d %s, want %d %s", test.graph, test.token, status, answer, test.status, test.says)
		}
	}
	if stored := d.info("graphsaw_in").State.Msgs; stored != 5 {
		t.Errorf("%d requests were stored, and 5 accepted", stored)
	}
	if status, _ := s.get("/api/graphs?token=all"); status != http.StatusUnauthorized {
		t.Errorf("a producer that reads gets %d", status)
	}

	large := row + strings.Repeat(" ", 1_000_000)
	var statuses []int
	for i := range 5 {
		status, _, header := postRows(s, "a", "all", fmt.Sprint("large-", i), large)
		statuses = append(statuses, status)
		if status == http.StatusTooManyRequests && header.Get("Retry-After") == "" {
			t.Error("429 has no Retry-After")
		}
	}
	equal(t, "statuses", statuses, []int{202, 202, 202, 202, 429})
	d.roles("ingest,trainer,archive").ready()
	eventually(t, func() error {
		status, answer, _ := postRows(s, "a", "all", "large-4", large)
		return unless(status == http.StatusAccepted && strings.Contains(answer, `"duplicate":false`), "%d %s", status, answer)
	})
}

func TestAWatchedFolderGivesRunsScoresAcrossKills(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--partitions", "1")
	days := traffic(1, 47)
	lines := slices.Concat(days...)
	folder, rejects := filepath.Join(t.TempDir(), "g"), t.TempDir()
	must(t, os.Mkdir(folder, 0o700))
	// Each file ends inside a window, and their names are in the wrong order.
	parts := slices.Collect(slices.Chunk(lines, 250))
	drop := func(from, to int) {
		for i := from; i < to; i++ {
			must(t, os.Rename(write(t, "part", csvOf(parts[i])), filepath.Join(folder, fmt.Sprintf("%d.csv", 100*from+to-i))))
		}
	}
	watch := func() *process {
		return launch{}.start(t, "ingest", "--watch", folder, "--settle", "200ms", "--rejects", rejects, "--server", d.url)
	}
	drop(0, 6)
	must(t, os.WriteFile(filepath.Join(folder, "bad.csv"), []byte(csvOf(days[0][:5])+"a,b,soon\n"), 0o600))
	first := watch()
	first.await(&first.out, "added 250 rows")
	first.kill()
	drop(6, 9)
	second := watch()
	second.await(&second.log, "The file is set aside")
	s.restart()
	for i := 9; i < len(parts); i++ {
		drop(i, i+1)
		name := fmt.Sprintf(`"%d.csv"`, 100*i+1)
		eventually(t, func() error {
			state, _ := os.ReadFile(filepath.Join(folder, ".graphsaw-graphsaw-g.json"))
			return unless(strings.Contains(string(state), name), "%s is not done", name)
		})
	}
	d.awaitScoresOfRun("g", write(t, "g.csv", csvOf(days...)))
	second.stop()
	d.rejections(0)
	contains(t, second.log.String(), "bad.csv, line 7")
	contains(t, files(rejects)["bad.csv.rejects.csv"], "soon")
	third := watch()
	third.await(&third.log, fmt.Sprintf("%d files done", len(parts)))
}

func TestAConfigHoldsFlagsAndGraphsAndTakesBackWhatSettingsPrints(t *testing.T) {
	t.Parallel()
	settingsOf := func(d *deployment, graph, wanted string) (out string) {
		eventually(t, func() error {
			p := launch{}.start(t, "settings", "--graph", graph, "--json", "--server", d.url)
			<-p.done
			out = p.out.String()
			return unless(strings.Contains(out, wanted), "%s has %s", graph, out)
		})
		return out
	}
	config := write(t, "graphsaw.yaml", `
partitions: 1
window: 1h
alert-rate: 0.01
case-rate: 7
producer-token: ["@tokens"]
graphs:
  flows:
    window: 5m
    tz: Europe/Paris
    view: [degree:1/2/3, "core,degree:1/2"]
    ignore: exempt.txt
    min-weight: 0.5
    cases: off
    case-memory: 1GiB
`)
	beside := func(name, text string) {
		must(t, os.WriteFile(filepath.Join(filepath.Dir(config), name), []byte(text), 0o600))
	}
	beside("tokens", "p\n")
	beside("exempt.txt", "007\n")
	d := external(t)
	s := launch{env: []string{"GRAPHSAW_CASE_RATE=9"}}.serve(t, "--config", config, "--alert-rate", "0.03", "--server", d.url).ready()
	printed := settingsOf(d, "flows", `"window":"5m"`)
	contains(t, printed, `"tz":"Europe/Paris"`, `"views":["degree:1/2/3","core,degree:1/2"]`, `"ignore":["007"]`,
		`"min_weight":0.5`, `"cases":"off"`, `"case_memory":1073741824`, `"alert_rate":0.03`, `"case_rate":9`)
	postRows(s, "other", "p", "", rowAt("a", "b", time.Now()))
	settingsOf(d, "other", `"window":"1h"`)
	s.stop()

	beside("printed.json", printed)
	beside("graphsaw.yaml", "graphs:\n  inline: "+printed+"  filed: printed.json\n  other: {window: 1d}\n  flows: {case-rate: 2}\n")
	s.args = []string{"serve", "--config", config, "--server", d.url, "--http", s.http}
	s.restart()
	settingsOf(d, "inline", printed)
	settingsOf(d, "filed", printed)
	settingsOf(d, "flows", `"case_rate":2`)
	s.await(&s.log, "graphsaw.yaml, line 4: the graph other has --window 1h")
	s.ready().stop()

	s.env = []string{"GRAPHSAW_CONFIG=" + filepath.Join(filepath.Dir(config), "printed.json")}
	s.args = []string{"serve", "--server", d.url, "--http", s.http}
	s.restart()
	d.edges("plain", rowAt("a", "b", time.Now()))
	settingsOf(d, "plain", printed)
}
