package webhook

import (
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
)

const (
	// A message waits firstDelay after its first failure, and twice as long after each further one, up to longestDelay.
	firstDelay, longestDelay = time.Second, 5 * time.Minute
	// A message is given up once it has been singled out giveUpCount times, over giveUpAfter or longer.
	giveUpCount, giveUpAfter = 10, 24 * time.Hour
)

// retries decides when each message that failed is tried again, and when it is given up. It knows no clock.
//
// A failure singles a message out if the receiver has accepted another since the message last failed. Only such
// failures count toward giving up, so an outage of any length loses nothing.
type retries struct {
	// failing has the messages that wait for another attempt, by their sequence numbers in the stream.
	failing map[uint64]*failingMessage
	// accepted counts the messages that the receiver has accepted.
	accepted  uint64
	lastError error
}

type failingMessage struct {
	// acceptedBefore is what retries.accepted was at the message's last failure.
	acceptedBefore  uint64
	singledOut      int
	firstSingledOut time.Time
}

// A failure is one attempt that the receiver did not accept.
type failure struct {
	sequence uint64
	// attempt counts from 1.
	attempt      uint64
	began, ended time.Time
	err          error
}

// A plan is what follows a failure.
type plan struct {
	giveUp bool
	// delay is how long this message waits, and pause how long all of them do.
	delay, pause time.Duration
}

func (r *retries) succeeded(sequence uint64) {
	r.accepted++
	delete(r.failing, sequence)
}

func (r *retries) failed(f failure) plan {
	r.lastError = f.err
	message, known := r.failing[f.sequence]
	if !known {
		message = &failingMessage{acceptedBefore: r.accepted}
		r.failing[f.sequence] = message
	}
	if r.accepted > message.acceptedBefore {
		if message.singledOut == 0 {
			message.firstSingledOut = f.ended
		}
		message.singledOut++
		message.acceptedBefore = r.accepted
	}
	if message.singledOut >= giveUpCount && f.ended.Sub(message.firstSingledOut) >= giveUpAfter {
		delete(r.failing, f.sequence)
		return plan{giveUp: true}
	}

	pause := firstDelay
	var status statusError
	if errors.As(f.err, &status) {
		pause = min(max(pause, status.retryAfter), longestDelay)
	}
	backoff := min(firstDelay<<min(f.attempt-1, 16), longestDelay)
	// JetStream serves retries before new messages. Waiting twice as long as it takes to retry all the others
	// leaves about half of the time to new ones.
	others := time.Duration(len(r.failing)-1) * (f.ended.Sub(f.began) + firstDelay)
	return plan{delay: max(backoff, 2*others), pause: pause}
}

// forgetThrough drops the messages up to a sequence number, which another process may have delivered.
func (r *retries) forgetThrough(sequence uint64) {
	maps.DeleteFunc(r.failing, func(failing uint64, _ *failingMessage) bool { return failing <= sequence })
}

// problem says what is wrong, or returns "". waiting counts the messages that are not yet delivered.
func (r *retries) problem(noun string, waiting uint64) string {
	if len(r.failing) == 0 {
		return ""
	}
	return fmt.Sprintf("%s not yet delivered: %v", display.Counted(max(waiting, 1), noun), r.lastError)
}
