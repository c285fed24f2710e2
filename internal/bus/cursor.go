package bus

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// auditAfter this much silence, a cursor asks the server whether it has missed anything.
const auditAfter = 2 * time.Second

// A cursor reads the messages of a filter in order, each once. The client's ordered consumer is not
// used, because it waits up to ten seconds between repairs and cannot be cancelled meanwhile.
type cursor struct {
	bus         *Bus
	stream      jetstream.Stream
	filter      string
	headersOnly bool
	// position is the stream sequence of the last message that was returned.
	position uint64

	consumer jetstream.Consumer
	messages jetstream.MessagesContext
	received uint64
	heard    time.Time
}

func (c *cursor) open(ctx context.Context) error {
	return c.bus.retry(ctx, "read a stream", func(ctx context.Context) (err error) {
		if c.consumer, err = c.stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
			FilterSubject:     c.filter,
			HeadersOnly:       c.headersOnly,
			DeliverPolicy:     jetstream.DeliverByStartSequencePolicy,
			OptStartSeq:       c.position + 1,
			AckPolicy:         jetstream.AckNonePolicy,
			MemoryStorage:     true,
			Replicas:          1,
			InactiveThreshold: 30 * time.Second,
		}); err != nil {
			return err
		}
		// The server drops a connection that it owes too many bytes, and only producers' messages pass a megabyte.
		prefetch := 32
		if c.headersOnly {
			prefetch = 512
		} else if c.stream == c.bus.input {
			prefetch = 8
		}
		c.received, c.heard = 0, time.Now()
		c.messages, err = c.consumer.Messages(jetstream.PullMaxMessages(prefetch))
		return err
	})
}

// next returns the zero Message if none comes within wait.
func (c *cursor) next(ctx context.Context, wait time.Duration) (Message, error) {
	if c.messages == nil {
		if err := c.open(ctx); err != nil {
			return Message{}, err
		}
	}
	limited, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	msg, err := c.messages.Next(jetstream.NextContext(limited))
	if err == nil {
		if m, meta, err := delivered(msg); err == nil && meta.Sequence.Consumer == c.received+1 && m.Sequence > c.position {
			c.received = c.received + 1
			c.position = m.Sequence
			c.heard = time.Now()
			return m, nil
		}
	}
	if ctx.Err() == nil && (!errors.Is(err, context.DeadlineExceeded) || !c.audit(ctx)) {
		c.bus.noteTrouble("read a stream")
		c.close()
	}
	return Message{}, ctx.Err()
}

// audit reports whether a silence is real, and not a lost consumer, pull or delivery.
func (c *cursor) audit(ctx context.Context) bool {
	if time.Since(c.heard) < auditAfter {
		return true
	}
	ctx, cancel := context.WithTimeout(ctx, auditAfter)
	defer cancel()
	info, err := c.consumer.Info(ctx)
	c.heard = time.Now()
	return err == nil && info.Delivered.Consumer == c.received && info.NumPending == 0
}

// close may be followed by next, which goes on from the same position.
func (c *cursor) close() {
	if c.messages == nil {
		return
	}
	c.messages.Stop()
	c.messages = nil
	if c.bus.conn.IsConnected() {
		ctx, cancel := context.WithTimeout(context.Background(), 250*time.Millisecond)
		defer cancel()
		_ = c.stream.DeleteConsumer(ctx, c.consumer.CachedInfo().Name) // Otherwise it expires.
	}
}

// each visits the messages that are stored now, and with follow all later ones too.
func (c *cursor) each(ctx context.Context, follow bool, visit func(Message) error) error {
	defer c.close()
	end, err := c.bus.last(ctx, c.stream, c.filter)
	for err == nil && (follow || c.position < end.Sequence) {
		var m Message
		m, err = c.next(ctx, time.Second)
		if m.Sequence != 0 {
			err = visit(m)
		} else if err == nil && !follow {
			end, err = c.bus.last(ctx, c.stream, c.filter) // It may have been trimmed.
		}
	}
	return err
}
