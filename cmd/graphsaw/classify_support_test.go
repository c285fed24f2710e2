package main

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// classifyGraphs is the number of graphs in a workspace. Every fourth is a ring and the rest are
// stars, so a test part has one ring and three stars.
const classifyGraphs = 20

func classifyShape(i int) (label string, order int, edges [][2]int) {
	label, order = "star", 6+i%7
	for v := 1; v < order; v++ {
		edges = append(edges, [2]int{0, v})
	}
	if i%4 == 0 {
		label, edges = "ring", nil
		for v := range order {
			edges = append(edges, [2]int{v, (v + 1) % order})
		}
	}
	return label, order, edges
}

// classifyWorkspace moves into a new folder that has the same graphs in each form: the TU data sets
// SHAPES and SHAPES.zip, and edges.csv and the folder graphs, which labels.csv goes with.
func classifyWorkspace(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	files, first := map[string]string{"edges.csv": "case,from,to\n", "labels.csv": "case,kind\n"}, 1
	for i := range classifyGraphs {
		label, order, edges := classifyShape(i)
		files["labels.csv"] += fmt.Sprintf("g%02d,%s\n", i, label)
		files["SHAPES/SHAPES_graph_labels.txt"] += label + "\n"
		files["SHAPES/SHAPES_graph_indicator.txt"] += strings.Repeat(fmt.Sprintln(i+1), order)
		for _, e := range edges {
			files["edges.csv"] += fmt.Sprintf("g%02d,a%d,a%d\n", i, e[0], e[1])
			files[fmt.Sprintf("graphs/g%02d.txt", i)] += fmt.Sprintln(e[0], e[1])
			files["SHAPES/SHAPES_A.txt"] += fmt.Sprintf("%d, %d\n%[2]d, %[1]d\n", first+e[0], first+e[1])
		}
		first += order
	}
	for name, text := range files {
		classifyWrite(t, name, text)
	}
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	if err := archive.AddFS(os.DirFS("SHAPES")); err != nil {
		t.Fatal(err)
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	classifyWrite(t, "SHAPES.zip", packed.String())
}

func classifyWrite(t *testing.T, name, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func classifyRead(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// classifyRun runs a command line, whose words are parted by spaces, and requires that exit code.
// The log is returned without JSON's escapes for quotes.
func classifyRun(t *testing.T, wantCode int, line string) (out, log string) {
	t.Helper()
	var stdout, stderr strings.Builder
	if code := run(t.Context(), strings.Fields(line), strings.NewReader("a b\nb c\nc d\nd e\ne f\nf a\n"), &stdout, &stderr); code != wantCode {
		t.Fatalf("%s: exit code %d, want %d\n%s", line, code, wantCode, &stderr)
	}
	return stdout.String(), strings.ReplaceAll(stderr.String(), `\"`, `"`)
}

// classifyOutput spells out the documented fields, so that renaming one fails a test.
type classifyOutput struct {
	Accuracy, Baseline float64
	Stddev             *float64
	Model              string
	Graphs             int
	Views              []struct {
		View   string
		Weight [2]float64
	}
	Runs     []struct{ Settings map[string]float64 }
	Features []struct {
		View, Quantity, Where string
		Dimension             int
	}
}

func classifyJSON(t *testing.T, args string) (report classifyOutput) {
	t.Helper()
	out, _ := classifyRun(t, exitOK, "classify --json --trees 20 --runs 2 "+args)
	if err := json.Unmarshal([]byte(out), &report); err != nil {
		t.Fatalf("%s: %v in %s", args, err, out)
	}
	return report
}

// classifyWords makes every run of spaces one space, so that a table's widths do not matter.
func classifyWords(text string) string { return strings.Join(strings.Fields(text), " ") }
