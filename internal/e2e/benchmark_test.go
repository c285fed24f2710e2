//go:build linux

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// BenchmarkRunBesideGzip scores a gzipped file of your own in hourly windows, in turns with merely unpacking it.
func BenchmarkRunBesideGzip(b *testing.B) {
	file := os.Getenv("GRAPHSAW_BENCH_FILE")
	if file == "" {
		b.Skip("GRAPHSAW_BENCH_FILE must name a gzipped file of rows")
	}
	timed := func(command *exec.Cmd) time.Duration {
		began := time.Now()
		if output, err := command.CombinedOutput(); err != nil {
			b.Fatalf("%v: %s", err, output)
		}
		return time.Since(began)
	}
	for _, cases := range []string{"on", "off"} {
		b.Run("cases="+cases, func(b *testing.B) {
			var unpacking, scoring time.Duration
			var peakKiB int64
			for b.Loop() {
				unpacking += timed(exec.Command("sh", "-c", `gzip -dc "$0" | wc -l`, file))
				run := exec.Command(filepath.Join(binaries, "graphsaw"), "run", file, "--window", "1h", "--cases", cases, "--out", b.TempDir())
				scoring += timed(run)
				peakKiB = max(peakKiB, int64(run.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)) //nolint:unconvert // It has 32 bits on some processors.
			}
			b.ReportMetric(float64(scoring.Nanoseconds())/float64(b.N), "ns/op")
			b.ReportMetric(scoring.Seconds()/unpacking.Seconds(), "times-gzip")
			b.ReportMetric(float64(peakKiB)*1024/1e6, "MB")
		})
	}
}
