package main

import (
	"os"
	"reflect"
	"strings"
	"testing"
)

func TestClassifyReadsEveryFormAlike(t *testing.T) {
	classifyWorkspace(t)
	want := classifyJSON(t, "SHAPES")
	if want.Accuracy != 1 || want.Stddev == nil || *want.Stddev != 0 || want.Baseline != 0.75 || want.Graphs != classifyGraphs || len(want.Features) != 10 {
		t.Errorf("got %+v", want)
	}
	for _, args := range []string{"SHAPES.zip", "graphs --labels labels.csv", "edges.csv --graph-column case --labels labels.csv"} {
		if got := classifyJSON(t, args); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", args, got, want)
		}
	}
}

func TestClassifyOffersEachModel(t *testing.T) {
	classifyWorkspace(t)
	for model, setting := range map[string]string{"forest": "features_per_split", "svm": "gamma", "boost": "rounds", "dtw": "neighbors"} {
		got := classifyJSON(t, "SHAPES --view degree:1/2/99 --dimension 1 --model "+model)
		if got.Model != model || got.Accuracy < got.Baseline || len(got.Runs) != 2 || got.Runs[0].Settings[setting] <= 0 {
			t.Errorf("%s: got %+v", model, got)
		}
	}
}

func TestClassifyUsesExactlyTheViewsGiven(t *testing.T) {
	classifyWorkspace(t)
	got := classifyJSON(t, "SHAPES --top 999 --view degree --view degree:quantile3,closeness:down --dimension 0")
	quantities := map[string]string{"degree:range10": "saw", "degree:quantile3,closeness:down:range10": "betti"}
	if len(got.Views) != len(quantities) || len(got.Features) == 0 {
		t.Fatalf("got %+v", got)
	}
	for _, f := range got.Features {
		if f.Dimension != 0 || f.Quantity != quantities[f.View] {
			t.Errorf("got the feature %+v", f)
		}
	}
}

// A ring's loop closes when its vertices of degree 2 enter, and a star has none.
func TestClassifyPrintsAccuracyBaselineAndFeatures(t *testing.T) {
	classifyWorkspace(t)
	out, _ := classifyRun(t, exitOK, "classify SHAPES --view degree:1/2 --dimension 1 --trees 20")
	for _, want := range []string{
		"Accuracy 100.0% ± 0.0 over 30 random 80/20 splits of 20 graphs (forest).",
		"largest class gives 75.0%", "out-of-bag error is 0.0%", "ring 5 100.0% star 15 100.0%",
		"degree:1/2 0.0% 100.0%", "100.0% degree:1/2 1 saw degree ≤ 2",
	} {
		if !strings.Contains(classifyWords(out), want) {
			t.Errorf("no %q in\n%s", want, out)
		}
	}
	if out, _ := classifyRun(t, exitOK, "classify SHAPES --runs 1 --trees 5"); strings.Contains(out, "±") {
		t.Errorf("one split has no deviation:\n%s", out)
	}
}

func TestClassifyRepeatsItselfForOneSeed(t *testing.T) {
	classifyWorkspace(t)
	if one := classifyJSON(t, "SHAPES --seed 7"); !reflect.DeepEqual(one, classifyJSON(t, "SHAPES --seed 7")) || reflect.DeepEqual(one, classifyJSON(t, "SHAPES --seed 8")) {
		t.Error("the report must change with the seed, and with nothing else")
	}
}

