// Package heap keeps a process's memory near what it uses.
package heap

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// pace keeps the garbage between two collections near garbageBytes, where Go would let it equal the live heap.
// Most of a large heap is rows, caches and tables without pointers, which cost little to mark.
func pace() {
	const garbageBytes, leastPercent, usualPercent = 600 << 20, 15, 100
	if os.Getenv("GOGC") != "" {
		return
	}
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/gogc:percent"}}
	metrics.Read(samples)
	live, current := samples[0].Value.Uint64(), samples[1].Value.Uint64()
	const step = 5 // A change stops the world, so small ones are not made.
	percent := 100 * garbageBytes / max(live, 1) / step * step
	percent = min(max(percent, leastPercent), usualPercent)
	if percent != current {
		debug.SetGCPercent(int(percent))
	}
}

// KeepPace sets the collector's pace a few times a second, until the context ends.
func KeepPace(ctx context.Context) {
	ticker := time.NewTicker(250 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			pace()
		case <-ctx.Done():
			return
		}
	}
}
