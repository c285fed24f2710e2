package broker

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// makeRoomForSyncs lets Go run more threads than there are cores. A thread that syncs a stream keeps
// its slot for much of the wait, so on a small machine the streams would leave the cores idle.
// It acts at every start, since a benchmark puts the limit back between its runs.
func makeRoomForSyncs() {
	const syncingStreams = 6
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(usualThreads() + syncingStreams)
	}
}

var usualThreads = sync.OnceValue(func() int { return runtime.GOMAXPROCS(0) })

// paceCollector keeps the garbage between two collections near garbageBytes, where Go would let it equal the live
// heap. Most of a large heap is the server's caches and tables without pointers, which cost little to mark.
func paceCollector() {
	const garbageBytes, leastPercent, usualPercent = 300 << 20, 15, 100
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
