package bus

import (
	"context"
	"fmt"
	"runtime/debug"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// idleEvery is how often OnIdle is called while a stage has nothing to read.
const idleEvery = 250 * time.Millisecond

// A Stage is the work on one partition. What it publishes must depend only on its messages, since they are
// replayed from the last checkpoint after any failure. A stage embeds its Partition, which gives it a Start,
// an OnIdle, a Flush and a Retire that do nothing.
type Stage interface {
	State() State
	// Handle takes each message in order. After an error the stage is discarded.
	Handle(context.Context, Message) error
	// Start is called once the state is loaded.
	Start(context.Context) error
	// OnIdle is called now and then when no message waits.
	OnIdle(context.Context) error
	// Flush makes durable whatever the state does not hold. A checkpoint follows.
	Flush(context.Context) error
	// Retire tells a stage that reads features or states that a graph's earlier epochs will have no more messages.
	Retire(context.Context, Retirement) error
}

// A Partition is one lease on a share of the graphs. Only its stage may use it.
type Partition struct {
	*Bus
	Index int

	spec  StageSpec
	key   string
	owned time.Time
	input *cursor
	// offset is how far the stage has read, and previous is one message less. saved is the checkpoint that stands.
	offset, previous sourceOffset
	saved            checkpoint
	// revision is that of the checkpoint's record, which was last seen to be current at verified.
	revision uint64
	verified time.Time

	nextSave     time.Time
	unsavedBytes int64
	// saveTurn is when the next of the stage's partitions may begin a checkpoint, in Unix nanoseconds.
	saveTurn *atomic.Int64
	upload   *upload
	chores   sync.WaitGroup
	// idle offers the partition's turn while it waits for a message, and atEnd is called when the lease ends.
	idle  chan struct{}
	atEnd []func()

	log     logWriter
	outputs map[string]LogPosition
	// failure stays raised from a failed lease until a later one gets past it. busy is raised during each piece of work.
	failure, busy *Alarm
	// reported is the stage's own.
	reported *Alarm
}

func (b *Bus) newPartition(spec StageSpec, index int) *Partition {
	duty := Duty{Name: spec.Name}
	return &Partition{
		Bus: b, Index: index, spec: spec, key: spec.checkpointKey(index), saveTurn: &atomic.Int64{},
		idle:    make(chan struct{}, 1),
		failure: b.NewAlarm(duty, 0), busy: b.NewAlarm(duty, stuckAfter), reported: b.NewAlarm(duty, 0),
	}
}

// Start does nothing.
func (*Partition) Start(context.Context) error { return nil }

// OnIdle does nothing.
func (*Partition) OnIdle(context.Context) error { return nil }

// Flush does nothing.
func (*Partition) Flush(context.Context) error { return nil }

// Retire does nothing.
func (*Partition) Retire(context.Context, Retirement) error { return nil }

// HealthyFor returns how long the partition has been owned with every request answered.
// A silence longer than that may be an outage's, and not a producer's.
func (p *Partition) HealthyFor() time.Duration {
	return min(time.Since(p.owned), time.Since(time.Unix(0, p.lastTrouble.Load())))
}

// Handled returns the Sequence of the last message that the stage has had.
func (p *Partition) Handled() uint64 { return p.offset.Position + p.offset.Base }

// ReportStall says why the stage cannot go on with some of its work, or with "" that it can.
func (p *Partition) ReportStall(reason string) { p.reported.Set(reason) }

// AtEnd has a function called when the lease ends.
func (p *Partition) AtEnd(end func()) { p.atEnd = append(p.atEnd, end) }

// Between lets another goroutine read the stage's state, between two messages.
func (p *Partition) Between(ctx context.Context, read func()) error {
	select {
	case <-p.idle:
	case <-ctx.Done():
		return ctx.Err()
	}
	defer func() { p.idle <- struct{}{} }()
	read()
	return nil
}

// NoteProgress restarts the time after which the work in hand counts as stuck.
func (p *Partition) NoteProgress() {
	p.busy.Clear()
	p.busy.Raise("one message or checkpoint has taken more than a minute; check the processor, the memory and the disk")
}

func (p *Partition) work(shutdown Shutdown, stage Stage, loaded *atomic.Bool) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a fault in graphsaw, please report it: %v\n%s", cause, debug.Stack())
		}
	}()
	defer p.busy.Clear()
	defer p.reported.Clear()
	defer p.chores.Wait()
	defer func() {
		for _, end := range p.atEnd {
			end()
		}
	}()
	ctx, cancel := context.WithCancel(shutdown.Abort)
	defer cancel()
	if err := p.acquire(ctx, stage.State()); err != nil {
		return err
	}
	if err := stage.Start(ctx); err != nil {
		return err
	}
	p.owned = time.Now()
	p.nextSave = p.owned.Add(shortestSave)
	loaded.Store(true)
	source, filter := p.locate(p.spec.Reads, p.Index)
	p.input = p.newCursor(ctx, source, filter, p.offset.Position)
	p.input.verify = p.verifySource
	defer p.input.close()
	if err := p.readUntilDrained(ctx, shutdown.Drain, stage); err != nil {
		return err
	}
	if err := p.finishSave(ctx, true); err != nil || !p.hasUnsaved() {
		return err
	}
	if err := p.flush(ctx, stage); err != nil {
		return err
	}
	return p.save(ctx, stage.State())
}

