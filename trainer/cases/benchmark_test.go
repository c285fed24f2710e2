package cases_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/trainer/cases"
)

// BenchmarkObserve shows that the time for each row stays level at ten times the rows, whatever their shape.
func BenchmarkObserve(b *testing.B) {
	inOneDay := func(count int, ends func(i int) (source, target int)) []window {
		rows := make([]row, count)
		for i := range rows {
			source, target := ends(i)
			rows[i] = row{fmt.Sprint(source), fmt.Sprint(target), int64(i) * day / int64(count), 1000 + float64(i/16%97), ""}
		}
		return daily(rows)
	}
	for _, shape := range []struct {
		name    string
		windows func(count int) []window
	}{
		{"network", func(n int) []window { return daily(background(1, n/20, n, 180*day)) }},
		{"short-windows", func(n int) []window { return cut(12_000, time.UTC, background(1, n/2, n, int64(n)*1000)) }},
		{"one-window", func(n int) []window { return daily(background(1, n/4, n, day)) }},
		{"hub", func(n int) []window {
			return inOneDay(n, func(i int) (int, int) { return i % 2 * i, (1 - i%2) * (i + 2) })
		}},
		{"one-chain", func(n int) []window { return inOneDay(n, func(i int) (int, int) { return i, i + 1 }) }},
		{"many-chains", func(n int) []window { return inOneDay(n, func(i int) (int, int) { return i + i/4, i + i/4 + 1 }) }},
		{"clique", func(n int) []window { return inOneDay(n, func(i int) (int, int) { return i % 1000, i / 1000 }) }},
	} {
		for _, count := range []int{100_000, 1_000_000} {
			b.Run(fmt.Sprint(shape.name, "/", count), func(b *testing.B) {
				windows := shape.windows(count)
				for b.Loop() {
					observe(b, new(cases.Graph), windows)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*count), "ns/row")
			})
		}
	}
}

// BenchmarkManyGraphs gives small windows to many graphs in turn, as a busy service does.
func BenchmarkManyGraphs(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 1))
	zipf := func() string { return fmt.Sprint("a", int(math.Pow(5000, random.Float64()))) }
	rows := make([]row, 32_000)
	for i := range rows {
		rows[i] = row{source: zipf(), target: zipf(), time: int64(i / 1000), amount: 1}
	}
	windows := cut(1, nil, rows)
	for b.Loop() {
		before, graphs := heap(), make([]cases.Graph, 6)
		for w := range windows {
			for i := range graphs {
				observe(b, &graphs[i], windows[w:w+1])
			}
		}
		b.ReportMetric((heap()-before)/float64(len(graphs)), "MB/graph")
		runtime.KeepAlive(graphs)
	}
	b.ReportMetric(b.Elapsed().Seconds()*1000/float64(b.N*6*len(windows)), "ms/window")
}

// heap returns the megabytes in use.
func heap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / 1e6
}

// BenchmarkMemory reports what one graph holds after a stream whose accounts keep changing.
func BenchmarkMemory(b *testing.B) {
	for _, size := range []struct{ rowsADay, days int }{{20, 500}, {20, 5000}, {2000, 500}, {2000, 5000}} {
		b.Run(fmt.Sprintf("%d-rows-a-day/%d-days", size.rowsADay, size.days), func(b *testing.B) {
			for b.Loop() {
				before, g := heap(), new(cases.Graph)
				for today := range size.days {
					rows := changed(background(uint64(today), size.rowsADay*2, size.rowsADay, day), func(_ int, r *row) {
						r.source += fmt.Sprint("-", today/10)
						r.target += fmt.Sprint("-", today/10)
						r.time += int64(today) * day
					})
					w := window{snapshot: snapshotOf(rows)}
					w.header.Start.Value, w.header.Start.Zone = int64(today)*day, time.UTC
					w.header.End.Value, w.header.End.Zone = int64(today+1)*day, time.UTC
					observe(b, g, []window{w})
				}
				b.ReportMetric(heap()-before, "MB-held")
				runtime.KeepAlive(g)
			}
		})
	}
}
