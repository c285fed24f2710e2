package bus

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// The server caches whatever was lately written or read. So a transient bus keeps its streams
// short, and its memory then does not follow the length of its input.
const (
	// Ingest waits while maxUnscored windows are under way.
	maxUnscored = 256
	// The janitor trims as if each stream were limited to transientBytes.
	transientBytes = 8 << 20
)

// transientState stands in for the checkpoints, where every stage is in one process.
type transientState struct {
	positions sync.Map // by checkpoint key
	unscored  atomic.Int64
}

func (b *Bus) pace(ctx context.Context) error {
	if !b.Transient {
		return nil
	}
	return Poll(ctx, func() (bool, error) { return b.local.unscored.Load() < maxUnscored, nil })
}

// position returns the last input message that a partition will not read again.
func (b *Bus) position(ctx context.Context, key string) (uint64, error) {
	if position, known := b.local.positions.Load(key); known {
		return position.(uint64), nil
	}
	var saved checkpoint
	_, err := b.checkpoints.get(ctx, key, &saved)
	return saved.Position, err
}

// TidyTransient is Tidy for a transient bus, on which all the roles that will ever run are given.
func (b *Bus) TidyTransient(ctx context.Context, roles []string) {
	j := janitor{Bus: b, orphanAge: orphanAge, withoutArchive: !slices.Contains(roles, Archive)}
	for Pause(ctx, 100*time.Millisecond) == nil {
		if j.takeMark(ctx) == nil {
			_, _ = j.trim(ctx), j.sweep(ctx) // A failure costs only memory.
		}
	}
}

// ForgetScores drops a graph's scores before a place in the stream.
func (b *Bus) ForgetScores(ctx context.Context, graph string, before uint64) error {
	return b.retry(ctx, "trim the scores", func(ctx context.Context) error {
		return b.scores.Purge(ctx, jetstream.WithPurgeSubject(b.Prefix.Scores(graph)), jetstream.WithPurgeSequence(before))
	})
}
