package bus

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/graphsaw/graphsaw/schemas"
)

// maxOutputs bounds a partition's memory of what it has published. Forgetting costs only a read.
const maxOutputs = 100_000

// An output is one graph's run of messages in one stream, whose numbers rise within each epoch.
type output struct {
	stream stream
	filter string
	what   request
}

// A Publication is one message of a graph.
type Publication struct {
	Graph string
	// Number must rise within an Epoch, and be the same in a replay. It may skip.
	Epoch, Number int64
	// Backfill is set if nobody should be notified.
	Backfill bool
	// Note, if set, goes in a header as JSON, for readers that leave out the bodies. It must be within 32 KiB.
	Note any
	// Data must be within MaxBody.
	Data []byte
}

// MaxBody returns the size limit of a publication's data.
func (b *Bus) MaxBody() int { return b.bodyLimit() }

func (p Publication) message(subject string) (*nats.Msg, error) {
	msg, err := newMessage(subject, p.Note, p.Data)
	msg.Header.Set(numberHeader, strconv.FormatInt(p.Number, 10))
	if p.Epoch != 0 {
		msg.Header.Set(epochHeader, strconv.FormatInt(p.Epoch, 10))
	}
	if p.Backfill {
		msg.Header.Set(schemas.BackfillHeader, "true")
	}
	return msg, err
}

func positionOf(header nats.Header) LogPosition {
	m := Message{Header: header}
	position := LogPosition{Epoch: m.Epoch(), Order: m.Number(), Reach: m.integer(reachHeader)}
	if position.Reach == 0 {
		position.Reach = position.Order
	}
	return position
}

func (p LogPosition) hasPassed(epoch, number int64) bool {
	return p.Epoch > epoch || p.Epoch == epoch && p.Order >= number
}

// published returns the position of an output's last message. It asks the server once in each lease.
func (p *Partition) published(ctx context.Context, o output) (LogPosition, error) {
	if position, known := p.outputs[o.filter]; known {
		return position, nil
	}
	last, err := p.last(ctx, o.stream, o.filter)
	if err != nil {
		return LogPosition{}, err
	}
	if p.outputs == nil || len(p.outputs) >= maxOutputs {
		p.outputs = map[string]LogPosition{}
	}
	p.outputs[o.filter] = positionOf(last.Header)
	return p.outputs[o.filter], nil
}

// publish stores a numbered message unless the output has passed its number, and reports whether it did.
//
// A compare-and-set is not used, since the server would republish its header, and a user's stream on the public
// subject would then refuse the message. Three things take its place. The output's last number is read at the start
// of a lease and before each retry, which covers any outage. The fence stops an owner that has been replaced.
// The message's id covers an attempt that is still on its way.
func (p *Partition) publish(ctx context.Context, o output, msg *nats.Msg) (stored bool, err error) {
	next := positionOf(msg.Header)
	if last, err := p.published(ctx, o); err != nil || last.hasPassed(next.Epoch, next.Order) {
		return false, err
	}
	id := fmt.Sprintf("%s/%d/%d", msg.Subject, next.Epoch, next.Order)
	isRetry := false
	err = p.retry(ctx, o.what, func(attempt context.Context) error {
		if isRetry {
			last, err := p.lastOnce(attempt, o.stream, o.filter)
			if err != nil {
				return err
			}
			if stored = positionOf(last.Header).hasPassed(next.Epoch, next.Order); stored {
				return nil
			}
		}
		isRetry = true
		if err := p.verifyIfDue(attempt); errors.Is(err, errFenced) {
			return final(err)
		} else if err != nil {
			return err
		}
		ack, err := p.js.PublishMsg(attempt, msg, jetstream.WithMsgID(id))
		if err == nil && ack.Sequence == 0 {
			return errors.New("an earlier attempt is not committed yet")
		}
		stored = err == nil && !ack.Duplicate
		return err
	})
	if err != nil {
		return false, err
	}
	p.outputs[o.filter] = next
	p.NoteProgress()
	return stored, nil
}

// PublishCase stores a case, unless its number has been stored for the graph. Subscribers hear it on Prefix.Cases.
func (p *Partition) PublishCase(ctx context.Context, severity string, c Publication) error {
	msg, err := c.message(p.storeSubject(p.Prefix.Cases(c.Graph, severity)))
	if err != nil {
		return err
	}
	stored, err := p.publish(ctx, output{p.cases, p.Prefix.Cases(c.Graph, "*"), storeCase}, msg)
	if stored {
		p.Metrics.Cases.WithLabelValues(severity).Inc()
	}
	return err
}

func (b *Bus) stateSubject(partition int, token string) string {
	return b.subject("store", "states", strconv.Itoa(partition), token)
}

// PublishStates stores some states of cases, which are not public, unless their number has been stored for the graph.
func (p *Partition) PublishStates(ctx context.Context, states Publication) error {
	subject := p.stateSubject(p.Index, states.Graph)
	msg, err := states.message(subject)
	if err == nil {
		_, err = p.publish(ctx, output{p.states, subject, storeCase}, msg)
	}
	return err
}

// NumberWithin returns the number of the ith publication that a window gives.
func (e Envelope) NumberWithin(i int) int64 { return e.Order()<<numberShift + int64(i) }
