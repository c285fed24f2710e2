//go:build unix

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

// paymentsWithARing has everyday payments, and a ring that takes three days from day 40.
func paymentsWithARing() string {
	text := "src,dst,time,amount\n"
	for i := range 1000 {
		text += fmt.Sprintf("customer-%d,shop-%d,%d,%d\n", i%97, i%7, firstDay+i*day/20, 20+i*37%180)
	}
	for hop := range 7 {
		text += fmt.Sprintf("mule-%d,mule-%d,%d,%d\n", hop, (hop+1)%7, firstDay+40*day+hop*day/2, 9400-75*hop)
	}
	return text
}

func TestRunReportsCasesAndLearnsFromLabels(t *testing.T) {
	t.Parallel()
	here := launch{dir: t.TempDir()}
	input := write(t, "payments.csv", paymentsWithARing())
	run := func(args ...string) (found []schemas.Case, out, log string) {
		out, log = here.run(t, 0, append([]string{"run", input, "--window", "1d", "--out", "out"}, args...)...)
		text, err := os.ReadFile(filepath.Join(here.dir, "out", "cases.jsonl"))
		must(t, err)
		return decodeLines[schemas.Case](t, string(text)), out, log
	}
	found, out, _ := run()
	ring := found[0]
	contains(t, out, ring.ID, "9,400 went from mule-0 through 6 accounts and 8,950 came back to mule-0 in 3 days")
	if !ring.Alert || len(ring.Accounts) != 7 || len(ring.Transfers) != 7 {
		t.Errorf("the top case is %+v", ring)
	}
	caseFiles := filepath.Join(here.dir, "out", "cases", "*.arrow")
	if !slices.Contains(sequences(t, caseFiles), ring.Sequence) {
		t.Error("the Arrow files lack the ring's last state")
	}

	dismissals := "verdict,account,time\n"
	for _, account := range ring.Accounts {
		dismissals += fmt.Sprintf("Dismissed,%s,%s\n", account, onDay(10).UTC().Format("2006-01-02"))
	}
	for _, labels := range []string{dismissals, fmt.Sprintf("case,verdict,time\n%s,dismissed,%d\n", ring.ID, firstDay+42*day)} {
		found, _, log := run("--labels", write(t, "labels.csv", labels))
		judged := found[slices.IndexFunc(found, func(c schemas.Case) bool { return c.ID == ring.ID })]
		if judged.Score >= ring.Score {
			t.Errorf("with the labels %q, the ring is %+v\n%s", labels, judged.Brief(), log)
		}
	}
	_, _, log := run("--labels", write(t, "labels.csv", "account,verdict,time\nnobody,confirmed,2999-01-01\n"))
	contains(t, log, "nothing was learned", "1 verdict from after the last window")
	_, _, log = run("--labels", write(t, "labels.csv", "account,verdict,time\n"))
	contains(t, log, "read 0 verdicts")

	found, _, _ = run("--cases", "off")
	if stale, _ := filepath.Glob(caseFiles); len(found) > 0 || len(stale) > 0 {
		t.Errorf("with cases off, there are %d cases and the files %v", len(found), stale)
	}
}

func TestRunRefusesBadLabelsAndKeepsTheirFile(t *testing.T) {
	t.Parallel()
	here := launch{dir: t.TempDir()}
	input := write(t, "payments.csv", paymentsWithARing())
	for labels, want := range map[string]string{
		"account,verdict\na,confirmed\n":                                   "columns account (or case), verdict and time",
		"account,verdict,time\na,guilty,2024-01-01\n":                      `account "a": the verdict is "guilty"`,
		"account,verdict,time\na,confirmed,2024-01-01\nb,confirmed,soon\n": "line 3",
	} {
		_, log := here.run(t, 3, "run", input, "--window", "1d", "--labels", write(t, "labels.csv", labels))
		contains(t, log, "--labels", strings.ReplaceAll(want, `"`, `\"`))
	}
	const text = "account,verdict,time\na,confirmed,2024-01-01\n"
	path := write(t, "cases.jsonl", text)
	for _, args := range [][]string{
		{"--labels", path, "--report", path}, {"--ignore", path, "--rejects", path}, {"--labels", path, "--out", filepath.Dir(path)},
	} {
		_, log := here.run(t, 2, append([]string{"run", input, "--window", "1d"}, args...)...)
		contains(t, log, "would overwrite the input")
	}
	if kept, _ := os.ReadFile(path); string(kept) != text {
		t.Errorf("the file holds %q", kept)
	}
}
