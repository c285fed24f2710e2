package bus

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	// restEvery is how often a stage that has nothing to read is asked to Rest.
	restEvery = 250 * time.Millisecond
	// An owner trusts its fence for trustFence. The janitor waits longer before it trims, so
	// an owner that was frozen learns of its successor before it can read past a hole.
	trustFence = time.Second
	// Checkpoints take at most one part in saveShare of a partition's time, within these intervals.
	saveShare, shortestSave, longestSave = 1000, time.Second, 25 * time.Second
	// Partitions take turns to save, with a breather between, unless one has waited for longestTurn.
	longestTurn = 5 * time.Second
	// A partition that failed is tried again after failurePause.
	failurePause = 2 * time.Second
)

// A Stage is the work of one role on one partition. What it publishes must depend only on its
// messages, since they are replayed from the last checkpoint after any failure.
type Stage interface {
	State() State
	// Start is called once the state is loaded.
	Start(context.Context) error
	// Handle takes each message in order. After an error the stage is discarded.
	Handle(context.Context, Message) error
	// Rest is called now and then when no message waits.
	Rest(context.Context) error
	// Settle makes durable whatever the state does not hold. A checkpoint follows.
	Settle(context.Context) error
}

// A Partition is one ownership of a share of the graphs. Only its stage may use it.
type Partition struct {
	*Bus
	Index int

	key                       string
	owned, verified, nextSave time.Time
	saved                     checkpoint
	revision                  uint64
	unsavedBytes              int64
	upload                    *upload
	chores                    sync.WaitGroup
	outlets                   map[string]*outlet
}

// Calm returns how long the partition has been owned with every request answered.
// A silence longer than that may be an outage's, and not a producer's.
func (p *Partition) Calm() time.Duration {
	return min(time.Since(p.owned), time.Since(time.Unix(0, p.troubled.Load())))
}

// source returns the stream that a stateful role reads, and a partition's filter on it.
func (b *Bus) source(role string, partition int) (jetstream.Stream, string) {
	if role == Ingest {
		return b.input, b.subject("in", strconv.Itoa(partition), ">")
	}
	return b.features, b.subject("store", "features", strconv.Itoa(partition), ">")
}

// A Shift tells workers when to end: they finish what they hold and save when Drain ends, and give up when Abort does.
type Shift struct{ Drain, Abort context.Context }

type tenure struct {
	release context.CancelFunc
	loaded  atomic.Bool
	ended   atomic.Bool
}

// Own runs a stage on each partition that falls to this process, until the shift ends.
// A stage that fails starts again from its checkpoint.
func (b *Bus) Own(shift Shift, role string, newStage func(*Partition) Stage) error {
	var group sync.WaitGroup
	watch, fail := context.WithCancelCause(shift.Drain)
	defer fail(nil)
	tenures := make([]*tenure, b.Partitions)
	for pause := time.Millisecond; watch.Err() == nil; pause = min(2*pause, 100*time.Millisecond) {
		owned, missing := 0, 0
		for index, t := range tenures {
			key := checkpointKey(role, index)
			wanted := b.shouldOwn(key, role)
			if wanted && (t == nil || t.ended.Load()) {
				drain, release := context.WithCancel(watch)
				t = &tenure{release: release}
				tenures[index] = t
				group.Go(func() {
					defer t.ended.Store(true)
					defer release()
					if err := b.serve(
						Shift{drain, shift.Abort},
						role,
						&Partition{Bus: b, Index: index, key: key},
						newStage,
						&t.loaded,
					); err != nil {
						fail(err)
					}
				})
			}
			switch {
			case t != nil && !wanted:
				t.release()
			case wanted && t.loaded.Load():
				owned++
			case wanted:
				missing++
			}
		}
		b.Metrics.Partitions.WithLabelValues(role).Set(float64(owned))
		if b.roster.isFresh() {
			b.roster.setMissing(role, missing)
		}
		_ = Pause(watch, pause)
	}
	group.Wait()
	if err := context.Cause(watch); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}

