//go:build unix

package e2e

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/graphsaw/graphsaw/schemas"
)

func holdToSchema(t *testing.T, documents ...string) {
	t.Helper()
	source, err := jsonschema.UnmarshalJSON(strings.NewReader(schemas.ScoreJSONSchema))
	must(t, err)
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	must(t, compiler.AddResource("score.json", source))
	schema, err := compiler.Compile("score.json")
	must(t, err)
	if schema.Validate(map[string]any{"graph": "g"}) == nil {
		t.Error("the schema accepts an object that is no score")
	}
	for _, text := range documents {
		document, err := jsonschema.UnmarshalJSON(strings.NewReader(text))
		must(t, err)
		if err := schema.Validate(document); err != nil {
			t.Fatalf("%v\n%.2000s", err, text)
		}
	}
}

func TestRunScoresEveryWindowAndLeavesOnlyItsOutput(t *testing.T) {
	t.Parallel()
	days := traffic(1, 50)
	days[25] = nil
	days = append(days, []string{fmt.Sprintf("x,x,%d\nx,y,%[1]d\ny,x,%[1]d\n", firstDay+400*day)})
	here, temporary := launch{dir: t.TempDir()}, t.TempDir()
	here.env = []string{"TMPDIR=" + temporary}
	out, log := here.run(t, 0, "run", write(t, "My payments.csv", csvOf(days...)), "--window", "1d", "--json", "--all", "--out", "out")
	holdToSchema(t, slices.Collect(strings.Lines(out))...)
	contains(t, log, `"rows":2943`, `"windows":401`)

	scores := decodeLines[schemas.Score](t, out)
	equal(t, "rows", rowsOf(scores), slices.Concat(slices.Repeat([]int64{60}, 25), []int64{0}, slices.Repeat([]int64{60}, 24), make([]int64, 101), []int64{3}))
	equal(t, "archived windows", sequences(t, filepath.Join(here.dir, "out", "features", "*.arrow")), span(1, 152))
	for i, s := range scores[:50] {
		if s.Graph != "My_payments" || s.Start.Value != onDay(float64(i)).UnixMilli() || (s.Score == nil) != (i < 20) || isPlanted(i) && !s.Alert {
			t.Errorf("day %d: %+v", i, s.Brief())
		}
	}
	if gap, last := scores[150], scores[151]; gap.Gap != 250 || gap.End.Value != last.Start.Value || last.Vertices != 2 || last.Edges != 1 {
		t.Errorf("the gap is %+v, and the last window %+v", gap.Window, last.Window)
	}
	planted := scores[45]
	contains(t, planted.Summary, "A dense web of 8 accounts (all new) with 28 links")
	contains(t, planted.Cells[0].Text, "21 new loops")
	if slices.ContainsFunc(planted.Accounts[:8], func(id string) bool { return !strings.HasPrefix(id, "mule45-") }) || planted.Cells[0].Observed != 21 || planted.Evidence.TotalEdges < 28 {
		t.Errorf("the alert has the accounts %v and the cells %+v", planted.Accounts, planted.Cells)
	}
	contains(t, scores[25].Summary, "No rows at all; about 60 expected")
	for folder, want := range map[string]int{temporary: 0, here.dir: 1, filepath.Join(here.dir, "out"): 6} {
		if left, _ := os.ReadDir(folder); len(left) != want {
			t.Errorf("%s holds %v", folder, left)
		}
	}
}

func TestRunIsTheSameWithAnyNumberOfVectorizersAndInAnyRowOrder(t *testing.T) {
	t.Parallel()
	lines := slices.Concat(traffic(2, 230)...)
	outputs := func(text, vectorizers, format string) map[string]string {
		here := launch{dir: t.TempDir()}
		out, _ := here.run(t, 0, "run", write(t, "g.csv", text), "--window", "1d", "--all", "--json", "--out", ".", "--vectorizers", vectorizers, "--format", format)
		all := files(filepath.Join(here.dir, "features"))
		maps.Copy(all, files(here.dir))
		all["stdout"] = out
		equal(t, "archived windows", sequences(t, filepath.Join(here.dir, "features", "*."+format)), span(1, 230))
		return all
	}
	one, parquet := outputs(csvOf(lines), "1", "arrow"), outputs(csvOf(lines), "1", "parquet")
	slices.Reverse(lines)
	if !maps.Equal(one, outputs(csvOf(lines), "8", "arrow")) || parquet["stdout"] != one["stdout"] {
		t.Error("the outputs differ")
	}
}

