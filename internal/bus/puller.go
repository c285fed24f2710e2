package bus

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// The server answers a pull within pullExpiry, if only to say that it has nothing.
// After pullPatience, the pull is lost. A large message may take longer to arrive.
const pullExpiry, pullPatience, largePullPatience = 2 * time.Second, 4 * time.Second, 8 * time.Second

// A puller takes messages from a pull consumer, with one request under way at a time. It tells a stored
// message from the server's status by its reply subject, which no producer can set, and never by a header.
type puller struct {
	conn     *nats.Conn
	consumer jetstream.Consumer
	batch    int
	audited  bool

	subscription *nats.Subscription
	inbox        chan *nats.Msg
	ready        []*nats.Msg
	// owed and owedBytes are what the current request may still bring, of the askedBytes that it began with.
	owed, owedBytes, askedBytes int
	// tooFewBytes is set if the last request brought nothing, because the next message is larger than askedBytes.
	tooFewBytes bool
	// heard is the request's last sign of life.
	heard time.Time
	// reconnects is the connection's count when the request was sent.
	reconnects uint64
	err        error
}

// A delivery is a message from a consumer.
type delivery struct {
	Message
	consumerSequence uint64
	// attempt counts the message's deliveries, from 1.
	attempt int
	raw     *nats.Msg
}

// newPuller keeps batch within the limit that the server has set on the consumer.
func (b *Bus) newPuller(consumer jetstream.Consumer, batch int) (*puller, error) {
	if limit := consumer.CachedInfo().Config.MaxRequestBatch; limit > 0 {
		batch = min(batch, limit)
	}
	const statusRoom = 4
	p := &puller{conn: b.conn, consumer: consumer, batch: batch, inbox: make(chan *nats.Msg, batch+statusRoom)}
	var err error
	if p.subscription, err = b.conn.ChanSubscribe(b.conn.NewInbox(), p.inbox); err != nil {
		return nil, err
	}
	openPullers.Add(1)
	return p, nil
}

func (p *puller) close() {
	_ = p.subscription.Unsubscribe()
	openPullers.Add(-1)
}

func (p *puller) pull(messages, bytes int) {
	info := p.consumer.CachedInfo()
	subject := jetstream.DefaultAPIPrefix + "CONSUMER.MSG.NEXT." + info.Stream + "." + info.Name
	body := fmt.Appendf(nil, `{"batch":%d,"max_bytes":%d,"expires":%d}`, messages, bytes, pullExpiry)
	p.reconnects = p.conn.Stats().Reconnects
	p.err = p.conn.PublishRequest(subject, p.subscription.Subject, body)
	p.owed = messages
	p.owedBytes, p.askedBytes = bytes, bytes
	p.tooFewBytes = false
	p.heard = time.Now()
}

// pullLarge asks for one message with more room than the last request had. It waits for the answer, since room that
// a busy stage kept could be what the next stage waits for.
func (p *puller) pullLarge(ctx context.Context) error {
	const growth = 8
	bytes := growth * p.askedBytes
	room := int64(min(bytes, largePullBytes))
	if err := largePulls.Acquire(ctx, room); err != nil {
		return err
	}
	defer largePulls.Release(room)
	p.pull(1, bytes)
	for p.owed > 0 && p.err == nil {
		select {
		case msg := <-p.inbox:
			p.take(msg)
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pollEvery):
			p.checkAlive(largePullPatience)
		}
	}
	return nil
}

// checkAlive fails the puller if its request is lost.
func (p *puller) checkAlive(patience time.Duration) {
	p.collect()
	if p.owed > 0 && (time.Since(p.heard) > patience || p.conn.Stats().Reconnects != p.reconnects) {
		p.err = errors.New("the server does not answer a pull")
	}
}

// pullAhead asks for the next batch while the last is being worked on.
func (p *puller) pullAhead() {
	p.collect()
	if p.owed == 0 && len(p.ready) < p.batch && p.err == nil && !p.tooFewBytes {
		p.pull(p.batch, pullShare())
	}
}

func (p *puller) hasMore() bool {
	p.collect()
	return len(p.ready) > 0
}

func (p *puller) collect() {
	for len(p.inbox) > 0 {
		p.take(<-p.inbox)
	}
}

func (p *puller) take(msg *nats.Msg) {
	p.heard = time.Now()
	if msg.Reply != "" {
		p.ready = append(p.ready, msg)
		p.owed--
		p.owedBytes -= msg.Size()
		if p.owedBytes <= 0 { // The server ends such a request without a word.
			p.owed = 0
		}
		return
	}
	const expired = "408"
	status, description := msg.Header.Get("Status"), msg.Header.Get("Description")
	if description == "Batch Completed" { // It follows a request's last message, and the next may be under way.
		return
	}
	isFull := strings.Contains(description, "Exceeds MaxBytes")
	undelivered, _ := strconv.Atoi(msg.Header.Get("Nats-Pending-Messages"))
	if status != expired && !isFull {
		p.err = fmt.Errorf("the server answers a pull with %s %s", status, description)
	} else if undelivered != p.owed {
		p.err = errors.New("a delivery was lost")
	}
	p.tooFewBytes = isFull && p.owedBytes == p.askedBytes
	p.owed = 0
}

// next returns the zero delivery if none comes within wait. After an error the puller must be closed.
func (p *puller) next(ctx context.Context, wait time.Duration) (delivery, error) {
	if !p.hasMore() {
		if err := p.await(ctx, wait); err != nil || len(p.ready) == 0 {
			return delivery{}, err
		}
	}
	msg := p.ready[0]
	p.ready[0] = nil
	p.ready = p.ready[1:]
	meta, err := msg.Metadata()
	if err != nil {
		return delivery{}, err
	}
	m := Message{msg.Subject, msg.Header, msg.Data, meta.Sequence.Stream, meta.Timestamp, meta.NumPending}
	return delivery{m, meta.Sequence.Consumer, int(meta.NumDelivered), msg}, nil
}

func (p *puller) await(ctx context.Context, wait time.Duration) error {
	timeout := time.NewTimer(wait)
	defer timeout.Stop()
	for len(p.ready) == 0 && p.err == nil {
		if p.tooFewBytes {
			if err := p.pullLarge(ctx); err != nil {
				return err
			}
			continue
		}
		if p.owed <= 0 {
			p.pull(p.batch, pullShare())
			continue
		}
		select {
		case msg := <-p.inbox:
			p.take(msg)
		case <-ctx.Done():
			return ctx.Err()
		case <-timeout.C:
			p.checkAlive(pullPatience)
			return p.err
		}
	}
	return p.err
}
