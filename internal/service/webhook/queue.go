package webhook

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus"
)

const (
	// The message that a crashed process held goes to another after ackWait.
	ackWait = 6 * time.Second
	// The server removes a consumer that no process has used for abandonedAfter.
	abandonedAfter = 7 * 24 * time.Hour
	// pollInterval is the longest wait for a message, and the time between measures of the backlog.
	pollInterval = 2 * time.Second
	// Start waits up to setupPatience for each consumer, which is enough for a cluster to elect a leader.
	setupPatience = 30 * time.Second
)

// A source is a stream of one type of event.
type source struct {
	eventType string
	stream    string
	decode    func([]byte) (event, error)
}

// read returns the event of a stored message.
func (s source) read(m bus.Message) (event, error) {
	e, err := s.decode(m.Data)
	e.Timestamp = m.Stored.UTC()
	e.epoch = m.Epoch()
	return e, err
}

// A queue delivers one source to one receiver, a message at a time, through a durable consumer.
type queue struct {
	source
	receiver Receiver
	secrets  []Secret
	js       jetstream.JetStream
	client   *http.Client
	log      zerolog.Logger
	metrics  metrics
	report   func(source, problem string)
	record   func(context.Context, Refusal) error
	// firing is nil unless the receiver is an Alertmanager.
	firing *firingSet

	consumer      jetstream.Consumer
	retries       retries
	setAsideCount int
	// measured is when the backlog was last measured.
	measured time.Time
}

func newQueue(js jetstream.JetStream, client *http.Client, config Config, receiver Receiver, source source) *queue {
	return &queue{
		source:   source,
		receiver: receiver,
		secrets:  config.Secrets,
		js:       js,
		client:   client,
		log:      config.Log.With().Str("receiver", receiver.Name).Logger(),
		metrics:  newMetrics(config.Registry, receiver.Name, source.eventType),
		report:   config.Report,
		record:   config.Record,
		retries:  retries{failing: map[uint64]*failingMessage{}},
	}
}

// attach opens the receiver's consumer, or makes one that starts after the stream's last message.
func (q *queue) attach(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	consumer, err := q.js.Consumer(ctx, q.stream, q.receiver.Name)
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		consumer, err = q.createConsumer(ctx)
	}
	if err == nil {
		q.consumer = consumer
	}
	return err
}

func (q *queue) createConsumer(ctx context.Context) (jetstream.Consumer, error) {
	stream, err := q.js.Stream(ctx, q.stream)
	if err != nil {
		return nil, err
	}
	// With a number in place of the policy "new", the start is stored in the configuration, and no crash can move it.
	return stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		Durable:           q.receiver.Name,
		DeliverPolicy:     jetstream.DeliverByStartSequencePolicy,
		OptStartSeq:       stream.CachedInfo().State.LastSeq + 1,
		AckPolicy:         jetstream.AckExplicitPolicy,
		AckWait:           ackWait,
		InactiveThreshold: abandonedAfter,
	})
}

// attachPatiently outlasts an election, and another process that makes the same consumer.
func (q *queue) attachPatiently(ctx context.Context) error {
	deadline := time.Now().Add(setupPatience)
	for {
		err := q.attach(ctx)
		if err == nil || ctx.Err() != nil || time.Now().After(deadline) {
			return err
		}
		pause(ctx, firstDelay)
	}
}

// run delivers until ctx ends.
func (q *queue) run(ctx context.Context) {
	for ctx.Err() == nil {
		err := q.measure(ctx)
		if q.receiver.gone.Load() != nil {
			pause(ctx, pollInterval)
		} else if err == nil {
			err = q.deliverNext(ctx)
		}
		if err != nil && ctx.Err() == nil {
			q.reportProblem("cannot read the stream " + q.stream + ": " + err.Error())
			pause(ctx, firstDelay)
		}
	}
}

// measure brings the gauges and the reported problem up to date, if they are due. It also restores a deleted consumer.
func (q *queue) measure(ctx context.Context) error {
	if time.Since(q.measured) < pollInterval {
		return nil
	}
	if err := q.attach(ctx); err != nil {
		return err
	}
	q.measured = time.Now()
	info := q.consumer.CachedInfo()
	q.retries.forgetThrough(info.AckFloor.Stream)
	if info.NumAckPending == 0 {
		clear(q.retries.failing)
	}
	waiting := info.NumPending + uint64(info.NumAckPending)
	q.metrics.backlog.Set(float64(waiting))
	q.metrics.failing.Set(float64(len(q.retries.failing)))
	problem := q.retries.problem(q.eventType, waiting)
	if status := q.receiver.gone.Load(); status != nil {
		problem = fmt.Sprintf("%v, so nothing more is sent, with %s waiting; remove its URL, or restart to try again",
			status, display.Counted(waiting, q.eventType))
	}
	q.reportProblem(problem)
	return nil
}

func (q *queue) reportProblem(problem string) {
	q.report(q.receiver.Name+" ("+q.eventType+"s)", problem)
}

// deliverNext waits up to pollInterval for a message, and makes one attempt at it.
func (q *queue) deliverNext(ctx context.Context) error {
	waiting, cancel := context.WithTimeout(ctx, pollInterval)
	defer cancel()
	msg, err := q.consumer.Next(jetstream.FetchContext(waiting))
	if errors.Is(err, nats.ErrTimeout) || errors.Is(err, context.DeadlineExceeded) {
		return nil
	} else if err != nil {
		return err
	}
	return q.deliver(ctx, msg)
}

// pause returns after a while, or when ctx ends.
func pause(ctx context.Context, duration time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(duration):
	}
}