func TestRunAgainReplacesItsOwnFilesOnly(t *testing.T) {
	t.Parallel()
	here := launch{dir: t.TempDir()}
	for _, run := range []struct {
		graph string
		days  int
	}{{"a", 300}, {"A", 3}, {"a", 2}} {
		here.run(t, 0, "run", write(t, "in.csv", csvOf(traffic(1, run.days)...)), "--window", "1d", "--graph", run.graph, "--out", "out")
	}
	here.run(t, 3, "run", "missing.csv", "--graph", "a", "--out", "out")
	equal(t, "windows of a", sequences(t, filepath.Join(here.dir, "out", "features", "a.*")), span(1, 2))
	equal(t, "windows of A", sequences(t, filepath.Join(here.dir, "out", "features", "A~*")), span(1, 3))
}

func TestRunSaysWhatToDo(t *testing.T) {
	t.Parallel()
	file := write(t, "short.csv", csvOf(traffic(1, 5)...))
	for _, c := range []struct {
		args string
		code int
		want string
	}{
		{"FILE --window 1d", 0, "too few windows to learn from: 5 with rows"},
		{"FILE", 0, "chose --window"},
		{"nowhere.csv", 3, "nowhere.csv"},
		{"FILE --source payer", 3, "src, dst, time"},
		{"FILE --view degre", 2, `\"degre\" is not a filter, nor a column of --accounts; use one of`},
		{"FILE --view degree:range200,core:range200", 2, "use fewer thresholds"},
		{"FILE --view degree:quantile5", 2, "only classify"},
		{"FILE --window 1y", 2, "is not a width"},
		{"FILE --alert-rate 0", 2, "--alert-rate"},
		{"FILE --alert-rate 2", 2, "--alert-rate"},
		{"FILE --graph a.b", 2, "such as a_b"},
		{"FILE --report no/such.html", 2, "make it first"},
		{"FILE --out FILE", 1, "give --out a folder"},
		{"FILE --window 1d --view betweenness --work-limit 10", 1, "raise --work-limit"},
	} {
		_, log := launch{}.run(t, c.code, strings.Fields("run "+strings.ReplaceAll(c.args, "FILE", file))...)
		contains(t, log, c.want)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	t.Parallel()
	here, text := launch{dir: t.TempDir()}, "shop,"+header
	for _, shop := range []string{"a b", "a.b", "../a>"} {
		text += shop + "," + strings.Join(slices.Concat(traffic(1, 32)...), shop+",")
	}
	file := write(t, "in.csv", strings.ReplaceAll(text, "mule", "=1+1\x1b[2J"))
	out, _ := here.run(t, 0, "run", file, "--window", "1d", "--graph-column", "shop", "--out", ".")
	contains(t, out, "of 3 graphs", "=1+1")
	if strings.Contains(out+files(here.dir)["scores.csv"], "\x1b") || len(files(filepath.Join(here.dir, "features"))) != 3 {
		t.Errorf("an escape got through, or two graphs share a file:\n%q", out)
	}
	contains(t, files(here.dir)["alerts.jsonl"], `"=1+1\u001b[2J30-0"`)
}

func TestInterruptStopsCleanly(t *testing.T) {
	t.Parallel()
	here, temporary := launch{dir: t.TempDir()}, t.TempDir()
	here.env = []string{"TMPDIR=" + temporary}
	p := here.start(t, "demo", "--live", "--pace", "200ms", "--all", "--json", "--http", freeAddress(), "--out", "out")
	p.await(&p.out, `"sequence":1,`)
	p.signal(syscall.SIGINT)
	p.wait(130)
	left, _ := filepath.Glob(filepath.Join(temporary, "*"))
	if staged, _ := filepath.Glob(filepath.Join(here.dir, "out", ".*")); len(left)+len(staged) > 0 {
		t.Errorf("it left %v and %v", left, staged)
	}
}

func TestDemoShowsWhatItFoundAndMissed(t *testing.T) {
	t.Parallel()
	here := launch{dir: t.TempDir()}
	out, _ := here.run(t, 0, "demo", "--csv", "demo.csv")
	contains(t, out, "A fan-out", "A ring of 12 accounts", "A scatter and gather", "A fan-in", "A burst", "missed", "graphsaw-demo.html")
	contains(t, out, "9,400 went from", "critical, 9 of 9", "of 15 schemes")
	here.run(t, 0, "demo", "--csv", "other.csv", "--seed", "2", "--report", "none")
	must(t, os.Rename(filepath.Join(here.dir, "other.csv"), filepath.Join(here.dir, "demo.csv")))
	here.run(t, 0, "demo", "--csv", "demo.csv") // It replaces its own file.
	again, _ := here.run(t, 0, "run", "demo.csv", "--window", "1d", "--report", "none")
	if _, exists := files(here.dir)["none"]; exists {
		t.Error("--report none wrote a file")
	}
	// All but the closing figures: the window alerts, and the cases.
	findings := again[:strings.LastIndex(again, "\n\n")]
	if !strings.HasPrefix(out, findings+"\n\n") || files(here.dir)["graphsaw-demo.html"] == "" {
		t.Errorf("the demo wrote no report, or its CSV gives other alerts or cases:\n%s", again)
	}
}
