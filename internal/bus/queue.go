package bus

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"
)

const (
	queueName = "vectorizers"
	// A snapshot goes to another worker after ackWait without a sign of life from its own.
	ackWait = 5 * time.Second
)

// A Job handles one snapshot. attempt counts its deliveries, from 1. After an error it is delivered again.
type Job func(ctx context.Context, m Message, attempt int) error

// Share hands the snapshots to workers, who share them with those of every other process, until the shift ends.
func (b *Bus) Share(shift Shift, workers int, job Job) error {
	queue, err := ask(shift.Drain, b, "join the vectorizers", func(ctx context.Context) (jetstream.Consumer, error) {
		return b.snapshots.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
			Durable:       queueName,
			AckPolicy:     jetstream.AckExplicitPolicy,
			AckWait:       ackWait,
			MaxAckPending: 4096,
			MaxWaiting:    4096,
		})
	})
	if shift.Drain.Err() != nil {
		return nil
	} else if err != nil {
		return err
	}
	b.roster.setMissing(Vectorizer, 0)
	group, drain := errgroup.WithContext(shift.Drain)
	for range workers {
		group.Go(func() error {
			for drain.Err() == nil {
				if err := b.pull(Shift{drain, shift.Abort}, queue, job); err != nil && drain.Err() == nil {
					b.noteTrouble("take a snapshot")
					_ = Pause(drain, longestPause)
				}
			}
			return nil
		})
	}
	return group.Wait()
}

// pull takes one snapshot at a time, so that none waits behind a slow one.
func (b *Bus) pull(shift Shift, queue jetstream.Consumer, job Job) error {
	messages, err := queue.Messages(
		jetstream.PullMaxMessages(1),
		jetstream.PullExpiry(ackWait),
		jetstream.PullHeartbeat(time.Second),
	)
	if err != nil {
		return err
	}
	defer messages.Stop()
	for shift.Drain.Err() == nil {
		msg, err := messages.Next(jetstream.NextContext(shift.Drain))
		if errors.Is(err, jetstream.ErrNoHeartbeat) {
			return nil
		} else if err != nil {
			return err
		}
		if err := b.attempt(shift.Abort, msg, job); err != nil && shift.Abort.Err() == nil {
			b.Metrics.Failures.WithLabelValues(Vectorizer).Inc()
			b.Log.Error().Str("subject", msg.Subject()).Msgf("%v; the snapshot will be delivered again", err)
		}
	}
	return nil
}

func (b *Bus) attempt(ctx context.Context, msg jetstream.Msg, job Job) error {
	m, meta, err := delivered(msg)
	if err != nil {
		return err
	}
	working, finish := context.WithCancel(ctx)
	defer finish()
	slow := time.AfterFunc(ackWait/5, func() {
		for err := working.Err(); err == nil; err = Pause(working, ackWait/5) {
			_ = msg.InProgress() // If this is lost, the work is only done twice.
		}
	})
	defer slow.Stop()
	if err := job(ctx, m, int(meta.NumDelivered)); err != nil {
		return err
	}
	return msg.Ack()
}
