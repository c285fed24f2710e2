package bus

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/klauspost/compress/s2"
	"github.com/nats-io/nuid"
)

// A state of more than inlineState bytes goes to the object store.
const inlineState = 32 << 10

var errFenced = errors.New("another process owns the partition now")

// A checkpoint is a partition's state after its input up to Position. Its record is also the fence:
// an owner begins by rewriting it, and the owner before then fails its next compare-and-set.
type checkpoint struct {
	// Stamp is unique to one write, which lets a writer recognise its own after a lost reply.
	Stamp    string `json:"stamp"`
	Position uint64 `json:"position"`
	// State is gob in an S2 stream, unless Object names it.
	State  []byte `json:"state,omitempty"`
	Object string `json:"object,omitempty"`
}

func checkpointKey(role string, partition int) string { return role + "." + strconv.Itoa(partition) }

// acquire fences the partition's last owner, and loads its state.
func (p *Partition) acquire(ctx context.Context, state State) (err error) {
	if p.revision, err = p.checkpoints.get(ctx, p.key, &p.saved); err != nil {
		return err
	}
	if err := p.commit(ctx, p.saved); err != nil {
		return err
	}
	packed := p.saved.State
	if p.saved.Object != "" {
		if packed, err = p.largeCheckpoints.get(ctx, p.saved.Object); err != nil {
			return errors.Join(err, p.Verify(ctx))
		}
	}
	if err := decodeState(state, gob.NewDecoder(s2.NewReader(bytes.NewReader(packed)))); err != nil {
		return fmt.Errorf("the checkpoint %s is damaged (%w); restore the data from a backup", p.key, err)
	}
	return nil
}

func (p *Partition) commit(ctx context.Context, next checkpoint) error {
	next.Stamp = nuid.Next()
	asked := time.Now()
	revision, err := p.checkpoints.update(ctx, p.key, next, p.revision)
	if err == nil && revision == 0 {
		var stored checkpoint
		if revision, err = p.checkpoints.get(ctx, p.key, &stored); err == nil && stored.Stamp != next.Stamp {
			err = errFenced
		}
	}
	if err == nil {
		p.saved, p.revision, p.verified = next, revision, asked
	}
	return err
}

// An upload is a checkpoint whose state is going to the object store, while its partition works on.
type upload struct {
	checkpoint
	err  error
	done chan struct{}
}

// beginSave freezes the state. The checkpoint counts once finishSave has committed it.
func (p *Partition) beginSave(ctx context.Context, position uint64, state State) error {
	var packed bytes.Buffer
	packer := s2.NewWriter(&packed, s2.WriterConcurrency(1), s2.WriterBlockSize(64<<10))
	if err := errors.Join(state.Encode(gob.NewEncoder(packer)), packer.Close()); err != nil {
		return err
	}
	u := &upload{checkpoint: checkpoint{Position: position}, done: make(chan struct{})}
	p.upload = u
	if packed.Len() <= inlineState {
		u.State = packed.Bytes()
		close(u.done)
		return nil
	}
	p.chores.Go(func() {
		defer close(u.done)
		u.Object, u.err = p.largeCheckpoints.put(ctx, p.key, packed.Bytes())
	})
	return nil
}

// finishSave commits the checkpoint that was begun, if there is one. Unless told to wait, it leaves one that is still uploading.
func (p *Partition) finishSave(ctx context.Context, wait bool) error {
	u, spent := p.upload, p.saved.Object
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
	err := p.commit(ctx, u.checkpoint)
	if err == nil && spent != "" {
		p.chores.Go(func() { _ = p.largeCheckpoints.remove(ctx, spent) }) // Otherwise the janitor will.
	}
	return err
}

func (p *Partition) save(ctx context.Context, position uint64, state State) error {
	if err := p.beginSave(ctx, position, state); err != nil {
		return err
	}
	return p.finishSave(ctx, true)
}

// Verify fails if another process has taken the partition.
func (p *Partition) Verify(ctx context.Context) error {
	asked := time.Now()
	last, err := p.last(ctx, p.checkpoints.stream, p.checkpoints.prefix+p.key)
	if err == nil && last.Sequence != p.revision {
		return errFenced
	}
	p.verified = asked
	return err
}
