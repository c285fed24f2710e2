package bus

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/klauspost/compress/s2"
	"github.com/nats-io/nats.go"
)

// moreHeader is set on each part of an answer but the last.
const moreHeader = "Graphsaw-More"

// ErrUnanswered is wrapped by the error for a question that reaches nobody.
var ErrUnanswered = errors.New("no process answers")

// An Answerer turns a question into its answer. It is called concurrently.
type Answerer func(ctx context.Context, question []byte) []byte

// Answer takes the questions on a topic, from this process and from others, until stop is called.
// Nothing of them is stored.
func (b *Bus) Answer(ctx context.Context, topic string, answer Answerer) (stop func(), err error) {
	ctx, cancel := context.WithCancel(ctx)
	const mostWaiting = 256
	questions := make(chan *nats.Msg, mostWaiting)
	subscription, err := b.conn.ChanQueueSubscribe(b.subject("ask", topic), "answerers", questions)
	if err != nil {
		cancel()
		return nil, err
	}
	b.answerers.Store(topic, &answer)
	var group sync.WaitGroup
	group.Go(func() {
		for {
			select {
			case question := <-questions:
				// Any other subject would let the asker publish with this process's permissions.
				if strings.HasPrefix(question.Reply, nats.InboxPrefix) {
					group.Go(func() { b.reply(question.Reply, answer(ctx, question.Data)) })
				}
			case <-ctx.Done():
				return
			}
		}
	})
	return func() {
		b.answerers.CompareAndDelete(topic, &answer)
		_ = subscription.Unsubscribe() // It fails only if the connection has ended.
		cancel()
		group.Wait()
	}, nil
}

// reply sends an S2 block in as many parts as it takes.
func (b *Bus) reply(inbox string, answer []byte) {
	for rest := s2.Encode(nil, answer); len(rest) > 0; {
		part := &nats.Msg{Subject: inbox, Header: nats.Header{}, Data: rest[:min(len(rest), b.bodyLimit())]}
		if rest = rest[len(part.Data):]; len(rest) > 0 {
			part.Header.Set(moreHeader, "true")
		}
		if b.conn.PublishMsg(part) != nil {
			return // The asker runs out of time.
		}
	}
}

// Ask puts a question to whoever answers on a topic, once. ctx must have a deadline.
func (b *Bus) Ask(ctx context.Context, topic string, question []byte) ([]byte, error) {
	if answer, isHere := b.answerers.Load(topic); isHere {
		return (*answer.(*Answerer))(ctx, question), nil
	}
	subject := b.subject("ask", topic)
	inbox, err := b.conn.SubscribeSync(b.conn.NewInbox())
	if err != nil {
		return nil, err
	}
	defer func() { _ = inbox.Unsubscribe() }()
	if !b.isForbidden(subject) {
		err = errors.Join(b.conn.PublishRequest(subject, inbox.Subject, question), b.conn.FlushWithContext(ctx))
	}
	if b.isForbidden(subject) {
		return nil, fmt.Errorf("%w, since this NATS user may not use %s", ErrUnanswered, b.subject("ask", ">"))
	}
	var packed bytes.Buffer
	for hasMore := true; hasMore && err == nil; {
		var part *nats.Msg
		if part, err = inbox.NextMsgWithContext(ctx); err == nil {
			packed.Write(part.Data)
			hasMore = part.Header.Get(moreHeader) != ""
		}
	}
	if errors.Is(err, nats.ErrNoResponders) {
		return nil, fmt.Errorf("%w on %s", ErrUnanswered, subject)
	} else if err != nil {
		return nil, err
	}
	return s2.Decode(nil, packed.Bytes())
}
