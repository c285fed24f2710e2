package bus

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// A request that a lost leader swallowed is noticed only by its timeout, so those are short. An object takes many messages.
	messageTimeout, objectTimeout, longestTimeout = 3 * time.Second, 10 * time.Second, 2 * time.Minute
	firstPause, longestPause                      = 20 * time.Millisecond, 500 * time.Millisecond
	warnAfter, warnEvery                          = 2 * time.Second, 30 * time.Second
)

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
// stream holds a stage back, and loses nothing.
func (b *Bus) retry(ctx context.Context, what string, attempt func(context.Context) error) error {
	return b.retryWithin(ctx, what, messageTimeout, attempt)
}

// retryWithin allows more time after each attempt that runs out of it, up to twelve times the first.
func (b *Bus) retryWithin(
	ctx context.Context,
	what string,
	timeout time.Duration,
	attempt func(context.Context) error,
) error {
	longest, nextWarning := 12*timeout, time.Now().Add(warnAfter)
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		limited, cancel := context.WithTimeout(ctx, timeout)
		err := attempt(limited)
		if limited.Err() != nil && b.conn.IsConnected() {
			timeout = min(timeout+timeout/4, longest)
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
		b.noteTrouble(what)
		if now := time.Now(); now.After(nextWarning) {
			b.Log.Warn().Msgf("cannot %s yet, and will keep trying: %v%s", what, err, hint(err))
			nextWarning = now.Add(warnEvery)
		}
		if err := Pause(ctx, pause); err != nil {
			return err
		}
	}
}

// ask is retry for a request with a result.
func ask[T any](
	ctx context.Context,
	b *Bus,
	what string,
	request func(context.Context) (T, error),
) (result T, err error) {
	err = b.retry(ctx, what, func(ctx context.Context) (err error) {
		result, err = request(ctx)
		return err
	})
	return result, err
}

func (b *Bus) noteTrouble(what string) {
	b.troubled.Store(time.Now().UnixNano())
	b.Metrics.Retries.WithLabelValues(what).Inc()
}

func hint(err error) string {
	const storeFailed = 10077
	if codeOf(err) == storeFailed {
		return "; if the stream is full, a later stage is slow or stopped: see graphsaw status"
	}
	return ""
}

func codeOf(err error) jetstream.ErrorCode {
	if api := (*jetstream.APIError)(nil); errors.As(err, &api) {
		return api.ErrorCode
	}
	return 0
}

// isConflict reports a failed compare-and-set, which replicated streams give a code of their own.
func isConflict(err error) bool { return codeOf(err) == 10071 || codeOf(err) == 10164 }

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
