package webhook

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/schemas"
)

// deliver makes one attempt at a message, and acknowledges it only if the receiver has accepted it.
// Its error is JetStream's, never the receiver's.
func (q *queue) deliver(ctx context.Context, msg jetstream.Msg) error {
	if msg.Headers().Get(schemas.BackfillHeader) == "true" {
		return msg.Ack()
	}
	meta, err := msg.Metadata()
	if err != nil {
		return err
	}
	began := time.Now()
	name, err := q.send(ctx, msg, meta)
	switch {
	case err == nil:
		q.metrics.delivered.Inc()
		q.retries.succeeded(meta.Sequence.Stream)
		return msg.Ack()
	case ctx.Err() != nil:
		return msg.Nak()
	}

	q.metrics.failures.Inc()
	if q.receiver.gone.Load() != nil {
		q.measured = time.Time{}
		return msg.Nak()
	}
	if isFinalRefusal(err) {
		return q.setAside(ctx, msg, meta, fmt.Errorf("gave up on %s, since %w", name, err))
	}
	if len(q.retries.failing) == 0 {
		q.log.Warn().Msgf("cannot deliver %s, and will try again: %v", name, err)
	}
	next := q.retries.failed(failure{
		sequence: meta.Sequence.Stream,
		attempt:  meta.NumDelivered,
		began:    began,
		ended:    time.Now(),
		err:      err,
	})
	if next.giveUp {
		reason := fmt.Errorf("gave up on %s, which failed for a day while others were accepted: %w", name, err)
		return q.setAside(ctx, msg, meta, reason)
	}
	if err := msg.NakWithDelay(next.delay); err != nil {
		return err
	}
	q.measured = time.Time{} // The failure shows at once, however long the pause.
	err = q.measure(ctx)
	pause(ctx, next.pause)
	return err
}

// send posts a message. name says which alert it is, for the log.
func (q *queue) send(ctx context.Context, msg jetstream.Msg, meta *jetstream.MsgMetadata) (name string, err error) {
	e, err := q.read(bus.Message{Header: msg.Headers(), Data: msg.Data(), Stored: meta.Timestamp})
	if err != nil {
		return fmt.Sprintf("message %d of %s", meta.Sequence.Stream, meta.Stream), fmt.Errorf("unreadable: %w", err)
	}
	name = e.Type + " " + e.ID
	defer keepInProgress(msg)()
	if q.firing == nil {
		return name, q.post(ctx, deliveryID(meta), e.body(q.receiver.format, time.Now()))
	}
	return name, q.post(ctx, deliveryID(meta), q.firing.fire(ctx, e, time.Now()))
}

func (q *queue) post(ctx context.Context, id string, body any) error {
	return q.receiver.postSigned(ctx, q.client, q.secrets, id, body)
}

// setAside gives a message up, once that is on record. The problem that it reports stays until the process ends.
func (q *queue) setAside(ctx context.Context, msg jetstream.Msg, meta *jetstream.MsgMetadata, reason error) error {
	if err := q.record(ctx, Refusal{q.receiver.Name, msg.Subject(), meta.Timestamp, reason}); err != nil {
		return err
	}
	delete(q.retries.failing, meta.Sequence.Stream)
	q.setAsideCount++
	q.metrics.abandoned.Inc()
	q.report(q.receiver.Name+" (refused "+q.eventType+"s)",
		fmt.Sprintf("%v; graphsaw rejected lists the %s set aside", reason, display.Counted(q.setAsideCount, q.eventType)))
	return msg.Term()
}

// deliveryID is the same at every attempt at one stored message. An alert's own id would not do: it comes again with
// each revision, and when a graph is deleted and begins anew.
func deliveryID(meta *jetstream.MsgMetadata) string {
	digest := sha256.Sum256(fmt.Appendf(nil, "%s %d %d", meta.Stream, meta.Sequence.Stream, meta.Timestamp.UnixNano()))
	return "msg_" + hex.EncodeToString(digest[:16])
}

// keepInProgress stops JetStream from handing a message to another process, until stop is called.
func keepInProgress(msg jetstream.Msg) (stop func()) {
	stopping, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for {
			select {
			case <-stopping:
				return
			case <-time.After(ackWait / 3):
				_ = msg.InProgress() // If this is lost, the receiver may get the message twice.
			}
		}
	}()
	return func() {
		close(stopping)
		<-stopped
	}
}
