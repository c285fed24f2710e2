package bus

import (
	"context"
	"strconv"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// maxOutlets bounds a partition's memory of subjects. Forgetting one costs only a read.
const maxOutlets = 100_000

// An outlet is the end of one subject, on which numbered messages are each stored once.
//
// A stage that replays its input makes the same messages again, and the outlet drops those that
// are stored. Each write is a compare-and-set, so that holds across owners, and after any outage.
type outlet struct {
	stream  jetstream.Stream
	subject string
	// floor gives the last number if the subject has been trimmed empty. It may be nil.
	floor func(context.Context) (int64, error)

	sequence uint64
	number   int64
}

func (p *Partition) outlet(ctx context.Context, fresh outlet) (*outlet, error) {
	if known := p.outlets[fresh.subject]; known != nil {
		return known, nil
	}
	if err := fresh.refresh(ctx, p.Bus); err != nil {
		return nil, err
	}
	if p.outlets == nil || len(p.outlets) >= maxOutlets {
		p.outlets = map[string]*outlet{}
	}
	p.outlets[fresh.subject] = &fresh
	return &fresh, nil
}

func (o *outlet) refresh(ctx context.Context, b *Bus) error {
	last, err := b.last(ctx, o.stream, o.subject)
	number := last.number()
	if err == nil && number == 0 && o.floor != nil {
		number, err = o.floor(ctx)
	}
	o.sequence, o.number = last.Sequence, max(o.number, number)
	return err
}

// publish stores a message unless its number has been stored, and reports whether it did.
func (p *Partition) publish(ctx context.Context, o *outlet, what string, number int64, msg *nats.Msg) (bool, error) {
	msg.Header.Set(numberHeader, strconv.FormatInt(number, 10))
	for number > o.number {
		ack, err := p.compareAndSet(ctx, what, msg, o.subject, o.sequence)
		if err != nil {
			return false, err
		}
		if ack != nil {
			o.sequence, o.number = ack.Sequence, number
			return true, nil
		}
		if err := p.Verify(ctx); err != nil {
			return false, err
		}
		expected := o.sequence
		if err = o.refresh(
			ctx,
			p.Bus,
		); err == nil &&
			o.sequence == expected { // A cluster is still committing an earlier attempt.
			p.noteTrouble(what)
			err = Pause(ctx, firstPause)
		}
		if err != nil {
			return false, err
		}
	}
	return false, nil
}

// compareAndSet publishes if the last message that is stored on a subject has the given sequence, or with 0 if it has none.
// It returns nil on a conflict, which may be with its own earlier attempt.
func (b *Bus) compareAndSet(
	ctx context.Context,
	what string,
	msg *nats.Msg,
	subject string,
	sequence uint64,
) (*jetstream.PubAck, error) {
	return ask(ctx, b, what, func(ctx context.Context) (*jetstream.PubAck, error) {
		ack, err := b.js.PublishMsg(ctx, msg, jetstream.WithExpectLastSequenceForSubject(sequence, subject))
		if isConflict(err) {
			return nil, nil
		}
		return ack, err
	})
}

// storeFirst publishes unless the subject has a message, and reports whether it did. A conflict may be
// with a write that a cluster has yet to commit, and may not. So it is believed only once that can be read.
func (b *Bus) storeFirst(
	ctx context.Context,
	what string,
	stream jetstream.Stream,
	msg *nats.Msg,
) (stored bool, err error) {
	err = Poll(ctx, func() (bool, error) {
		ack, err := b.compareAndSet(ctx, what, msg, msg.Subject, 0)
		stored = ack != nil
		if stored || err != nil {
			return true, err
		}
		other, err := b.last(ctx, stream, msg.Subject)
		return other.Sequence != 0, err
	})
	return stored, err
}

// publishOnce relies on the server's deduplication, so it suits only messages whose repeat is harmless.
func (b *Bus) publishOnce(ctx context.Context, what string, msg *nats.Msg, id string) error {
	return b.retry(ctx, what, func(ctx context.Context) error {
		_, err := b.js.PublishMsg(ctx, msg, jetstream.WithMsgID(id))
		return err
	})
}
