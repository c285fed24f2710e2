package cases_test

import (
	"fmt"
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

// BenchmarkMemory reports what one graph holds after a stream whose accounts keep changing.
func BenchmarkMemory(b *testing.B) {
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc) / 1e6
	}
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
