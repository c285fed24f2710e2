package bus

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// The server answers a pull within pullExpiry, if only to say that it has nothing.
// After pullPatience, the pull is lost.
const pullExpiry, pullPatience = 2 * time.Second, 4 * time.Second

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
	// owed counts the messages that the current request may still bring. heard is its last sign of life.
	owed  int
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
	return p, nil
}

func (p *puller) close() { _ = p.subscription.Unsubscribe() }

func (p *puller) pull() {
	info := p.consumer.CachedInfo()
	subject := jetstream.DefaultAPIPrefix + "CONSUMER.MSG.NEXT." + info.Stream + "." + info.Name
	body := fmt.Appendf(nil, `{"batch":%d,"expires":%d}`, p.batch, pullExpiry)
	p.reconnects = p.conn.Stats().Reconnects
	p.err = p.conn.PublishRequest(subject, p.subscription.Subject, body)
	p.owed = p.batch
	p.heard = time.Now()
}

// pullAhead asks for the next batch while the last is being worked on.
func (p *puller) pullAhead() {
	p.collect()
	if p.owed == 0 && len(p.ready) < p.batch && p.err == nil {
		p.pull()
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
		return
	}
	const expired = "408"
	undelivered, _ := strconv.Atoi(msg.Header.Get("Nats-Pending-Messages"))
	if status := msg.Header.Get("Status"); status != expired {
		p.err = fmt.Errorf("the server answers a pull with %s %s", status, msg.Header.Get("Description"))
	} else if undelivered != p.owed {
		p.err = errors.New("a delivery was lost")
	}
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
		if p.owed <= 0 {
			p.pull()
			continue
		}
		select {
		case msg := <-p.inbox:
			p.take(msg)
		case <-ctx.Done():
			return ctx.Err()
		case <-timeout.C:
			p.collect()
			if p.owed > 0 && (time.Since(p.heard) > pullPatience || p.conn.Stats().Reconnects != p.reconnects) {
				return errors.New("the server does not answer a pull")
			}
			return p.err
		}
	}
	return p.err
}
