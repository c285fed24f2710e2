package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
)

// featuresSquare is the worked example of docs/mathematics.md.
const featuresSquare = "src,dst\na,b\nb,c\nc,d\nd,a\na,e\n"

type featuresLine struct {
	Graph, Label          string
	Start, End            any
	Rows, Vertices, Edges int
	Views                 []struct {
		Thresholds, Saw                [][]float64
		Births, Deaths, Betti, Tension [][]int
		Diagrams                       [][][]any
	}
}

func featuresRun(t *testing.T, input string, args ...string) (code int, out, log string) {
	t.Helper()
	var stdout, stderr bytes.Buffer
	code = run(t.Context(), append([]string{"features"}, args...), strings.NewReader(input), &stdout, &stderr)
	return code, stdout.String(), stderr.String()
}

func featuresJSON(t *testing.T, input string, args ...string) (lines []featuresLine) {
	t.Helper()
	code, out, log := featuresRun(t, input, append(args, "--json")...)
	if code != exitOK {
		t.Fatalf("exit code %d: %s", code, log)
	}
	for text := range strings.Lines(out) {
		var line featuresLine
		if err := json.Unmarshal([]byte(text), &line); err != nil {
			t.Fatalf("%v in %s", err, text)
		}
		lines = append(lines, line)
	}
	return lines
}

func TestFeaturesOfTheWorkedExample(t *testing.T) {
	lines := featuresJSON(t, featuresSquare, "-", "--view", "degree:1/2/3", "--view", "degree:2/3,eccentricity:2/3", "--signature-length", "10", "--diagrams")
	want := "[{[[1 2 3]] [[0 1 1 1 1 2 2 2 1 1] [0 0 0 0 0 0 0 0 0 1]] [[1 1 0] [0 0 1]] [[0 0 1] [0 0 0]] [[1 2 1] [0 0 1]] [[1 1 1] [0 0 1]] [[[1 <nil>] [2 3]] [[3 <nil>]]]} " +
		"{[[2 3] [2 3]] [] [[2 1 1 0] [0 0 0 1]] [[0 1 0 0] [0 0 0 0]] [[2 2 1 1] [0 0 0 1]] [[2 2 1 0] [0 0 0 1]] []}]"
	if got := fmt.Sprint(lines[0].Views); len(lines) != 1 || got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

// Graph i of the set is a star with i leaves, which are its components until the hub enters.
func TestFeaturesKeepTheOrderOfATUSet(t *testing.T) {
	var edges, owners, labels bytes.Buffer
	for i, hub := 1, 1; i <= 300; i, hub = i+1, hub+i+1 {
		owners.WriteString(strings.Repeat(fmt.Sprintln(i), i+1))
		fmt.Fprintln(&labels, i%3)
		for leaf := range i {
			fmt.Fprintf(&edges, "%d, %d\n", hub, hub+1+leaf)
		}
	}
	folder := t.TempDir()
	for name, content := range map[string][]byte{"A": edges.Bytes(), "graph_indicator": owners.Bytes(), "graph_labels": labels.Bytes()} {
		if err := os.WriteFile(filepath.Join(folder, "S_"+name+".txt"), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	lines := featuresJSON(t, "", folder, "--view", "degree:1/2")
	for i, line := range lines {
		if line.Graph != fmt.Sprint(i+1) || line.Label != fmt.Sprint((i+1)%3) || !slices.Equal(line.Views[0].Betti[0], []int{i + 1, 1}) {
			t.Fatalf("line %d is %+v", i+1, line)
		}
	}
	if len(lines) != 300 {
		t.Errorf("%d lines", len(lines))
	}
}

func TestFeaturesWriteEachFormat(t *testing.T) {
	for _, format := range []string{"arrow", "parquet", "csv"} {
		path := filepath.Join(t.TempDir(), "out."+format)
		if code, _, log := featuresRun(t, featuresSquare, "-", "--view", "degree:1/2/3", "--out", path); code != exitOK {
			t.Fatal(log)
		}
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if format == "csv" {
			if !strings.Contains(string(data), "\nstdin,5,5,5,1,2,3,1,1,0,0,0,1,1,2,1,") {
				t.Errorf("CSV is %s", data)
			}
			continue
		}
		tables, err := arrowio.Decode(data)
		if err != nil {
			t.Fatal(err)
		}
		if betti, err := arrowio.Get[[]int32](tables[0], "view0_betti0"); err != nil || fmt.Sprint(betti) != "[[1 2 1]]" {
			t.Errorf("%s: %v, %v", format, betti, err)
		}
	}
}

func TestFeaturesRefusalsNameTheirFlag(t *testing.T) {
	for flag, c := range map[string]struct {
		code int
		args string
	}{
		"--work-limit":       {exitFailure, "--view betweenness --work-limit 1"},
		"--max-cells":        {exitUsage, "--view degree:range1000,core:range1000,forman:range1000"},
		"--format":           {exitUsage, "--out out.xyz"},
		"--json":             {exitUsage, "--diagrams"},
		"--signature-length": {exitUsage, "--signature-length 1"},
		"--source":           {exitInput, "--source nobody"},
	} {
		if code, out, log := featuresRun(t, featuresSquare, append(strings.Fields(c.args), "-")...); code != c.code || out != "" || !strings.Contains(log, flag) {
			t.Errorf("%s: exit code %d, output %q, log %s", c.args, code, out, log)
		}
	}
}
