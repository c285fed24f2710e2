package bus

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	queueName = "vectorizers"
	// A bundle goes to another worker after ackWait without a sign of life from its own.
	ackWait = 5 * time.Second
	// A worker may have maxStoring jobs that only wait for their results to be stored.
	maxStoring = 16
)

// A Job handles one message of the log. attempt counts its deliveries, from 1. After an error it is delivered again.
// It calls computed once it only has results to store, and its worker then takes the next message.
type Job func(ctx context.Context, m Message, attempt int, computed func()) error

// joinQueue leaves MaxAckPending to the server, whose default is within the account's limit.
func (b *Bus) joinQueue(ctx context.Context) (jetstream.Consumer, error) {
	if queue, err := b.js.Consumer(ctx, string(b.snapshots), queueName); err == nil {
		return queue, nil
	}
	return b.js.CreateOrUpdateConsumer(ctx, string(b.snapshots), jetstream.ConsumerConfig{
		Durable:    queueName,
		AckPolicy:  jetstream.AckExplicitPolicy,
		AckWait:    ackWait,
		MaxWaiting: 4096,
	})
}

// ConsumeQueue hands the log's messages to workers, who share them with those of every other process, until shutdown.
func (b *Bus) ConsumeQueue(shutdown Shutdown, stage StageSpec, workers int, job Job) {
	shutdown = shutdown.withDuty(b, stage.Name)
	b.Metrics.AddStage(stage.Name)
	b.roster.setLoaded(stage, true)
	var group sync.WaitGroup
	for range workers {
		group.Go(func() {
			worker := queueWorker{Bus: b, shutdown: shutdown, stage: stage.Name, job: job}
			worker.run()
		})
	}
	group.Go(func() { b.watchQueue(shutdown.Drain) })
	group.Wait()
}

type queueWorker struct {
	*Bus
	shutdown Shutdown
	stage    string
	job      Job
	trouble  trouble
	jobs     sync.WaitGroup
	// places has a token for each job that is under way.
	places chan struct{}
}

func (w *queueWorker) run() {
	drain := w.shutdown.Drain
	w.trouble = w.newTrouble(drain, takeSnapshot)
	defer w.trouble.clear()
	w.places = make(chan struct{}, maxStoring)
	defer w.jobs.Wait()
	for drain.Err() == nil {
		if err := w.consume(); err != nil && drain.Err() == nil {
			w.trouble.note(err)
			_ = Pause(drain, longestPause)
		}
	}
}

// consume takes one message at a time, so that none waits behind a slow one.
func (w *queueWorker) consume() error {
	drain := w.shutdown.Drain
	queue, err := ask(drain, w.Bus, takeSnapshot, w.joinQueue)
	if err != nil {
		return err
	}
	puller, err := w.newPuller(queue, 1)
	if err != nil {
		return err
	}
	defer puller.close()
	for opened := time.Now(); drain.Err() == nil; {
		d, err := puller.next(drain, time.Second)
		if err != nil {
			return err
		}
		if d.Sequence != 0 || time.Since(opened) > pullPatience {
			w.trouble.clear()
		}
		if d.Sequence != 0 {
			w.start(d)
		}
	}
	return nil
}

// start returns once the job has computed, and there is room for another.
func (w *queueWorker) start(d delivery) {
	computed := make(chan struct{})
	w.jobs.Go(func() {
		defer func() { <-w.places }()
		announce := sync.OnceFunc(func() { close(computed) })
		defer announce()
		if err := w.attempt(d, announce); err != nil && w.shutdown.Abort.Err() == nil {
			w.Metrics.Failures.WithLabelValues(w.stage).Inc()
			w.Log.Error().Str("subject", d.Subject).Msgf("%v; the snapshot will be delivered again", err)
		}
	})
	w.places <- struct{}{}
	<-computed
}

func (w *queueWorker) attempt(d delivery, computed func()) error {
	working, finish := context.WithCancel(w.shutdown.Abort)
	defer finish()
	slow := time.AfterFunc(ackWait/5, func() {
		for err := working.Err(); err == nil; err = Pause(working, ackWait/5) {
			_ = d.raw.InProgress() // If this is lost, the work is only done twice.
		}
	})
	defer slow.Stop()
	if err := w.job(working, d.Message, d.attempt, computed); err != nil {
		return err
	}
	return d.raw.Ack()
}

// watchQueue reports a stall, whatever its cause, if messages wait and the oldest is not finished.
func (b *Bus) watchQueue(ctx context.Context) {
	undelivered := b.NewAlarm(dutyOf(ctx), 2*stallAfter)
	unfinished := b.NewAlarm(dutyOf(ctx), stuckAfter)
	defer undelivered.Clear()
	defer unfinished.Clear()
	var before jetstream.ConsumerInfo
	for Pause(ctx, retentionEvery) == nil {
		now, err := b.queueInfo(ctx)
		if err != nil {
			continue // The workers report that.
		}
		if now.NumPending > 0 && now.NumAckPending == 0 && now.Delivered.Consumer == before.Delivered.Consumer {
			undelivered.Raise(fmt.Sprintf("the server delivers none of the %d messages that wait; "+
				"check its log, and that the consumer %s is not paused", now.NumPending, queueName))
		} else {
			undelivered.Clear()
		}
		if now.NumAckPending > 0 && now.AckFloor.Stream == before.AckFloor.Stream {
			unfinished.Raise("the oldest snapshot is still not vectorized; see the log, or lower --work-limit")
		} else {
			unfinished.Clear()
		}
		before = now
	}
}

func (b *Bus) queueInfo(ctx context.Context) (jetstream.ConsumerInfo, error) {
	ctx, cancel := context.WithTimeout(ctx, firstTimeout)
	defer cancel()
	queue, err := b.js.Consumer(ctx, string(b.snapshots), queueName)
	if err != nil {
		return jetstream.ConsumerInfo{}, err
	}
	return *queue.CachedInfo(), nil
}
