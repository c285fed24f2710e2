package bus

import (
	"context"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
)

// A server drops a connection that it owes more than its max_pending, which is 64 MiB by default. So the pulls of a
// process, of which most wait at any time, share sharedPullBytes. A message that is larger than a share is pulled
// alone, within largePullBytes.
const (
	sharedPullBytes, largePullBytes = 24 << 20, 16 << 20
	leastPullShare, mostPullShare   = 16 << 10, 1 << 20
)

var (
	openPullers atomic.Int64
	largePulls  = semaphore.NewWeighted(largePullBytes)
)

// pullShare returns the bytes that one ordinary pull may ask for.
func pullShare() int {
	return int(min(max(sharedPullBytes/max(openPullers.Load(), 1), leastPullShare), mostPullShare))
}

// roomForLookup waits until the answer to a lookup has room. Only the input has messages that need any.
func (b *Bus) roomForLookup(ctx context.Context, s stream) (release func(), err error) {
	if s != b.input {
		return func() {}, nil
	}
	room := int64(min(b.MaxPayload(), largePullBytes))
	return func() { largePulls.Release(room) }, largePulls.Acquire(ctx, room)
}
