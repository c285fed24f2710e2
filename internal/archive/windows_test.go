package archive

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

// emissions returns a live graph's windows, in which runs of provisional ones come again, at times under other views.
// Each has its own number of rows, by which it can be told from its other forms.
func emissions(random *rand.Rand) (all []schemas.Header) {
	analysis := schemas.DefaultSettings().Analysis
	emit := func(sequence int64, provisional bool) {
		window := schemas.Window{Graph: "g", Sequence: sequence, Rows: int64(len(all) + 1)}
		all = append(all, schemas.Header{Window: window, Analysis: analysis, Provisional: provisional})
	}
	for closed := int64(0); closed < 150; {
		for range random.IntN(30) {
			closed++
			emit(closed, false)
		}
		for i := range random.Int64N(100) {
			emit(closed+1+i, true)
		}
		if random.IntN(4) == 0 {
			analysis.Views = append(schemas.DefaultViews(), fmt.Sprint("degree:", len(all)))
		}
	}
	return all
}

func TestTheFilesHoldTheLatestFormOfEachWindowAcrossCrashes(t *testing.T) {
	for seed := range uint64(2) {
		random := rand.New(rand.NewPCG(seed, 0))
		all := emissions(random)
		folder := &Folder{Path: t.TempDir(), Format: arrowio.Arrow, Warn: func(message string) { t.Error(message) }}
		var files, saved Windows
		for next, savedNext := 0, 0; next < len(all); {
			header := all[next]
			pair := schemas.Snapshot{IDs: []string{"a", fmt.Sprint(next)}, Edges: []graph.Row{{Source: 0, Target: 1}}}
			features, _ := vectorizer.Vectorize(t.Context(), header, pair, 1)
			features.Fingerprint = []int32{int32(next)}
			encoded, err := features.Encode()
			check(t, err)
			check(t, files.AddEmitted(folder, header, encoded))
			next++
			switch chance := random.IntN(100); {
			case chance < 3 || next == len(all):
				check(t, files.Flush(folder))
				saved = Windows{Start: files.Start, Layout: files.Layout, Tail: files.Tail, TailFiles: slices.Clone(files.TailFiles)}
				savedNext = next
			case chance < 5:
				check(t, files.Flush(folder))
				files, next = saved, savedNext
				files.TailFiles = slices.Clone(saved.TailFiles)
			}
		}

		var want, got []int64
		for _, header := range all {
			want = append(want[:header.Sequence-1], header.Rows)
		}
		paths, _ := filepath.Glob(filepath.Join(folder.Path, "*"))
		for _, path := range paths {
			data, err := os.ReadFile(path)
			check(t, err)
			table, err := decode(data)
			check(t, err)
			rows, _ := arrowio.Get[int64](table, "rows")
			got = append(got, rows...)
		}
		if !slices.Equal(got, want) {
			t.Fatalf("seed %d: the files have\n%v, not\n%v", seed, got, want)
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
