package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func TestFeaturesTakeIDsAsText(t *testing.T) {
	long := strings.Repeat("9", 77)
	input := "src,dst\n007,7\n0xABCDEF,7\n0xabcdef,007\nBob,bob\n" + long + "0," + long + "1\n"
	if line := featuresJSON(t, input, "-")[0]; line.Vertices != 7 || line.Edges != 5 {
		t.Errorf("%d vertices and %d edges, want 7 and 5", line.Vertices, line.Edges)
	}
}

func TestFeaturesFollowADaylightSavingChange(t *testing.T) {
	input := "src,dst,time\na,b,2024-03-30T22:59:59Z\na,b,2024-03-30T23:00:00Z\nb,c,2024-03-31 23:59\na,b,2024-03-31T22:00:00Z\n"
	var got string
	for _, line := range featuresJSON(t, input, "-", "--window", "1d", "--tz", "Europe/Paris") {
		got += fmt.Sprintln(line.Start, line.Rows)
	}
	if got != "2024-03-30T00:00:00+01:00 1\n2024-03-31T00:00:00+01:00 2\n2024-04-01T00:00:00+02:00 1\n" {
		t.Error(got)
	}
}

func TestFeaturesOfShuffledRowsAreTheSame(t *testing.T) {
	random, rows := rand.New(rand.NewPCG(1, 1)), make([]string, 40_000)
	for i := range rows {
		rows[i] = fmt.Sprintf("%d,%d,%d,%.2f\n", random.IntN(900), random.IntN(900), 1_700_000_000+20*i, random.Float64())
	}
	compute := func() []featuresLine {
		return featuresJSON(t, "src,dst,time,amount\n"+strings.Join(rows, ""), "-", "--window", "1d", "--view", "recency:1/2,strength")
	}
	sorted := compute()
	random.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	if len(sorted) != 11 || !reflect.DeepEqual(compute(), sorted) {
		t.Errorf("%d windows, or the order of the rows mattered", len(sorted))
	}
}

func TestFeaturesReportAStrayDateAndSkipTheGap(t *testing.T) {
	input := "src,dst,time\n" + strings.Repeat("a,b,2024-01-31 12:00\n", 20) + "a,b,1970-01-02 12:00\n"
	code, out, log := featuresRun(t, input, "-", "--window", "1m", "--json")
	if code != exitOK || strings.Count(out, "\n") > 200 || strings.Count(out, `"gap":`) != 1 || !strings.Contains(log, "line 22") {
		t.Errorf("exit code %d, %d lines, log %s", code, strings.Count(out, "\n"), log)
	}
}

func TestFeaturesAllowOnePercentOfBadRows(t *testing.T) {
	for _, c := range []struct {
		good, code int
		flags      []string
	}{{99, exitOK, nil}, {98, exitInput, nil}, {99, exitInput, []string{"--strict"}}} {
		path := filepath.Join(t.TempDir(), "rejects.csv")
		code, _, log := featuresRun(t, "src,dst\n=1+1,\n"+strings.Repeat("a,b\n", c.good), append(c.flags, "-", "--rejects", path)...)
		kept, err := os.ReadFile(path)
		if code != c.code || !strings.Contains(log, "line 2") || err != nil || !strings.HasSuffix(string(kept), "stdin,2,the target is missing,\"'=1+1,\"\n") {
			t.Errorf("%+v: exit code %d, rejects %q, %v, log %s", c, code, kept, err, log)
		}
	}
}

func TestFeaturesOutputStaysText(t *testing.T) {
	const name = "=\x1b[2J\u009b\u202e\U000e0001\"\\é"
	input := "g,src,dst\n" + name + ",a,b\n"
	for _, format := range []string{"table", "json"} {
		if code, out, _ := featuresRun(t, input, "-", "--graph-column", "g", "--format", format); code != exitOK || strings.ContainsAny(out, "\x1b\u009b\u202e") {
			t.Errorf("%s: exit code %d, output %q", format, code, out)
		}
	}
	if got := featuresJSON(t, input, "-", "--graph-column", "g")[0].Graph; got != name {
		t.Errorf("JSON gives the name back as %q", got)
	}
	if _, out, _ := featuresRun(t, input, "-", "--graph-column", "g", "--format", "csv"); !strings.Contains(out, "\n\"'=") {
		t.Errorf("CSV is %.60q", out[strings.Index(out, "\n")+1:])
	}
}
