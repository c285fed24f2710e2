package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
)

func runOnInput(t *testing.T, input string, args ...string) (code int, out, log string) {
	t.Helper()
	var stdout, stderr bytes.Buffer
	code = run(t.Context(), args, strings.NewReader(input), &stdout, &stderr)
	return code, stdout.String(), stderr.String()
}

const ratings = "userId,movieId,amount,currency,timestamp\n2,1,4.5,EUR,1706788800\n1,1,3,EUR,1706702400\nTotal,,7.5,,\n"

func TestInspectGivesTheCountsAndTheRowsInTheirOrder(t *testing.T) {
	code, out, log := runOnInput(t, ratings, "inspect", "-", "--json", "--bipartite", "--tz", "Europe/Paris")
	var got struct {
		Rows, Accounts int
		First, Last    string
		NotTransfers   map[string]int `json:"not_transfers"`
		Sample         []map[string]any
	}
	if err := json.Unmarshal([]byte(out), &got); err != nil || code != exitOK {
		t.Fatalf("exit code %d, %v, %s", code, err, log)
	}
	const want = "{2 3 2024-01-31T13:00:00+01:00 2024-02-01T13:00:00+01:00 map[total:1] [" +
		"map[currency:EUR dst:dst:1 src:src:2 time:2024-02-01T13:00:00+01:00 weight:4.5] " +
		"map[currency:EUR dst:dst:1 src:src:1 time:2024-01-31T13:00:00+01:00 weight:3]]}"
	if fmt.Sprint(got) != want {
		t.Error(got)
	}
}

func TestInspectExplainsAndKeepsIDsHarmless(t *testing.T) {
	_, out, _ := runOnInput(t, ratings+"\x1b[2J,1,1,EUR,1706702400\n", "inspect", "-", "--weight", "amount")
	for _, want := range []string{"comma-separated", "--weight", "its name", `\x1b[2J`, "1 total", "--window ", "--bipartite"} {
		if !strings.Contains(out, want) || strings.Contains(out, "\x1b") {
			t.Fatalf("%s is not in\n%s", want, out)
		}
	}
}

func TestInspectStopsWhereRunDoesAndWritesNothing(t *testing.T) {
	const statement = "Date,Payee,Category,Amount\n2024-01-31,Shop,Food,-5\n"
	for input, shown := range map[string]string{statement: "Food", ratings + "1,nan,1,EUR,1706702400\n": "Bad rows"} {
		t.Chdir(t.TempDir())
		code, out, _ := runOnInput(t, input, "inspect", "-")
		if files, _ := os.ReadDir("."); code != exitInput || !strings.Contains(out, shown) || len(files) > 0 {
			t.Errorf("exit code %d, files %v, output\n%s", code, files, out)
		}
		if code, _, log := runOnInput(t, input, "run", "-"); code != exitInput || !strings.Contains(log, "graphsaw inspect") {
			t.Errorf("run: exit code %d, %s", code, log)
		}
	}
}

func TestWrongValuesOfInputFlagsAreUsageErrors(t *testing.T) {
	for _, command := range []string{"inspect", "run", "features"} {
		for _, flags := range []string{
			"--delimiter=ab", "--tz=Mars", "--time-unit=h", "--date-order=ydm", "--decimal=dot", "--header=maybe",
			"--max-unpacked=much", "--window=often", "--source=a --target=a",
		} {
			if code, _, log := runOnInput(t, ratings, append([]string{command, "-"}, strings.Fields(flags)...)...); code != exitUsage {
				t.Errorf("%s %s: exit code %d, %s", command, flags, code, log)
			}
		}
	}
}

func TestFeaturesOfABipartiteGraph(t *testing.T) {
	if line := featuresJSON(t, ratings, "-", "--bipartite")[0]; line.Vertices != 3 || line.Edges != 2 {
		t.Errorf("%d vertices and %d edges, want 3 and 2", line.Vertices, line.Edges)
	}
}
