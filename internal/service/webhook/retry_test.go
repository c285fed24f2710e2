package webhook

import (
	"errors"
	"testing"
	"time"
)

var errDown = errors.New("down")

func newRetries() *retries { return &retries{failing: map[uint64]*failingMessage{}} }

func failureAt(sequence, attempt uint64, elapsed time.Duration, err error) failure {
	at := time.Unix(0, 0).Add(elapsed)
	return failure{sequence: sequence, attempt: attempt, began: at, ended: at, err: err}
}

func TestDelaysDoubleUpToFiveMinutes(t *testing.T) {
	for attempt, want := range map[uint64]time.Duration{
		1: time.Second, 2: 2 * time.Second, 9: 256 * time.Second, 10: 5 * time.Minute, 5000: 5 * time.Minute,
	} {
		if got := newRetries().failed(failureAt(1, attempt, 0, errDown)); got.delay != want || got.pause != time.Second {
			t.Errorf("attempt %d: got %+v, want a delay of %s", attempt, got, want)
		}
	}
}

func TestRetryAfterPausesTheQueueWithinBounds(t *testing.T) {
	for value, want := range map[string]time.Duration{
		"": time.Second, "soon": time.Second, "-5": time.Second, "30": 30 * time.Second, "86400": 5 * time.Minute,
		"2.5": 2500 * time.Millisecond, "NaN": time.Second, "1e99": 5 * time.Minute,
		"Mon, 01 Jan 2001 00:00:00 GMT": time.Second, "Fri, 01 Jan 2100 00:00:00 GMT": 5 * time.Minute,
	} {
		err := statusError{code: 429, retryAfter: parseRetryAfter(value)}
		if got := newRetries().failed(failureAt(1, 1, 0, err)).pause; got != want {
			t.Errorf("Retry-After %q: the pause is %s, want %s", value, got, want)
		}
	}
}

func TestManyRetriesLeaveTimeForNewMessages(t *testing.T) {
	const refused = 600
	r := newRetries()
	var last plan
	for sequence := range uint64(refused) {
		last = r.failed(failureAt(sequence, 20, 0, errDown))
	}
	if round := refused * last.pause; last.delay < round*3/2 {
		t.Errorf("one round of retries takes %s, and each comes back after %s", round, last.delay)
	}
}

func TestOnlyAMessageThatIsSingledOutForADayIsGivenUp(t *testing.T) {
	const step, month = 5 * time.Minute, 30 * 24 * time.Hour
	for name, test := range map[string]struct {
		// acceptsOthers says whether the receiver accepts another message at a time.
		acceptsOthers func(elapsed time.Duration) bool
		givenUpAt     time.Duration
	}{
		"an outage":            {func(time.Duration) bool { return false }, 0},
		"the end of an outage": {func(elapsed time.Duration) bool { return elapsed > month-23*time.Hour }, 0},
		"a busy receiver":      {func(time.Duration) bool { return true }, 24*time.Hour + step},
		"an alert a day":       {func(elapsed time.Duration) bool { return elapsed%(24*time.Hour) == 0 }, 240 * time.Hour},
	} {
		r := newRetries()
		var givenUpAt time.Duration
		for elapsed := time.Duration(0); elapsed < month && givenUpAt == 0; elapsed += step {
			if test.acceptsOthers(elapsed) {
				r.succeeded(2)
			}
			if r.failed(failureAt(1, uint64(elapsed/step)+1, elapsed, errDown)).giveUp {
				givenUpAt = elapsed
			}
		}
		if givenUpAt != test.givenUpAt {
			t.Errorf("%s: given up at %s, want %s", name, givenUpAt, test.givenUpAt)
		}
	}
}
