//go:build unix

package e2e

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestNoOutputReplacesAnInput(t *testing.T) {
	t.Parallel()
	here, rows := launch{dir: t.TempDir()}, csvOf(traffic(1, 3)...)+"a,b,soon\n"
	in := func(name string) string { return filepath.Join(here.dir, name) }
	must(t, os.Mkdir(in("data"), 0o777))
	names := []string{"x.csv", "data/scores.csv", "data/rejects.csv"}
	for _, name := range names {
		must(t, os.WriteFile(in(name), []byte(rows), 0o644))
	}
	must(t, errors.Join(os.Symlink("x.csv", in("soft.csv")), os.Link(in("x.csv"), in("hard.csv"))))
	for _, args := range []string{
		"run x.csv --report x.csv", "run x.csv --rejects ./x.csv", "run x.csv --report soft.csv", "run hard.csv --rejects x.csv",
		"run - --report x.csv", "run data --report data/scores.csv", "run data/scores.csv --out data", "features x.csv --out data/../x.csv",
		"features x.csv --rejects x.csv", "ingest x.csv --rejects x.csv", "predict x.csv data --rejects x.csv", "classify x.csv --save x.csv",
	} {
		stdin, err := os.Open(in("x.csv"))
		must(t, err)
		_, log := launch{dir: here.dir, in: stdin}.run(t, 2, strings.Fields(args)...)
		contains(t, log, "would overwrite the input")
		must(t, stdin.Close())
	}
	must(t, os.Rename(in("data/scores.csv"), in("data/kept.csv")))
	names[1] = "data/kept.csv"
	_, log := here.run(t, 3, "run", "data/rejects.csv", "--out", "data")
	contains(t, log, "would overwrite the input")
	_, log = here.run(t, 2, "demo", "--csv", "x.csv")
	contains(t, log, "the demo did not write it")
	for _, name := range names {
		if kept, _ := os.ReadFile(in(name)); string(kept) != rows {
			t.Errorf("%s has changed", name)
		}
	}
}

func TestAnUnwritableOutputFailsBeforeTheInputIsRead(t *testing.T) {
	t.Parallel()
	for args, want := range map[string]string{
		"run missing.csv --report .":                         "it is a folder",
		"run missing.csv --rejects no/such.csv":              "make it first",
		"run missing.csv --report same --rejects ./same":     "would both write",
		"run missing.csv --out out --report out/scores.csv":  "would both write",
		"features missing.csv --out no/such.csv":             "make it first",
		"export --server nats://127.0.0.1:1 --out no/it.csv": "make it first",
		"demo --csv no/such.csv":                             "make it first",
	} {
		_, log := launch{}.run(t, 2, strings.Fields(args)...)
		contains(t, log, want)
	}
}

func TestRunFinishesItsFilesWhenItsReaderLeaves(t *testing.T) {
	t.Parallel()
	file := write(t, "g.csv", csvOf(traffic(1, 40)...))
	for args, code := range map[string]int{"--out out --report report.html": 0, "": 141} {
		reader, writer, err := os.Pipe()
		must(t, errors.Join(err, reader.Close()))
		command := exec.Command(filepath.Join(binaries, "graphsaw"), append([]string{"run", file, "--window", "1d", "--all"}, strings.Fields(args)...)...)
		command.Dir, command.Stdout, command.Stderr = t.TempDir(), writer, writer
		_ = command.Run()
		must(t, writer.Close())
		if got := command.ProcessState.ExitCode(); got != code {
			t.Fatalf("run %s ended with %d, not %d", args, got, code)
		}
		if code != 0 {
			continue
		}
		equal(t, "archived windows", sequences(t, filepath.Join(command.Dir, "out", "features", "*")), span(1, 40))
		if scratch, _ := filepath.Glob(filepath.Join(command.Dir, "out", ".*")); len(scratch) > 0 || files(command.Dir)["report.html"] == "" {
			t.Errorf("there is no report, or %v is left", scratch)
		}
	}
}

func TestARerunClearsItsOwnLeftoversAndNamesOthers(t *testing.T) {
	t.Parallel()
	here, clean := launch{dir: t.TempDir()}, csvOf(traffic(1, 3)...)
	here.run(t, 0, "run", write(t, "first.csv", clean+"a,b,soon\n"), "--out", ".")
	contains(t, files(here.dir)["rejects.csv"], "soon")
	_, log := here.run(t, 0, "run", write(t, "second.csv", clean), "--out", ".")
	contains(t, log, "also holds the features of 1 other graph from earlier runs (first)")
	if _, stale := files(here.dir)["rejects.csv"]; stale || len(files(filepath.Join(here.dir, "features"))) != 2 {
		t.Error("the stale rejects are still there, or a graph's features are gone")
	}
}

func TestWrongFlagValuesExitWithTwo(t *testing.T) {
	t.Parallel()
	file := write(t, "g.csv", csvOf(traffic(1, 2)...))
	for _, args := range []string{
		"features FILE --view degre", "features FILE --view degre --window 1d", "features FILE --work-limit=-1", "features FILE --max-cells 0",
		"features FILE --window 1y", "features FILE --out f.txt", "features FILE --tz Mars", "run FILE --vectorizers=-1",
		"predict FILE FILE --work-limit=-1", "classify FILE --work-limit=-1", "demo --pace=-1s", "export --from 5 --to 2",
		"serve --listen 127.0.0.1:port", "serve --drain=-1s", "status --server nats://ann:x%zz@127.0.0.1:1", "status --prefix a.b",
	} {
		launch{}.run(t, 2, strings.Fields(strings.ReplaceAll(args, "FILE", file))...)
	}
}
