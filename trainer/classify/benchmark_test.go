//go:build unix

package classify

import (
	"encoding/binary"
	"io"
	"os"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/ingest/tu"
	"github.com/graphsaw/graphsaw/internal/base/disk"
	"github.com/graphsaw/graphsaw/trainer/internal/learn"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// BenchmarkForest times 500 trees, with their binning and search, on the default features of the
// TU data set in FOREST_DATASET. If FOREST_FEATURES names a file, it gets those features for
// scripts/forest_vs_sklearn.py: float32 rows, each followed by its class.
func BenchmarkForest(b *testing.B) {
	location := os.Getenv("FOREST_DATASET")
	if location == "" {
		b.Skip("set FOREST_DATASET to a TU data set")
	}
	set, workers := must(tu.Read(b.Context(), location)), runtime.GOMAXPROCS(0)
	examples := make([]Example, len(set.Graphs))
	for i, g := range set.Graphs {
		examples[i] = Example{Label: set.Labels[i], Graph: g}
	}
	study := must(Prepare(b.Context(), examples, Config{WithoutLabels: true, Budget: work.Budget{Workers: workers}}, nil))
	train, _, seed := study.split(0)
	data := study.data(must(study.vectorize(b.Context(), train)), train)
	if path := os.Getenv("FOREST_FEATURES"); path != "" {
		if err := disk.Replace(path, func(w io.Writer) error {
			var values []float32
			for i, row := range data.Rows {
				values = append(append(values, row...), float32(data.Labels[i]))
			}
			return binary.Write(w, binary.LittleEndian, values)
		}); err != nil {
			b.Fatal(err)
		}
	}
	var fit learn.Fit
	before := cpuTime(b)
	for b.Loop() {
		fit = must(learn.FitForest(b.Context(), data, learn.Options{Seed: seed, Workers: workers, Trees: 500}))
	}
	b.ReportMetric((cpuTime(b)-before).Seconds()/float64(b.N), "cpu-s/op")
	b.ReportMetric(float64(len(data.Rows)), "rows")
	b.ReportMetric(fit.Settings["features_per_split"], "tries")
	b.ReportMetric(fit.Error, "oob-error")
}

// cpuTime, unlike the clock, leaves out the time that other programs take.
func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