// serve is one tenure. It returns only the errors that nothing will retry.
func (b *Bus) serve(
	shift Shift,
	role string,
	p *Partition,
	newStage func(*Partition) Stage,
	loaded *atomic.Bool,
) error {
	err := p.work(shift, role, newStage(p), loaded)
	loaded.Store(false)
	switch {
	case err == nil || shift.Abort.Err() != nil:
		return nil
	case errors.Is(err, errFenced):
		b.Log.Info().Str("partition", p.key).Msg(errFenced.Error())
	default:
		b.Metrics.Failures.WithLabelValues(role).Inc()
		b.Log.Error().Str("partition", p.key).Msgf("%v; the partition will start again from its checkpoint", err)
	}
	_ = Pause(shift.Drain, failurePause)
	return nil
}

func (p *Partition) work(shift Shift, role string, stage Stage, loaded *atomic.Bool) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a fault in graphsaw, please report it: %v\n%s", cause, debug.Stack())
		}
	}()
	defer p.chores.Wait()
	ctx, cancel := context.WithCancel(shift.Abort)
	defer cancel()
	if err := p.acquire(ctx, stage.State()); err != nil {
		return err
	}
	if err := stage.Start(ctx); err != nil {
		return err
	}
	p.owned = time.Now()
	loaded.Store(true)
	stream, filter := p.source(role, p.Index)
	input := &cursor{bus: p.Bus, stream: stream, filter: filter, position: p.saved.Position}
	defer input.close()
	nextRest := time.Now()
	p.nextSave = time.Now().Add(shortestSave)
	for shift.Drain.Err() == nil {
		m, err := input.next(shift.Drain, restEvery)
		if err != nil && shift.Drain.Err() != nil {
			break
		}
		if err == nil && m.Sequence != 0 {
			err = p.handle(ctx, stage, m)
		}
		if err == nil && m.Pending == 0 && time.Now().After(nextRest) {
			err, nextRest = stage.Rest(ctx), time.Now().Add(restEvery/2)
		}
		if err == nil && p.upload == nil && input.position != p.saved.Position {
			err = p.checkpointIfDue(ctx, role, stage, input.position)
		}
		if err == nil {
			err = p.finishSave(ctx, false)
		}
		if err != nil {
			return err
		}
	}
	if err := p.finishSave(ctx, true); err != nil || input.position == p.saved.Position {
		return err
	}
	if err := stage.Settle(ctx); err != nil {
		return err
	}
	return p.save(ctx, input.position, stage.State())
}

func (p *Partition) handle(ctx context.Context, stage Stage, m Message) error {
	if time.Since(p.verified) > trustFence {
		if err := p.Verify(ctx); err != nil {
			return err
		}
	}
	// A stream is trimmed only behind the checkpoints, so a partition that has read its share of one saves soon.
	p.unsavedBytes += int64(len(m.Data))
	if p.unsavedBytes > p.StreamBytes/int64(4*p.Partitions) && time.Until(p.nextSave) > shortestSave {
		p.nextSave = time.Now().Add(shortestSave)
	}
	err := stage.Handle(ctx, m)
	return err
}

// checkpointIfDue spreads the partitions' checkpoints out. All at once, they would take every core from the windows under way.
func (p *Partition) checkpointIfDue(ctx context.Context, role string, stage Stage, position uint64) error {
	began := time.Now()
	turn := &p.nextTurn[slices.Index(Roles(), role)]
	free := turn.Load()
	if late := began.Sub(
		p.nextSave,
	); late < 0 ||
		late < longestTurn && (began.UnixNano() < free || !turn.CompareAndSwap(free, math.MaxInt64)) {
		return nil
	}
	err := stage.Settle(ctx)
	if err == nil {
		err = p.beginSave(ctx, position, stage.State())
	}
	cost := time.Since(began)
	turn.Store(time.Now().Add(min(3*cost, longestTurn/20)).UnixNano())
	p.Metrics.Checkpoints.WithLabelValues(role).Observe(cost.Seconds())
	p.unsavedBytes = 0
	p.nextSave = time.Now().Add(min(max(saveShare*cost, shortestSave), longestSave))
	return err
}
