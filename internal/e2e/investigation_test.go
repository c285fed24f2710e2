//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

// payments returns the CSV lines of each day, with amounts. Every tenth day from the fifteenth, a large sum
// goes round a ring of five mules within the day. It also returns the first mule of each ring.
func payments(seed uint64, days int) (all [][]string, mules []string) {
	random := rand.New(rand.NewPCG(seed, 11))
	for d := range days {
		var lines []string
		add := func(source, target string, second int, amount float64) {
			lines = append(lines, fmt.Sprintf("%s,%s,%d,%.2f\n", source, target, firstDay+d*day+second, amount))
		}
		for i := range 120 {
			source, target := fmt.Sprint("acct", random.IntN(1500)), fmt.Sprint("acct", random.IntN(1500))
			add(source, target, i*day/120, math.Exp(4+random.NormFloat64()))
			if hop := i/20 - 1; d >= 15 && d%10 == 5 && i%20 == 0 && hop >= 0 {
				mule := func(n int) string { return fmt.Sprintf("acct-mule%d-%d", d, n%5) }
				add(mule(hop), mule(hop+1), i*day/120, 9400-60*float64(hop))
				if hop == 0 {
					mules = append(mules, mule(0))
				}
			}
		}
		all = append(all, lines)
	}
	return all, mules
}

func paymentsCSV(days [][]string) string {
	return "src,dst,time,amount\n" + strings.Join(slices.Concat(days...), "")
}

var verdictField = regexp.MustCompile(`,"verdict":"\w+"`)

// awaitCases waits until a graph's cases are the lines of a cases.jsonl.
func (d *deployment) awaitCases(graph, want string) {
	d.t.Helper()
	eventually(d.t, func() error {
		got, _ := d.command(0, "cases", "--graph", graph, "--all", "--json")
		got = verdictField.ReplaceAllString(got, "")
		same := 0
		for same < min(len(got), len(want)) && got[same] == want[same] {
			same++
		}
		same = max(same-100, 0)
		return unless(got == want && want != "", "from byte %d, the cases are\n%.400s\nand not\n%.400s", same, got[same:], want[same:])
	})
}

func TestAnInvestigationFromTheCommandLine(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--idle", "0")
	heard, err := d.conn.SubscribeSync("graphsaw.cases.g.*")
	must(t, err)
	days, mules := payments(1, 50)
	file := write(t, "g.csv", paymentsCSV(days))
	d.command(0, "ingest", file)
	results := t.TempDir()
	launch{}.run(t, 0, "run", file, "--window", "1d", "--out", results)
	all, _ := d.command(0, "cases", "--all", "--json")
	sameLines(t, "cases", all, files(results)["cases.jsonl"])

	alerts, _ := d.command(0, "cases", "--json")
	listed := decodeLines[schemas.Case](t, alerts)
	i := slices.IndexFunc(listed, func(c schemas.Case) bool { return slices.Contains(c.Accounts, mules[2]) })
	if i < 0 {
		t.Fatalf("the ring of %s is not among the alerts:\n%s", mules[2], alerts)
	}
	ring := listed[i]
	for announced := (schemas.Case{}); announced.ID != ring.ID; {
		m, err := heard.NextMsg(patience)
		must(t, err)
		must(t, json.Unmarshal(m.Data, &announced))
		if m.Header.Get(schemas.BackfillHeader) != "true" || !announced.Alert {
			t.Errorf("heard %s with the headers %v", m.Data, m.Header)
		}
	}

	d.command(0, "verdict", "confirm", "--case", ring.ID, "--note", "a first look")
	d.command(0, "verdict", "dismiss", "--case", ring.ID, "--note", "treasury \x1b[31mrun", "--by", "desk 2")
	d.publish("graphsaw.in.verdicts.g", `{"account":"acct1","verdict":"guilty"}`)
	contains(t, d.rejections(1)[0].Reason, "give confirmed, dismissed or open")
	_, log := d.command(2, "verdict", "dismiss", "--case", "none")
	contains(t, log, "g has no case")
	_, log = d.command(0, "verdict", "reopen", "--account", "mistyped")
	contains(t, log, "found no case, alert or recent transfer")
	status, _ := d.command(0, "status")
	contains(t, status, "LAST CASE", "2024-02-15 20:00")
	s.restart()
	s.ready()

	shown, _ := d.command(0, "cases", ring.ID)
	contains(t, shown, "[dismissed]", "2024-02-05T04:00:00Z  "+mules[2], " 9400\n", "a first look", "desk 2")
	account, _ := d.command(0, "account", mules[2])
	contains(t, account, "1 case", "2 transfers found", ring.ID, " 9160\n")
	if strings.Contains(shown, "\x1b") {
		t.Error("a note's escape code reached the terminal")
	}
	window, _ := d.command(0, "transfers", "g-36", "--all")
	if rows := strings.Count(window, "\n") - 1; rows != len(days[35]) || !strings.Contains(window, ",9340,") {
		t.Errorf("got %d transfers of %d:\n%.500s", rows, len(days[35]), window)
	}

	d.edges("g", rowAt("acct1", "acct2", onDay(50.5)), rowAt("acct1", "acct2", onDay(51.5)))
	d.awaitStatus("g", "taught", func(s schemas.Status) bool { return s.CaseModel != nil && s.CaseModel.Dismissed == 1 })
	model, _ := d.command(0, "model")
	contains(t, model, "learned 0 confirmed and 1 dismissed")
}

