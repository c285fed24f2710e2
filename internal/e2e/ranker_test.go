//go:build unix

package e2e

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/internal/cli/trial"
	"github.com/graphsaw/graphsaw/schemas"
)

// labelledBank has random payments for 40 days. Its column scheme names two chains, and a fan that nothing betrays.
func labelledBank(perDay int) string {
	random := rand.New(rand.NewPCG(1, 1))
	var text strings.Builder
	text.WriteString("src,dst,time,amount,scheme,kind,flag\n")
	for i := range 40 * perDay {
		payer := random.IntN(3 * perDay)
		fmt.Fprintf(&text, "c%d,c%d,%d,%.2f,,,0\n", payer, (7*payer+random.IntN(4))%(3*perDay), firstDay+i*day/perDay,
			math.Exp(4+random.NormFloat64()))
	}
	for hop := range 6 {
		for _, name := range []string{"first", "second"} {
			fmt.Fprintf(&text, "%[1]s%[2]d,%[1]s%[3]d,%[4]d,%[5]d,%[1]s,chain,1\n", name, hop, hop+1,
				firstDay+(len(name)*4+hop)*day, 9400-75*hop)
		}
		fmt.Fprintf(&text, "hidden,payee%d,%d,%g,third,fan,1\n", hop, firstDay+7*hop*day, math.Pow(30, float64(hop-4)))
	}
	return text.String()
}

func evaluate(t *testing.T, args ...string) trial.Result {
	t.Helper()
	out, _ := launch{dir: t.TempDir()}.run(t, 0, append([]string{"evaluate", "--window", "1d", "--json"}, args...)...)
	return decodeLines[trial.Result](t, out)[0]
}

func TestEvaluateJudgesAgainstKnownSchemesInEachForm(t *testing.T) {
	t.Parallel()
	input := write(t, "bank.csv", labelledBank(150))
	table := "scheme,account,kind\nthird,hidden,fan\n"
	for i := range 7 {
		table += fmt.Sprintf("first,first%d,chain\nsecond,second%d,chain\nthird,payee%d,fan\n", i, i, min(i, 5))
	}
	for _, truth := range [][]string{
		{"--truth-column", "scheme"}, {"--truth-column", "flag"}, {"--truth", write(t, "known.csv", table)},
	} {
		r := evaluate(t, append(truth, input, "--kind-column", "kind")...)
		if r.Drills || r.Schemes != 3 || r.Found != 2.0/3 || len(r.Missed) != 1 || r.Missed[0].Accounts[0] != "hidden" ||
			r.Kinds[0].Kind != "chain" || r.Kinds[0].Accounts != 1 || *r.MedianDelay > 2 {
			t.Errorf("%v: %+v", truth, r)
		}
	}

	here := launch{dir: t.TempDir()}
	out, _ := here.run(t, 0, "evaluate", input, "--window", "1d", "--drills", "10", "--report", "curves.html")
	contains(t, out, "CASES A WEEK", "Drills are made up", "flattered", "--case-rate")
	contains(t, files(here.dir)["curves.html"], "<polyline", "Drills are made up")
	_, log := here.run(t, 3, "evaluate", input, "--truth", input)
	contains(t, log, "the columns scheme and account")
	_, log = here.run(t, 3, "evaluate", write(t, "short.csv", csvOf(traffic(1, 3)...)), "--window", "1d")
	contains(t, log, "drills need 10 days")
}

func TestATrainedRankerAndAFullMemoryGiveTheSameCasesInRunAndAcrossAKill(t *testing.T) {
	t.Parallel()
	here := launch{dir: t.TempDir()}
	ranker, input := filepath.Join(here.dir, "own.ranker"), write(t, "bank.csv", labelledBank(600))
	here.run(t, 0, "train", input, "--window", "1d", "--truth-column", "scheme", "--drills", "60", "--out", ranker)
	own := evaluate(t, input, "--truth-column", "scheme", "--ranker", ranker)
	if !strings.HasPrefix(own.Model, "ranker-") || own.Found != 2.0/3 {
		t.Errorf("with the trained ranker: %+v", own)
	}
	_, log := here.run(t, 2, "run", input, "--ranker", input)
	contains(t, log, "this is not a ranker")

	settings := []string{"--window", "1d", "--ranker", ranker, "--case-memory", "1MiB"}
	out, _ := here.run(t, 0, append([]string{"run", input, "--out", "out", "--report", "report.html"}, settings...)...)
	contains(t, out, "Not all of bank was seen", "Raise --case-memory")
	describe := func(lines string) (all []string) {
		for _, c := range decodeLines[schemas.Case](t, lines) {
			all = append(all, fmt.Sprint(c.ID, c.Revision, c.Model == own.Model, c.Score, c.Kind, c.Reasons))
		}
		return slices.Sorted(slices.Values(all))
	}
	want := describe(files(filepath.Join(here.dir, "out"))["cases.jsonl"])
	contains(t, strings.Join(want, " "), "true", "chain")

	d, s := embedded(t)
	rows := strings.SplitAfter(labelledBank(600), "\n")
	early := write(t, "bank.csv", strings.Join(rows[:1+19*600], "")+
		strings.Join(slices.DeleteFunc(rows[1+40*600:], func(row string) bool { return !isBefore(row, onDay(19)) }), ""))
	d.command(0, append([]string{"ingest", early, "--keep-open"}, settings...)...)
	s.kill()
	s.restart()
	s.ready()
	d.command(0, "ingest", input)
	eventually(t, func() error {
		out, _ = d.command(0, "cases", "--all", "--json")
		return unless(slices.Equal(describe(out), want), "the service has %v, and run %v", describe(out), want)
	})
	out, _ = d.command(0, "status")
	contains(t, out, "the memory for cases is full")
	s.awaitMetric(`graphsaw_graph_limited{flag="--case-memory",graph="bank",limit="case_memory"} 1`)
}

// isBefore reads the time of a line of labelledBank.
func isBefore(row string, end time.Time) bool {
	fields := strings.Split(row, ",")
	seconds, err := strconv.ParseInt(fields[min(2, len(fields)-1)], 10, 64)
	return err == nil && seconds < end.Unix()
}
