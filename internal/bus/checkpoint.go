package bus

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/klauspost/compress/s2"
	"github.com/nats-io/nuid"
)

const (
	// A state of more than inlineState bytes goes to the object store.
	inlineState = 32 << 10
	// An owner trusts its fence for trustFence. Retention waits longer before it trims, so
	// an owner that was frozen learns of its successor before it can read past a hole.
	trustFence = time.Second
	// Checkpoints take at most one part in saveShare of a partition's time, within these intervals.
	saveShare, shortestSave, longestSave = 1000, time.Second, 25 * time.Second
	// Partitions take turns to save, with a pause between, unless one has waited for longestTurn.
	longestTurn = 5 * time.Second
	// clockSkew allows for the difference between two nodes' clocks.
	clockSkew = 100 * time.Millisecond
)

var errFenced = errors.New("another process owns the partition now")

// A checkpoint is a partition's state after its input up to an offset. Its record is also the fence:
// an owner begins by rewriting it, and the owner before then fails its next compare-and-set.
type checkpoint struct {
	// Stamp is unique to one write, which lets a writer recognise its own after a lost reply.
	Stamp string `json:"stamp"`
	sourceOffset
	// Format is the format version of the state. Version 1 left it out.
	Format int `json:"format,omitempty"`
	// State is gob in an S2 stream, unless Object names it.
	State  []byte `json:"state,omitempty"`
	Object string `json:"object,omitempty"`
}

// readCheckpoint returns a checkpoint and its revision, which is 0 if there is none.
func (b *Bus) readCheckpoint(ctx context.Context, key string) (saved checkpoint, revision uint64, err error) {
	m, err := b.last(ctx, b.checkpoints.stream, b.checkpoints.prefix+key)
	if err != nil || len(m.Data) == 0 {
		return saved, m.Sequence, err
	}
	err = decodeRecord(m, &saved)
	if saved.Stored == 0 && saved.Position > 0 {
		// Format version 1 kept no time, so the time of the checkpoint itself bounds it.
		saved.Stored = m.Stored.Add(clockSkew).UnixNano()
	}
	return saved, m.Sequence, err
}

// acquire fences the partition's last owner, and loads its state.
func (p *Partition) acquire(ctx context.Context, state State) (err error) {
	if p.saved, p.revision, err = p.readCheckpoint(ctx, p.key); err != nil {
		return err
	}
	if err := p.commit(ctx, p.saved); err != nil {
		return err
	}
	p.offset = p.saved.sourceOffset
	var packed io.Reader = bytes.NewReader(p.saved.State)
	if p.saved.Object != "" {
		object, err := p.largeCheckpoints.open(ctx, p.saved.Object)
		if err != nil {
			return errors.Join(err, p.Verify(ctx))
		}
		defer object.close()
		packed = object
	}
	err = decodeState(state, cmp.Or(p.saved.Format, 1), gob.NewDecoder(s2.NewReader(packed)))
	if err != nil {
		damaged := fmt.Errorf("the checkpoint %s is damaged (%w); restore the data from a backup", p.key, err)
		return cmp.Or(p.Verify(ctx), damaged)
	}
	return nil
}

// commit replaces the checkpoint's record, unless another process has.
func (p *Partition) commit(ctx context.Context, next checkpoint) error {
	next.Stamp = nuid.Next()
	for {
		asked := time.Now()
		revision, err := p.checkpoints.update(ctx, p.key, next, p.revision)
		stored := next
		if err == nil && revision == 0 {
			stored, revision, err = p.readCheckpoint(ctx, p.key)
		}
		switch {
		case err != nil:
			return err
		case stored.Stamp == next.Stamp:
			p.saved = next
			p.revision = revision
			p.verified = asked
			return nil
		case revision != p.revision:
			return errFenced
		}
		if err := Pause(ctx, firstPause); err != nil { // A cluster is still committing an earlier attempt.
			return err
		}
	}
}

// Verify fails if another process has taken the partition.
func (p *Partition) Verify(ctx context.Context) error {
	asked := time.Now()
	last, err := p.last(ctx, p.checkpoints.stream, p.checkpoints.prefix+p.key)
	if err != nil {
		return err
	} else if last.Sequence != p.revision {
		return errFenced
	}
	p.verified = asked
	return nil
}

func (p *Partition) verifyIfDue(ctx context.Context) error {
	if time.Since(p.verified) <= trustFence {
		return nil
	}
	return p.Verify(ctx)
}

