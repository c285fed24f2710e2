package watch

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A trial is a watcher on a clock of its own. A file's first byte is its earliest time.
type trial struct {
	*Watcher
	t        *testing.T
	now      time.Time
	sent     []string
	failures map[string]error
	log      strings.Builder
}

func newTrial(t *testing.T) *trial {
	r := &trial{t: t, now: time.Now(), failures: map[string]error{}}
	folder := t.TempDir()
	r.Watcher = &Watcher{
		Folder: folder, State: filepath.Join(folder, "state.json"), Settle: time.Second, Log: zerolog.New(&r.log),
		Earliest: func(path string) int64 {
			data, _ := os.ReadFile(path)
			return int64(data[0])
		},
		Send: func(file File) error {
			if file.IsBacklog {
				file.Name += "(backlog)"
			}
			r.sent = append(r.sent, file.Name)
			return r.failures[file.Name]
		},
	}
	return r
}

func (r *trial) write(name, text string) {
	must(r.t, os.MkdirAll(filepath.Dir(r.path(name)), 0o700))
	must(r.t, os.WriteFile(r.path(name), []byte(text), 0o600))
}

// after looks now and once more after some seconds, and checks what was sent.
func (r *trial) after(seconds float64, want string) {
	r.t.Helper()
	r.sent = nil
	must(r.t, r.step(r.t.Context(), r.now))
	r.now = r.now.Add(time.Duration(seconds * float64(time.Second)))
	must(r.t, r.step(r.t.Context(), r.now))
	if got := strings.Join(r.sent, " "); got != want {
		r.t.Fatalf("sent %q, want %q", got, want)
	}
}

func TestFilesGoOnceAndInTheOrderOfTheirRows(t *testing.T) {
	r := newTrial(t)
	r.write("old.csv", "1\n")
	r.start()
	for _, name := range []string{"a.csv.tmp", ".a.csv", "_SUCCESS", "_temporary/a.csv", "a.csv.part", "README.md"} {
		r.write(name, "1\n")
	}
	r.write("empty.csv", "")
	r.write("a.csv", "3\n")
	r.write("day=2/b.csv", "2\n")
	r.after(0.5, "")
	r.start() // The backlog is still the same after a restart.
	r.after(1, "old.csv(backlog) day=2/b.csv a.csv")
	r.start()
	r.write("a.csv", "3\n4\n")
	must(t, os.Rename(r.path("a.csv.tmp"), r.path("c.csv")))
	r.after(1, "c.csv a.csv")
	r.after(100, "")
	r.Afresh = true
	r.start()
	r.after(1, "c.csv(backlog) old.csv(backlog) day=2/b.csv(backlog) a.csv(backlog)")
}

func TestAFileThatEndsInsideARowWaitsAndSoDoLaterOnes(t *testing.T) {
	r := newTrial(t)
	r.start()
	r.write("hour9.csv", "1,a,b,10")
	r.write("hour10.csv", "2\n")
	r.after(5, "")
	r.write("hour9.csv", "1,a,b,1000\n")
	r.after(1, "hour9.csv hour10.csv")
	r.write("hour11.csv", "3,a,b,10")
	r.after(cutPatience, "hour11.csv")
}

func TestAFileThatIsOpenForWritingWaitsAndHoldsOthersUpOnlyForAWhile(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells")
	}
	r := newTrial(t)
	r.start()
	writer, err := os.Create(r.path("a.csv"))
	must(t, err)
	_, _ = fmt.Fprintln(writer, "1")
	r.write("b.csv", "2\n")
	reader, err := os.Open(r.path("a.csv"))
	must(t, err)
	defer func() { _ = reader.Close() }()
	if !hasWriter(reader) {
		t.Skip("this file system has no leases")
	}
	r.after(60, "")
	r.after(orderPatience.Seconds(), "b.csv")
	must(t, writer.Close())
	r.after(0, "a.csv")
}

func TestABadFileStopsNoOtherAndAnOutageLosesNone(t *testing.T) {
	r := newTrial(t)
	r.start()
	r.failures["a"] = BadFile{errors.New("a is cut")}
	r.failures["b"] = errors.New("no server")
	r.write("a", "1\n")
	r.write("b", "2\n")
	r.write("c", "3\n")
	r.after(1, "a b")
	r.after(1, "b b")
	clear(r.failures)
	r.after(1, "b c")
	r.write("a", "1\n1\n")
	r.after(1, "a")
	if log := r.log.String(); strings.Count(log, "a is cut") != 1 || strings.Count(log, "no server") != 1 {
		t.Errorf("each fault should be logged once:\n%s", log)
	}
}
