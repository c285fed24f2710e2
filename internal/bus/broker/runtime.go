package broker

import (
	"os"
	"runtime"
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
