package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"testing"
)

func TestPredictLabelsEveryGraphInEachForm(t *testing.T) {
	classifyWorkspace(t)
	if out, _ := classifyRun(t, exitOK, "classify SHAPES.zip --runs 0 --trees 20 --save m"); out != "" {
		t.Errorf("--runs 0 printed %q", out)
	}
	for args, name := range map[string]func(int) string{
		"SHAPES":                        func(i int) string { return fmt.Sprint(i + 1) },
		"graphs":                        func(i int) string { return fmt.Sprintf("g%02d", i) },
		"edges.csv --graph-column case": func(i int) string { return fmt.Sprintf("g%02d", i) },
	} {
		out, _ := classifyRun(t, exitOK, "predict --json m "+args)
		lines := strings.Split(strings.TrimSpace(out), "\n")
		if len(lines) != classifyGraphs {
			t.Fatalf("%s: got\n%s", args, out)
		}
		for i, line := range lines {
			var got struct {
				Graph, Label string
				Shares       map[string]float64
			}
			err := json.Unmarshal([]byte(line), &got)
			if want, _, _ := classifyShape(i); err != nil || got.Graph != name(i) || got.Label != want || math.Abs(got.Shares["ring"]+got.Shares["star"]-1) > 1e-6 {
				t.Errorf("%s, graph %d, a %s: got %s, %v", args, i, want, line, err)
			}
		}
	}
}

func TestPredictLabelsNewGraphsAndNamesEmptyFiles(t *testing.T) {
	classifyWorkspace(t)
	classifyWrite(t, "new/fan.csv", "from,to\nhub,a\nhub,b\nhub,c\nhub,d\nhub,e\n")
	classifyWrite(t, "new/blank.csv", "")
	classifyWrite(t, "new/header.csv", "from,to\n")
	for _, model := range []string{"forest", "svm", "boost", "dtw"} {
		classifyRun(t, exitOK, "classify graphs --labels labels.csv --runs 0 --trees 20 --save m --model "+model)
		out, log := classifyRun(t, exitOK, "predict m new -")
		if words := classifyWords(out); !strings.Contains(words, "fan star") || !strings.Contains(words, "stdin ring") {
			t.Errorf("%s: got\n%s", model, out)
		}
		if !strings.Contains(log, "left out 2 files without rows") {
			t.Errorf("%s: %s", model, log)
		}
	}
}

// classifyWitness notes whether a file is there when output begins.
type classifyWitness struct {
	file           string
	asked, present bool
}

func (w *classifyWitness) Write([]byte) (int, error) {
	if !w.asked {
		_, err := os.Stat(w.file)
		w.asked, w.present = true, err == nil
	}
	return 0, io.ErrClosedPipe
}

func TestClassifySavesBeforeAClosedPipeCanEndIt(t *testing.T) {
	classifyWorkspace(t)
	out := &classifyWitness{file: "m"}
	if code := run(t.Context(), strings.Fields("classify SHAPES --runs 1 --trees 5 --save m"), nil, out, io.Discard); code == exitOK || !out.present {
		t.Errorf("exit code %d, and the model was there first: %t", code, out.present)
	}
}

func TestPredictExplainsUnusableModels(t *testing.T) {
	classifyWorkspace(t)
	classifyRun(t, exitOK, "classify SHAPES --runs 0 --trees 5 --save m")
	model := classifyRead(t, "m")
	classifyWrite(t, "cut", model[:len(model)-1])
	classifyWrite(t, "newer", strings.Replace(model, "model 1\n", "model 2\n", 1))
	for file, want := range map[string]string{
		"cut": "cut: the model is damaged", "newer": "upgrade graphsaw", "edges.csv": "edges.csv: this is not a graphsaw model",
		"graphs": "name the model first", "absent": "give a file from graphsaw classify --save",
	} {
		if out, log := classifyRun(t, exitInput, "predict "+file+" graphs"); out != "" || !strings.Contains(log, want) {
			t.Errorf("%s: printed %q, and no %q in %s", file, out, want, log)
		}
	}
}