func TestSilenceAnnouncesACaseOnceAndItsVerdictIsLearned(t *testing.T) {
	t.Parallel()
	d, _ := embedded(t, "--idle", "200ms")
	days, mules := payments(1, 38)
	d.command(0, "ingest", write(t, "g.csv", paymentsCSV(days[:35])))
	before := d.info("graphsaw_cases").State.LastSeq
	d.edges("g", paymentsCSV(days[35:36]))
	d.awaitStored("graphsaw_cases", int(before)+1)
	found, _ := d.command(0, "account", mules[2], "--json")
	lookup := decodeLines[schemas.AccountLookup](t, found)[0]
	if len(lookup.Cases) != 1 || lookup.Total != 2 {
		t.Fatalf("got %s", found)
	}
	id := lookup.Cases[0].ID
	d.command(0, "verdict", "confirm", "--case", id)

	d.command(0, "ingest", write(t, "g.csv", paymentsCSV(days[36:])))
	d.awaitStatus("g", "taught", func(s schemas.Status) bool { return s.CaseModel != nil && s.CaseModel.Confirmed == 1 })
	announced := slices.DeleteFunc(d.traces(`"id":"`+id), func(trace string) bool { return !strings.HasPrefix(trace, "graphsaw_cases ") })
	if len(announced) != 1 {
		t.Errorf("it was announced in %v", announced)
	}
}

func TestExemptRowsAreCountedAndKeptInTheService(t *testing.T) {
	t.Parallel()
	d, _ := embedded(t)
	days, mules := payments(1, 40)
	file := write(t, "g.csv", paymentsCSV(days))
	flags := []string{"--window", "1d", "--ignore", write(t, "ignore.txt", strings.Join(mules, "\n")), "--min-weight", "10"}
	d.command(0, append([]string{"ingest", file}, flags...)...)
	sameLines(t, "scores", d.standing("g"), scoresByRun(t, paymentsCSV(days), flags...))
	account, _ := d.command(0, "account", mules[0])
	contains(t, account, "0 cases", "9400 (ignored)")
	if score := d.scores("g")[15]; score.Rows != 125 || score.Ignored < 2 {
		t.Errorf("got %+v", score.Window)
	}
	out, _ := d.command(0, "settings", "--graph", "g", "--ignore", write(t, "none.txt", ""), "--min-weight", "0", "--json")
	if strings.Contains(out, "mule") || strings.Contains(out, "min_weight") {
		t.Errorf("the exemptions were not cleared: %s", out)
	}
}