func (p *Partition) readUntilDrained(ctx, drain context.Context, stage Stage) error {
	var nextIdle time.Time
	for drain.Err() == nil {
		p.busy.Clear()
		p.idle <- struct{}{}
		m, err := p.input.next(drain, idleEvery)
		<-p.idle
		if drain.Err() != nil && m.Sequence == 0 {
			return nil
		} else if err != nil {
			return err
		}
		p.NoteProgress()
		if m.Sequence != 0 {
			if err := p.handle(ctx, stage, m); err != nil {
				return err
			}
		}
		caughtUp := m.Pending == 0 && !p.input.hasMore()
		if caughtUp || time.Since(p.log.waitingSince) > bundleAge {
			if err := p.FlushLog(ctx); err != nil {
				return err
			}
		}
		if caughtUp && time.Now().After(nextIdle) {
			if err := stage.OnIdle(ctx); err != nil {
				return err
			}
			nextIdle = time.Now().Add(idleEvery / 2)
		}
		if err := p.checkpointIfDue(ctx, stage); err != nil {
			return err
		}
		if !p.hasUnsaved() && (m.Sequence != 0 || time.Since(p.owned) > shortestSave) {
			p.failure.Clear()
		}
	}
	return nil
}

func (p *Partition) handle(ctx context.Context, stage Stage, m Message) error {
	if err := p.verifyIfDue(ctx); err != nil {
		return err
	}
	// A stream is trimmed only behind the checkpoints, so a partition that has read its share of one saves soon.
	p.unsavedBytes += int64(len(m.Data))
	if p.unsavedBytes > p.StreamBytes/int64(4*p.Partitions) && time.Until(p.nextSave) > shortestSave {
		p.nextSave = time.Now().Add(shortestSave)
	}
	p.previous = p.offset
	if !p.offset.advance(m) {
		return nil
	}
	m.Sequence += p.offset.Base
	if r, isNotice := p.retirementIn(m); isNotice {
		p.SaveSoon()
		return stage.Retire(ctx, r)
	}
	return stage.Handle(ctx, m)
}

func (p *Partition) flush(ctx context.Context, stage Stage) error {
	if err := stage.Flush(ctx); err != nil {
		return err
	}
	return p.FlushLog(ctx)
}

func firstLine(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	return line
}

// SaveSoon asks for a checkpoint after the message in hand.
func (p *Partition) SaveSoon() { p.nextSave = time.Now() }
