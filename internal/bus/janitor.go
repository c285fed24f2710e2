package bus

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	// A mark is acted on once it is markAge old: see trustFence.
	markAge = 2 * trustFence
	// Scored snapshots may stay for snapshotAge, since trimming costs their writer a read for each graph.
	snapshotAge = time.Minute
	// A stream is trimmed by trimStep bytes at a time, and then left alone for trimRest times as long as that took.
	trimStep, trimRest = 8 << 20, 6
	// An object that nothing names is taken for abandoned after orphanAge, which is longer than any attempt to store one.
	orphanAge = 2 * longestTimeout
)

// A mark holds the first message of each work stream that was still needed at some moment.
type mark struct {
	taken                      time.Time
	input, snapshots, features uint64
}

// A janitor removes what every stage is done with. One process has the duty, and two would do no harm.
type janitor struct {
	*Bus
	orphanAge time.Duration
	mark      mark
	// Once the trainers pass the features up to featured, every snapshot up to vectorized is scored.
	vectorized, featured, scored uint64
}

// Tidy keeps the streams and the object stores bounded, and measures them, until ctx ends.
func (b *Bus) Tidy(ctx context.Context) {
	j := janitor{Bus: b, orphanAge: orphanAge}
	for Pause(ctx, markAge) == nil {
		pass, cancel := context.WithTimeout(ctx, time.Minute)
		err := b.measure(pass)
		if err == nil && b.shouldOwn("janitor", Roles()...) {
			err = j.pass(pass)
		}
		cancel()
		if err != nil && ctx.Err() == nil {
			b.noteTrouble("trim the streams")
			b.Log.Debug().Msgf("cannot trim the streams yet: %v", err)
		}
	}
}

func (j *janitor) pass(ctx context.Context) error {
	if time.Since(j.mark.taken) >= markAge {
		if err := errors.Join(j.trim(ctx), j.takeMark(ctx)); err != nil {
			return err
		}
	}
	return j.sweep(ctx)
}

func (j *janitor) sweep(ctx context.Context) error {
	return errors.Join(
		j.largeSnapshots.sweep(ctx, j.orphanAge, func(object jetstream.ObjectInfo) (bool, error) {
			parts := strings.Split(object.Name, "/")
			if len(parts) != 3 {
				return false, nil
			}
			sequence, _ := strconv.ParseInt(parts[1], 10, 64)
			scored, err := j.Scored(ctx, parts[0])
			return err == nil && scored >= sequence, err
		}),
		j.largeCheckpoints.sweep(ctx, j.orphanAge, func(object jetstream.ObjectInfo) (bool, error) {
			if object.Name == "" || time.Since(object.ModTime) <= j.orphanAge {
				return false, nil
			}
			var current checkpoint
			key, _, _ := strings.Cut(object.Name, "/")
			_, err := j.checkpoints.get(ctx, key, &current)
			return err == nil && current.Object != object.Name, err
		}))
}

func (j *janitor) takeMark(ctx context.Context) error {
	floors := map[string]uint64{}
	for _, role := range []string{Ingest, Trainer, Archive} {
		floor, err := j.floor(ctx, role)
		if err != nil {
			return err
		}
		floors[role] = floor
	}
	if floors[Trainer] > j.featured {
		queue, err := j.snapshots.Consumer(ctx, queueName)
		if err != nil && !errors.Is(err, jetstream.ErrConsumerNotFound) {
			return err
		}
		features, err := j.state(ctx, j.features, "")
		if err != nil {
			return err
		}
		j.scored, j.featured = j.vectorized, features.LastSeq
		if queue != nil {
			j.vectorized = queue.CachedInfo().AckFloor.Stream
		}
	}
	j.mark = mark{time.Now(), floors[Ingest], j.scored + 1, min(floors[Trainer], floors[Archive])}
	return nil
}

// floor returns the first message of a role's input that some checkpoint does not cover.
func (b *Bus) floor(ctx context.Context, role string) (uint64, error) {
	stream, _ := b.source(role, 0)
	state, err := b.state(ctx, stream, "")
	floor := state.LastSeq + 1
	for partition := 0; partition < b.Partitions && err == nil && state.Msgs > 0; partition++ {
		var position uint64
		var next Message
		if position, err = b.position(ctx, checkpointKey(role, partition)); err == nil && position+1 < floor {
			_, filter := b.source(role, partition)
			next, err = b.firstFrom(ctx, stream, filter, position+1)
			if next.Sequence != 0 {
				floor = min(floor, next.Sequence)
			}
		}
	}
	return floor, err
}

func (j *janitor) trim(ctx context.Context) error {
	trim := func(stream jetstream.Stream, before func(jetstream.StreamState) uint64) error {
		state, err := j.state(ctx, stream, "")
		if err != nil || state.Msgs == 0 {
			return err
		}
		// A purge locks its stream, so it goes in steps, between which the writers have their turn.
		step := max(trimStep*state.Msgs/max(state.Bytes, 1), 1)
		for first, end := max(state.FirstSeq, 1), before(state); first < end && err == nil; {
			first = min(first+step, end)
			began := time.Now()
			if err = stream.Purge(ctx, jetstream.WithPurgeSequence(first)); err == nil && first < end {
				err = Pause(ctx, trimRest*time.Since(began))
			}
		}
		return err
	}
	limit := uint64(j.StreamBytes)
	return errors.Join(
		trim(j.input, func(jetstream.StreamState) uint64 { return j.mark.input }),
		trim(j.snapshots, func(state jetstream.StreamState) uint64 {
			if state.Bytes < limit/4 && time.Since(state.FirstTime) < snapshotAge {
				return 0
			}
			return j.mark.snapshots
		}),
		// Features are also the history that export reads, so they stay while they fill less than half the stream.
		trim(j.features, func(state jetstream.StreamState) uint64 {
			if state.Bytes < limit/2 {
				return 0
			}
			excess := 1 - 0.45*float64(limit)/float64(state.Bytes)
			return min(j.mark.features, state.FirstSeq+1+uint64(excess*float64(state.Msgs)))
		}))
}

// position returns the last input message that a partition will not read again.
func (b *Bus) position(ctx context.Context, key string) (uint64, error) {
	var saved checkpoint
	_, err := b.checkpoints.get(ctx, key, &saved)
	return saved.Position, err
}
