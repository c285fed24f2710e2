package read_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/ingest/read"
)

func benchmarkFile(b *testing.B, path string) {
	var rows int64
	for b.Loop() {
		result, err := read.Files(b.Context(), read.Job{
			Paths: []string{path}, Begin: func(int64) error { return nil }, Progress: func(int64) {},
			Reject: func(bad read.BadRow) error { return fmt.Errorf("%s", bad) },
		})
		check(b, err)
		check(b, result.Spool.Close())
		rows += result.Rows
	}
	b.ReportMetric(float64(rows)/b.Elapsed().Seconds(), "rows/s")
}

func BenchmarkFiles(b *testing.B) {
	for _, form := range []struct{ name, header, row string }{
		{"numbers", "src,dst,time,weight\n", "%[1]d,%[2]d,%[3]d,%.2[5]f\n"},
		{"addresses", "from,to,date,value\n", "0x%040[1]x,0x%040[2]x,%[4]s,%.2[5]f\n"},
		{"quoted", "from;to;date;amount\n", `"%[1]d";"%[2]d";"%[4]s";"%.2[5]f €"` + "\r\n"},
		{"json", "", `{"src":"u%[1]d","dst":"u%[2]d","time":%[3]d,"weight":%.2[5]f}` + "\n"},
	} {
		b.Run(form.name, func(b *testing.B) {
			var text strings.Builder
			text.WriteString(form.header)
			random := rand.New(rand.NewPCG(1, 1))
			for i := range int64(200_000) {
				at := time.Unix(1_700_000_000+i, 0).UTC()
				fmt.Fprintf(&text, form.row, random.IntN(5000), random.IntN(5000), at.Unix(), at.Format(time.RFC3339), 1000*random.Float64())
			}
			path := filepath.Join(b.TempDir(), "rows")
			check(b, os.WriteFile(path, []byte(text.String()), 0o600))
			benchmarkFile(b, path)
		})
	}
}

func BenchmarkMessage(b *testing.B) {
	for name, row := range map[string]string{
		"plain": `{"src":"a1","dst":"a2","time":"2024-01-31T12:00:00Z","weight":2.5}` + "\n",
		"csv":   "a1,a2,1706702400,2.5\n",
		"wide":  `{"id":7,"from":"a1","to":"a2","ts":1706702400,"kind":"wire","memo":"rent","currency":"EUR"}` + "\n",
	} {
		for _, count := range []int{1, 100} {
			b.Run(fmt.Sprint(name, count), func(b *testing.B) {
				message := []byte(strings.Repeat(row, count))
				if name == "csv" {
					message = append([]byte("src,dst,time,weight\n"), message...)
				}
				sink := read.Sink{
					Start: func(string, read.Clock, bool) error { return nil }, Use: func(*read.Row) error { return nil },
					Reject: func(bad read.BadRow) error { return fmt.Errorf("%s", bad) },
				}
				b.ReportAllocs()
				for b.Loop() {
					check(b, read.Message(b.Context(), message, read.Options{Clock: read.Calendar}, sink))
				}
			})
		}
	}
}

func BenchmarkYourFile(b *testing.B) {
	path := os.Getenv("GRAPHSAW_BENCH_FILE")
	if path == "" {
		b.Skip("set GRAPHSAW_BENCH_FILE to time the reading of a file")
	}
	benchmarkFile(b, path)
}
