package webhook

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/graphsaw/graphsaw/internal/bus"
)

const (
	// resendEvery is half of Alertmanager's default group_wait.
	resendEvery = 15 * time.Second
	// One request has up to resendBatch alerts, as those of Prometheus do.
	resendBatch = 64
)

// A resender keeps telling an Alertmanager, which forgets its alerts when it restarts, of those that fire or are
// resolved. It reads them from the stream, so it knows those that another process delivered, or an earlier one.
type resender struct {
	// Only the queue's fields that never change are used.
	queue    *queue
	interval time.Duration
	// next is the sequence to read from. It is 0 until the stream has been searched.
	next uint64
	// first is the first sequence that the receiver is sent, since earlier alerts were stored before it was known.
	first uint64
}

func newResender(q *queue, interval time.Duration) *resender {
	return &resender{queue: q, interval: cmp.Or(interval, resendEvery), first: q.consumer.CachedInfo().Config.OptStartSeq}
}

// run resends until ctx ends.
func (r *resender) run(ctx context.Context) {
	for q := r.queue; ctx.Err() == nil && q.receiver.gone.Load() == nil; pause(ctx, r.interval) {
		problem := ""
		if err := r.resend(ctx); err != nil && ctx.Err() == nil {
			problem = "cannot send them again: " + err.Error()
		}
		q.report(q.receiver.Name+" (firing "+q.eventType+"s)", problem)
	}
}

// resend sends what it knows even if JetStream does not answer.
func (r *resender) resend(ctx context.Context) error {
	reading, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	readErr := r.catchUp(reading)
	for batch := range slices.Chunk(r.queue.firing.due(ctx, time.Now()), resendBatch) {
		// Alertmanager keeps the other alerts of a request in which it refuses one, and the queue reports that one.
		if err := r.queue.post(ctx, "msg_"+rand.Text(), batch); err != nil && !isFinalRefusal(err) {
			return err
		}
	}
	return readErr
}

// catchUp adds the alerts that have been stored since it last ran.
func (r *resender) catchUp(ctx context.Context) error {
	stream, err := r.queue.js.Stream(ctx, r.queue.stream)
	if err != nil {
		return err
	}
	info := stream.CachedInfo()
	if info.State.LastSeq+1 < r.next { // The stream was made anew, or restored.
		r.next, r.first = 0, 0
	}
	if r.next == 0 {
		if r.next, err = r.firstFiring(ctx, stream); err != nil {
			return err
		}
	}
	for r.next <= info.State.LastSeq {
		msg, err := messageFrom(ctx, stream, r.next)
		if msg == nil {
			return err
		}
		r.next = msg.Sequence + 1
		m := bus.Message{Header: msg.Header, Data: msg.Data, Stored: msg.Time}
		if m.Backfill() {
			continue
		}
		if e, err := r.queue.read(m); err == nil { // The queue reports a message that cannot be read.
			r.queue.firing.add(e, e.Timestamp)
		}
	}
	return nil
}

// firstFiring searches the stream for the first message that is recent enough to fire.
func (r *resender) firstFiring(ctx context.Context, stream jetstream.Stream) (uint64, error) {
	since := time.Now().Add(-firingFor[r.queue.eventType])
	low, high := max(r.first, 1), stream.CachedInfo().State.LastSeq+1
	for low < high {
		middle := low + (high-low)/2
		switch msg, err := messageFrom(ctx, stream, middle); {
		case err != nil:
			return 0, err
		case msg == nil || msg.Time.After(since):
			high = middle
		default:
			low = msg.Sequence + 1
		}
	}
	return low, nil
}

// messageFrom returns the first message from a sequence on, or nil.
func messageFrom(ctx context.Context, stream jetstream.Stream, sequence uint64) (*jetstream.RawStreamMsg, error) {
	msg, err := stream.GetMsg(ctx, sequence, jetstream.WithGetMsgSubject(">"))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, nil
	}
	return msg, err
}
