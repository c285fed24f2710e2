package main

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestTablesSetEachResultBesideThePapers(t *testing.T) {
	folder := t.TempDir()
	if err := errors.Join(os.WriteFile(filepath.Join(folder, "BZR.zip"), nil, 0o666), os.Mkdir(filepath.Join(folder, "NCI1"), 0o777)); err != nil {
		t.Fatal(err)
	}
	var commands []string
	accuracies := []float64{0.9, 0.91, 0.85, 0.8, 0.81, 0.83, 0.76, 0.7}
	rows, err := measureAll(folder, func(args ...string) (result, error) {
		commands = append(commands, strings.Join(append([]string{filepath.Base(args[0])}, args[1:]...), " "))
		return result{accuracies[len(commands)-1], 0.02, 0.5, 5 * time.Second}, nil
	})
	want := []string{
		"BZR.zip --vertex-labels off", "BZR.zip", "BZR.zip --view degree,closeness", "BZR.zip --view degree --dimension 0",
		"NCI1 --vertex-labels off", "NCI1", "NCI1 --view degree,betweenness", "NCI1 --view closeness --dimension 0",
	}
	if err != nil || !slices.Equal(commands, want) {
		t.Fatalf("ran %q: %v", commands, err)
	}
	got := tables(rows)
	for _, line := range []string{
		"| NCI1 | 50.0 | 74.0 ± 1.6 | GIN 80.04 | 81.0 ± 2.0 | +1.0 | 5 | 83.0 ± 2.0 |",
		"| 85.5 | | |",
		"| BZR | `degree,closeness` | 84.3 ± 3.5 | 85.0 ± 2.0 | within | 5 |",
		"| NCI1 | `degree,betweenness` | 74.0 ± 1.6 | 76.0 ± 2.0 | above | 5 |",
		"| BZR | `degree` | 84.3 ± 3.5 | 80.0 ± 2.0 | below | 5 |",
	} {
		if !strings.Contains(got, line) {
			t.Errorf("no %q in\n%s", line, got)
		}
	}
}

func TestAFolderWithoutDataSetsIsRefused(t *testing.T) {
	if _, err := measureAll(t.TempDir(), nil); err == nil || !strings.Contains(err.Error(), "none of the paper's data sets") {
		t.Error(err)
	}
}