func (p *Partition) hasUnsaved() bool { return p.offset != p.saved.sourceOffset }

// checkpointIfDue spreads the partitions' checkpoints out.
// All at once, they would take every core from the windows under way.
func (p *Partition) checkpointIfDue(ctx context.Context, stage Stage) error {
	if p.upload != nil || !p.hasUnsaved() || !p.takeTurn() {
		return p.finishSave(ctx, false)
	}
	began := time.Now()
	err := p.flush(ctx, stage)
	if err == nil {
		err = p.beginSave(ctx, stage.State())
	}
	cost := time.Since(began)
	p.saveTurn.Store(time.Now().Add(min(3*cost, longestTurn/20)).UnixNano())
	p.Metrics.Checkpoints.WithLabelValues(p.spec.Name).Observe(cost.Seconds())
	p.unsavedBytes = 0
	p.nextSave = p.saveAfter(cost)
	if err != nil {
		return err
	}
	return p.finishSave(ctx, false)
}

// saveAfter returns when the checkpoint is due that follows one of some cost. The costliest keep to a timetable,
// with a slot for each source of each partition, so that they leave a core to the windows under way.
func (p *Partition) saveAfter(cost time.Duration) time.Time {
	if interval := saveShare * cost; interval < longestSave {
		return time.Now().Add(max(interval, shortestSave))
	}
	const sources = int(FromStates) + 1
	slot := p.Index*sources + int(p.spec.Reads)
	phase := longestSave * time.Duration(slot) / time.Duration(p.Partitions*sources)
	return time.Now().Add(-phase).Truncate(longestSave).Add(phase + longestSave)
}

func (p *Partition) takeTurn() bool {
	overdue := time.Since(p.nextSave)
	if overdue < 0 {
		return false
	}
	free := p.saveTurn.Load()
	return overdue >= longestTurn || time.Now().UnixNano() >= free && p.saveTurn.CompareAndSwap(free, math.MaxInt64)
}

// An upload is a checkpoint whose state is going to the object store, while its partition works on.
type upload struct {
	checkpoint
	err  error
	done chan struct{}
}

// beginSave freezes the state. The checkpoint counts once finishSave has committed it.
func (p *Partition) beginSave(ctx context.Context, state State) error {
	u := &upload{checkpoint: checkpoint{sourceOffset: p.offset, Format: FormatVersion}, done: make(chan struct{})}
	if freezer, ok := state.(Freezer); ok {
		if frozen := freezer.Freeze(); frozen != nil {
			p.upload = u
			p.chores.Go(func() {
				defer close(u.done)
				var packed chunkBuffer
				if u.err = pack(&packed, frozen); u.err == nil {
					u.Object, u.err = p.largeCheckpoints.put(ctx, p.key, packed.chunks)
				}
			})
			return nil
		}
	}
	var packed chunkBuffer
	if err := pack(&packed, state); err != nil {
		return err
	}
	p.upload = u
	if packed.size <= inlineState {
		u.State = bytes.Join(packed.chunks, nil)
		close(u.done)
		return nil
	}
	p.chores.Go(func() {
		defer close(u.done)
		u.Object, u.err = p.largeCheckpoints.put(ctx, p.key, packed.chunks)
	})
	return nil
}

func pack(into io.Writer, state State) error {
	packer := s2.NewWriter(into, s2.WriterConcurrency(1), s2.WriterBlockSize(64<<10))
	return errors.Join(state.Encode(gob.NewEncoder(packer)), packer.Close())
}

// finishSave commits the checkpoint that was begun, if there is one.
// Unless told to wait, it leaves one that is still uploading.
func (p *Partition) finishSave(ctx context.Context, wait bool) error {
	u := p.upload
	if u == nil {
		return nil
	}
	select {
	case <-u.done:
	default:
		if !wait {
			return nil
		}
		<-u.done
	}
	p.upload = nil
	if u.err != nil {
		return u.err
	}
	replaced := p.saved.Object
	if err := p.commit(ctx, u.checkpoint); err != nil {
		return err
	}
	p.failure.Clear()
	if replaced != "" {
		p.chores.Go(func() { _ = p.largeCheckpoints.remove(ctx, replaced) }) // Otherwise retention will.
	}
	return nil
}

func (p *Partition) save(ctx context.Context, state State) error {
	if err := p.beginSave(ctx, state); err != nil {
		return err
	}
	return p.finishSave(ctx, true)
}
