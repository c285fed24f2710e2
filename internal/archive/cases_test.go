package archive

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/schemas"
)

func TestCaseFilesHoldEachStateOnceAfterAReplay(t *testing.T) {
	counts := [2][]int32{{1, 0}, {0, 0}}
	transfers := &Folder{Path: t.TempDir(), Format: "arrow"}
	add := func(states *Folder, files *Cases, from, to int64) {
		t.Helper()
		folder := CaseFolders{states, transfers, []string{"size"}, schemas.Case{}}
		for n := from; n <= to; n++ {
			err := files.Add(folder, schemas.Case{
				Graph: "g", ID: "c1", Revision: n, Summary: fmt.Sprint(n), Figures: map[string]float64{"days": float64(n)},
				Transfers: []schemas.Transfer{{Source: "a", Target: "b"}, {Source: "b", Target: "c"}},
				Flows:     &schemas.CaseFlows{Of: []int{1, 0}, Values: [][]float32{{float32(n)}, {0}}, Odds: []float32{1, 2}},
				Views:     []schemas.View{{View: "degree:1/2", Thresholds: [][]float64{{1, 2}}, Births: counts, Deaths: counts, Betti: counts}},
			})
			if err != nil {
				t.Fatal(err)
			}
		}
		if err := files.Flush(folder); err != nil {
			t.Fatal(err)
		}
	}
	stored := func(folder *Folder) (days []float64) {
		paths, _ := filepath.Glob(filepath.Join(folder.Path, "*"))
		for _, path := range paths {
			data, _ := os.ReadFile(path)
			table, err := decode(data)
			column, _ := arrowio.Get[float64](table, "figure_days")
			if saws, _ := arrowio.Get[[]float64](table, "view0_saw0"); err != nil || len(saws[0]) != caseSignatureLength {
				t.Fatal(path, err)
			}
			days = append(days, column...)
		}
		return days
	}
	var want []float64
	for n := range 1600 {
		want = append(want, float64(n+1))
	}

	folder := &Folder{Path: t.TempDir(), Format: "arrow"}
	var files Cases
	add(folder, &files, 1, 900)
	checkpoint := files
	add(folder, &files, 901, 1300)
	add(folder, &checkpoint, 901, 1500)
	if got := stored(folder); !slices.Equal(got, want[:1500]) {
		t.Errorf("the files have %d states, want the first 1,500 in order", len(got))
	}
	var sizes []float64
	paths, _ := filepath.Glob(filepath.Join(transfers.Path, "*"))
	for _, path := range paths {
		data, _ := os.ReadFile(path)
		table, _ := decode(data)
		column, _ := arrowio.Get[float64](table, "feature_size")
		sizes = append(sizes, column...)
	}
	if len(sizes) != 3000 || !slices.Equal(slices.DeleteFunc(sizes, func(x float64) bool { return x == 0 }), want[:1500]) {
		t.Errorf("the files have %d transfers, want both of each state in order", len(sizes))
	}

	emptied := &Folder{Path: t.TempDir(), Format: "arrow"}
	add(emptied, &checkpoint, 1501, 1600)
	if got := stored(emptied); !slices.Equal(got, want[1500:]) {
		t.Errorf("after the files were taken away, there are %d states, want the last 100", len(got))
	}
}
