//go:build linux

package bus

import (
	"bytes"
	"fmt"
	"syscall"
	"testing"

	"github.com/rs/zerolog"

	"github.com/graphsaw/graphsaw/internal/bus/broker"
)

// BenchmarkLargeCheckpoint saves and loads 320 MB that do not compress, on a synced server in the same process.
// The peak includes the state itself, twice.
func BenchmarkLargeCheckpoint(b *testing.B) {
	server, err := broker.Start(broker.Embedding{Folder: b.TempDir()}, zerolog.Nop())
	must(b, err)
	defer server.Close()
	link, err := Create(b.Context(), server.Conn, Config{Prefix: "test", Partitions: 1, Log: zerolog.Nop()})
	must(b, err)
	saved, loaded := blobs{}, blobs{}
	for graph := range 8 {
		*saved.At(fmt.Sprint(graph)) = noise(40e6)
	}
	p := link.newPartition(ingestSpec, 0)
	must(b, p.acquire(b.Context(), blobs{}))
	must(b, p.save(b.Context(), saved))
	must(b, link.newPartition(ingestSpec, 0).acquire(b.Context(), loaded))
	if !bytes.Equal(*saved.At("7"), *loaded.At("7")) || link.lastTrouble.Load() != 0 {
		b.Error("the state differs, or a request failed")
	}
	var usage syscall.Rusage
	must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	b.ReportMetric(float64(usage.Maxrss)*1024/1e6, "peak-MB")
}
