package bus

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	// After auditAfter of silence, a cursor asks the server whether it has missed anything.
	auditAfter = 10 * time.Second
	// A cursor without a consumer asks for a message every pollEvery, and for a consumer every auditAfter.
	pollEvery = 100 * time.Millisecond
)

// A cursor reads the messages of a filter in order, each once. The client's ordered consumer is not used:
// it takes a stored message with a Status header for the server's word, and cannot be cancelled while it
// repairs itself.
type cursor struct {
	bus         *Bus
	stream      stream
	filter      string
	headersOnly bool
	// position is the stream sequence of the last message that was returned.
	position uint64
	// verify, if set, is called before messages are trusted to follow position. It may move position.
	verify func(context.Context) error

	// puller is nil while the cursor is closed, and while it polls because the account has no consumer to spare.
	puller      *puller
	pollUntil   time.Time
	received    uint64
	lastHeard   time.Time
	seemsBehind bool
	trouble     trouble
}

func (b *Bus) newCursor(ctx context.Context, s stream, filter string, after uint64) *cursor {
	return &cursor{bus: b, stream: s, filter: filter, position: after, trouble: b.newTrouble(ctx, readStream)}
}

// prefetch is small for large messages, since the server drops a connection that it owes too many bytes.
func (c *cursor) prefetch() int {
	switch {
	case c.headersOnly:
		return 512
	case c.stream == c.bus.input:
		return 8
	case c.stream == c.bus.snapshots:
		return 4
	}
	return 32
}

func (c *cursor) open(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, firstTimeout)
	defer cancel()
	start := c.position
	consumer, err := c.bus.js.CreateConsumer(ctx, string(c.stream), jetstream.ConsumerConfig{
		FilterSubject:     c.filter,
		HeadersOnly:       c.headersOnly,
		DeliverPolicy:     jetstream.DeliverByStartSequencePolicy,
		OptStartSeq:       start + 1,
		AckPolicy:         jetstream.AckNonePolicy,
		MemoryStorage:     true,
		Replicas:          1,
		InactiveThreshold: 30 * time.Second,
	})
	if codeOf(err) == codeConsumerLimit {
		c.pollUntil = time.Now().Add(auditAfter)
		return nil
	} else if err != nil {
		return err
	}
	if c.puller, err = c.bus.newPuller(consumer, c.prefetch()); err != nil {
		return err
	}
	c.received = 0
	c.lastHeard = time.Now()
	// The check comes after the consumer is made, since that ends with its stream.
	if c.verify != nil {
		err = c.verify(ctx)
	}
	if err != nil || c.position != start {
		c.closeConsumer()
	}
	return err
}

// next returns the zero Message if none comes within wait. It repairs the cursor after any failure, and
// returns an error only once ctx or the connection has ended.
func (c *cursor) next(ctx context.Context, wait time.Duration) (Message, error) {
	m, err := c.read(ctx, wait)
	switch {
	case m.Sequence != 0:
		c.position = m.Sequence
		c.seemsBehind = false
		c.trouble.clear()
		return m, nil
	case ctx.Err() != nil:
		return Message{}, ctx.Err()
	case err == nil:
		return Message{}, nil
	case c.bus.conn.IsClosed():
		return Message{}, err
	}
	c.trouble.note(err)
	c.closeConsumer()
	return Message{}, Pause(ctx, pollEvery)
}

func (c *cursor) read(ctx context.Context, wait time.Duration) (Message, error) {
	if c.puller == nil && time.Now().Before(c.pollUntil) {
		return c.poll(ctx)
	}
	if c.puller == nil {
		if err := c.open(ctx); err != nil || c.puller == nil {
			return Message{}, err
		}
	}
	d, err := c.puller.next(ctx, wait)
	switch {
	case err != nil:
		return Message{}, err
	case d.Sequence == 0:
		return Message{}, c.audit(ctx)
	case d.consumerSequence != c.received+1 || d.Sequence <= c.position:
		return Message{}, errors.New("a delivery was lost")
	}
	c.received++
	c.lastHeard = time.Now()
	c.puller.pullAhead()
	return d.Message, nil
}

// poll reads without a consumer.
func (c *cursor) poll(ctx context.Context) (Message, error) {
	limited, cancel := context.WithTimeout(ctx, longestTimeout/3)
	defer cancel()
	start := c.position
	m, err := c.bus.peek(limited, c.stream, lookup{Next: c.filter, From: start + 1})
	if err == nil && m.Sequence == 0 && time.Since(c.lastHeard) > auditAfter {
		m, err = c.bus.firstOnce(limited, c.stream, c.filter, start+1)
	}
	if err == nil && c.verify != nil && (m.Sequence != 0 || time.Since(c.lastHeard) > auditAfter) {
		err = c.verify(limited)
	}
	if err != nil || c.position != start {
		return Message{}, err
	}
	if m.Sequence != 0 || time.Since(c.lastHeard) > auditAfter {
		c.lastHeard = time.Now()
		c.trouble.clear()
		return m, nil
	}
	_ = Pause(ctx, pollEvery)
	return Message{}, nil
}

// audit fails if a silence is not real: the server holds messages for the consumer, and does not deliver them.
func (c *cursor) audit(ctx context.Context) error {
	// A new consumer and a doubtful one are audited sooner.
	due := auditAfter
	if c.seemsBehind || c.received == 0 && !c.puller.audited {
		due = time.Second
	}
	if time.Since(c.lastHeard) < due {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, firstTimeout)
	defer cancel()
	info, err := c.puller.consumer.Info(ctx)
	if err != nil {
		return err
	}
	c.puller.audited = true
	c.lastHeard = time.Now()
	wasBehind := c.seemsBehind // The first sight may be of a message that is on its way.
	c.seemsBehind = info.Delivered.Consumer != c.received || info.NumPending > 0
	if c.seemsBehind && wasBehind {
		return unreadable(c.stream)
	} else if !c.seemsBehind {
		c.trouble.clear()
	}
	return nil
}

// hasMore reports whether a message is at hand, so that next would not wait.
func (c *cursor) hasMore() bool { return c.puller != nil && c.puller.hasMore() }

func (c *cursor) closeConsumer() {
	if c.puller == nil {
		return
	}
	c.puller.close()
	if c.bus.conn.IsConnected() {
		ctx, cancel := context.WithTimeout(context.Background(), 250*time.Millisecond)
		defer cancel()
		_ = c.bus.js.DeleteConsumer(ctx, string(c.stream), c.puller.consumer.CachedInfo().Name) // Otherwise it expires.
	}
	c.puller = nil
}

func (c *cursor) close() {
	c.closeConsumer()
	c.trouble.clear()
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