func TestClassifyReadsLabelsAsPeopleWriteThem(t *testing.T) {
	classifyWorkspace(t)
	plain, want := classifyRead(t, "labels.csv"), classifyJSON(t, "SHAPES --view degree")
	for name, text := range map[string]string{
		"bare.csv":          strings.TrimPrefix(plain, "case,kind\n"),
		"tabs.tsv":          strings.ReplaceAll(plain, ",", "\t"),
		"spaces.txt":        strings.ReplaceAll(plain, ",", "  "),
		"excel.csv":         "\ufeff" + strings.NewReplacer(",", ";", "\n", "\r\n").Replace(plain) + ";\r\n",
		"paths.csv":         strings.NewReplacer("\ng", "\ngraphs/g", ",", ".txt,").Replace(plain),
		"repeated.csv":      plain + "g00,ring\n",
		"graphs/labels.csv": plain,
	} {
		classifyWrite(t, name, text)
		if got := classifyJSON(t, "graphs --view degree --labels "+name); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
		if err := os.Remove(name); err != nil {
			t.Fatal(err)
		}
	}
	classifyWrite(t, "more.csv", plain+"lost,ring\n")
	if _, log := classifyRun(t, exitOK, "classify graphs --labels more.csv --runs 1 --trees 5"); !strings.Contains(log, `1 label without a graph, such as "lost"`) {
		t.Error(log)
	}
}

func TestClassifyExplainsUnusableInput(t *testing.T) {
	classifyWorkspace(t)
	labels := classifyRead(t, "labels.csv")
	for name, text := range map[string]string{
		"one.csv": strings.ReplaceAll(labels, "ring", "star"), "few.csv": strings.Replace(labels, "g03,star\n", "", 1),
		"blank.csv": strings.Replace(labels, "g03,star", "g03,", 1), "twice.csv": labels + "g00,star\n", "wide.csv": labels + "g00,a,b\n", "none.csv": "\n",
		"cut.zip":                       classifyRead(t, "SHAPES.zip")[:200],
		"BARE/BARE_A.txt":               classifyRead(t, "SHAPES/SHAPES_A.txt"),
		"BARE/BARE_graph_indicator.txt": classifyRead(t, "SHAPES/SHAPES_graph_indicator.txt"),
	} {
		classifyWrite(t, name, text)
	}
	for args, want := range map[string]string{
		"graphs --labels one.csv":       `every graph is in class "star"`,
		"graphs --labels few.csv":       `few.csv: no label for 1 graph, such as "g03"`,
		"graphs --labels blank.csv":     `blank.csv: no label for 1 graph, such as "g03"`,
		"graphs --labels twice.csv":     `graph "g00" is "ring" on line 2 and "star" on line 22`,
		"graphs --labels wide.csv":      "line 22 has 3 fields",
		"graphs --labels none.csv":      "there are no labels",
		"graphs --labels absent.csv":    "give --labels a file",
		"edges.csv --labels labels.csv": "--graph-column",
		"graphs":                        "give --labels FILE",
		"BARE":                          "BARE has no labels",
		"cut.zip":                       "cut.zip is truncated or damaged",
		"SHAPES SHAPES.zip":             "one TU data set is read at a time",
		"absent.zip":                    "check the name",
	} {
		if out, log := classifyRun(t, exitInput, "classify "+args); out != "" || !strings.Contains(log, want) {
			t.Errorf("%s: printed %q, and no %q in %s", args, out, want, log)
		}
	}
}

func TestClassifyExplainsWrongFlags(t *testing.T) {
	classifyWorkspace(t)
	for args, want := range map[string]string{
		"--dimension 2": "0 or 1", "--runs 0": "0 with --save", "--trees 0": "--trees must be", "--top=-1": "--top must be",
		"--model oracle": "--model must be", "--view degree:quantile1": "quantile10", "--view degree,core --max-cells 50": "raise --max-cells",
		"--save absent/m": "make it first", "--save graphs": "name a file", "--save SHAPES.zip": "would overwrite the input",
	} {
		if _, log := classifyRun(t, exitUsage, "classify SHAPES.zip "+args); !strings.Contains(log, want) {
			t.Errorf("%s: no %q in %s", args, want, log)
		}
	}
	if _, log := classifyRun(t, exitFailure, "classify SHAPES.zip --work-limit 1"); !strings.Contains(log, "raise --work-limit") {
		t.Error(log)
	}
}
