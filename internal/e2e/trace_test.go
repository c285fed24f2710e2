//go:build unix

package e2e

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

func TestWatchedCasesAndTracesAreThoseOfRunAfterKills(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--idle", "0")
	days, mules := payments(3, 30)
	listed := "account,name,tags\n" + mules[0] + ",First mule,watch\nacct-mule15-3,Exchange,service\n"
	for i := range 40 {
		listed += fmt.Sprintf("acct%d,,watch\n", i)
	}
	accounts, whole, results := write(t, "accounts.csv", listed), write(t, "g.csv", paymentsCSV(days)), t.TempDir()
	launch{}.run(t, 0, "run", whole, "--window", "1d", "--accounts", accounts, "--out", results)
	want := files(results)["cases.jsonl"]
	contains(t, want, `"kind":"watched"`, "9,280 reached Exchange (acct-mule15-3)")

	d.command(0, "ingest", write(t, "g.csv", paymentsCSV(days[:10])), "--accounts", accounts, "--keep-open")
	for _, part := range [][][]string{days[10:16], days[16:]} {
		s.restart()
		s.ready()
		d.command(0, "ingest", write(t, "g.csv", paymentsCSV(part)), "--keep-open")
	}

	// The last day is still open, and its transfers count.
	last := strings.Split(days[29][100], ",")[0]
	for _, start := range [][]string{
		{"--from", mules[0]},
		{"--from", last, "--from", "acct7", "--rule", "pro-rata", "--since", "2024-01-05"},
		{"--from", mules[1], "--backward"},
	} {
		live, _ := d.command(0, slices.Concat([]string{"trace", "--csv"}, start)...)
		ofFile, _ := launch{}.run(t, 0, slices.Concat([]string{"trace", whole, "--accounts", accounts, "--csv"}, start)...)
		if live != ofFile || strings.Count(live, "\n") < 3 {
			t.Errorf("%v gives, live,\n%s\nand on the file\n%s", start, live, ofFile)
		}
	}

	d.publish("graphsaw.in.control.g", `{"version":1,"flush":true}`)
	d.awaitCases("g", want)
	stream, err := d.js.Stream(t.Context(), "graphsaw_cases")
	must(t, err)
	alerts := map[string]bool{}
	for sequence := range stream.CachedInfo().State.LastSeq {
		m, err := stream.GetMsg(t.Context(), sequence+1)
		must(t, err)
		alert := decodeLines[schemas.Case](t, string(m.Data))[0]
		if key := fmt.Sprint(alert.ID, " ", alert.Revision); alerts[key] {
			t.Errorf("the alert %s is stored twice", key)
		}
		alerts[fmt.Sprint(alert.ID, " ", alert.Revision)] = true
	}
	all := decodeLines[schemas.Case](t, want)
	for _, c := range all {
		if c.Kind == schemas.KindWatched && !alerts[c.ID+" 1"] {
			t.Errorf("the watched case %s never alerted", c.ID)
		}
	}

	ring := all[slices.IndexFunc(all, func(c schemas.Case) bool { return slices.Contains(c.Accounts, mules[1]) })].ID
	live, _ := d.command(0, "trace", "--case", ring)
	ofFile, _ := launch{}.run(t, 0, "trace", whole, "--case", ring, "--case-file", filepath.Join(results, "cases.jsonl"))
	sameLines(t, "the trace of a case", live, ofFile)
	contains(t, live, "Of 9,400 traced, 9,400 rests in 5 accounts")
	_, log := d.command(2, "trace", "--from", "nobody")
	contains(t, log, "no transfer has the account")
	found, _ := d.command(0, "account", "first MULE")
	contains(t, found, mules[0])
}
