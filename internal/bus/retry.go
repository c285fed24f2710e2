package bus

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	// A request that a lost leader swallowed is noticed only by its timeout, so timeouts start short.
	firstTimeout, longestTimeout = 3 * time.Second, 36 * time.Second
	firstPause, longestPause     = 20 * time.Millisecond, 500 * time.Millisecond
	warnAfter, warnEvery         = 2 * time.Second, 30 * time.Second
)

// A request names a kind of request to JetStream, in the log and as the label of a metric.
type request string

const (
	prepareStreams  request = "prepare the streams"
	readState       request = "read a stream's state"
	readMessage     request = "read a message"
	readStream      request = "read a stream"
	storeInput      request = "store input"
	storeSnapshot   request = "store a snapshot"
	storeFeatures   request = "store features"
	storeScore      request = "store a score"
	storeCase       request = "store a case"
	storeRejection  request = "store a rejection"
	storeRecord     request = "store a record"
	storeObject     request = "store an object"
	takeSnapshot    request = "take a snapshot"
	announceProcess request = "announce this process"
	trimStreams     request = "trim the streams"
)

func requestNames() (names []string) {
	for _, what := range []request{
		prepareStreams, readState, readMessage, readStream, storeInput, storeSnapshot, storeFeatures, storeScore,
		storeCase, storeRejection, storeRecord, storeObject, takeSnapshot, announceProcess, trimStreams,
	} {
		names = append(names, string(what))
	}
	return names
}

// A finalError is one that trying again cannot cure.
type finalError struct{ error }

func (e finalError) Unwrap() error { return e.error }

func final(err error) error {
	if err == nil {
		return nil
	}
	return finalError{err}
}

// retry repeats a request until it succeeds, fails finally, or ctx ends. So an outage or a full
// stream holds a stage back, and loses nothing. An attempt that runs out of time gives the next one more.
func (b *Bus) retry(ctx context.Context, what request, attempt func(context.Context) error) error {
	trouble := b.newTrouble(ctx, what)
	defer trouble.clear()
	timeout := firstTimeout
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		limited, cancel := context.WithTimeout(ctx, timeout)
		err := attempt(limited)
		if limited.Err() != nil && b.conn.IsConnected() {
			timeout = min(timeout+timeout/4, longestTimeout)
		}
		cancel()
		switch {
		case err == nil || errors.As(err, &finalError{}):
			return err
		case ctx.Err() != nil:
			return ctx.Err()
		case b.conn.IsClosed() || errors.Is(err, nats.ErrMaxPayload):
			return fmt.Errorf("cannot %s: %w", what, err)
		}
		trouble.note(err)
		if err := Pause(ctx, pause); err != nil {
			return err
		}
	}
}

// ask is retry for a request with a result.
func ask[T any](ctx context.Context, b *Bus, what request, attempt func(context.Context) (T, error)) (T, error) {
	var result T
	err := b.retry(ctx, what, func(ctx context.Context) (err error) {
		result, err = attempt(ctx)
		return err
	})
	return result, err
}

// A trouble is a run of failures of one request. If it lasts, a service reports the duty as stalled, and a
// command says why it waits.
type trouble struct {
	bus         *Bus
	what        request
	duty        Duty
	alarm       *Alarm
	nextWarning time.Time
}

func (b *Bus) newTrouble(ctx context.Context, what request) trouble {
	return trouble{bus: b, what: what, duty: dutyOf(ctx), nextWarning: time.Now().Add(warnAfter)}
}

func (t *trouble) note(err error) {
	t.bus.noteTrouble(t.what)
	if t.duty.Name != "" {
		if t.alarm == nil {
			t.alarm = t.bus.NewAlarm(t.duty, stallAfter)
		}
		t.alarm.Raise(fmt.Sprintf("cannot %s: %v%s", t.what, err, hint(err)))
	} else if time.Now().After(t.nextWarning) {
		t.bus.Log.Warn().Msgf("cannot %s yet, and will keep trying: %v%s", t.what, err, hint(err))
		t.nextWarning = time.Now().Add(warnEvery)
	}
}

func (t *trouble) clear() {
	if t.alarm != nil {
		t.alarm.Clear()
	}
	t.nextWarning = time.Now().Add(warnAfter)
}

func (b *Bus) noteTrouble(what request) {
	b.lastTrouble.Store(time.Now().UnixNano())
	b.Metrics.Retries.WithLabelValues(string(what)).Inc()
}

func hint(err error) string {
	switch codeOf(err) {
	case codeStoreFailed:
		return "; if the stream is full, a later stage is slow or stopped: see graphsaw status"
	case codeAccountFull:
		return "; raise the account's max_file, or lower --stream-size"
	}
	return ""
}

// Pause waits for a time, or returns the error of ctx if that ends first.
func Pause(ctx context.Context, length time.Duration) error {
	select {
	case <-time.After(length):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Poll calls done, ever less often, until it reports true or fails.
func Poll(ctx context.Context, done func() (bool, error)) error {
	for pause := time.Millisecond; ; pause = min(pause+pause/2, 100*time.Millisecond) {
		if finished, err := done(); finished || err != nil {
			return err
		}
		if err := Pause(ctx, pause); err != nil {
			return err
		}
	}
}
