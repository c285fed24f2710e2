package bus

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// The server's error codes that graphsaw acts on.
const (
	codeNoPeers            = 10005
	codeConsumerLimit      = 10026
	codeStreamLimit        = 10027
	codeNoMessage          = 10037
	codeStorageLimit       = 10047
	codeAccountFull        = 10002
	codeNoStream           = 10059
	codeSubjectsOverlap    = 10065
	codeWrongSequence      = 10071
	codeNotClustered       = 10074
	codeStoreFailed        = 10077
	codeMaxBytesRequired   = 10113
	codeNoTier             = 10120
	codeAckPendingLimit    = 10121
	codeStreamBytesLimit   = 10122
	codeIDInProcess        = 10158
	codeWrongSequenceGroup = 10164
	codeInvalidStream      = 10052
)

func codeOf(err error) jetstream.ErrorCode {
	if api, ok := errors.AsType[*jetstream.APIError](err); ok {
		return api.ErrorCode
	}
	return 0
}

// isConflict reports a failed compare-and-set, which replicated streams give a code of their own.
func isConflict(err error) bool {
	return codeOf(err) == codeWrongSequence || codeOf(err) == codeWrongSequenceGroup
}

func isMissingStream(err error) bool { return codeOf(err) == codeNoStream }

// A stream is the name of one. Requests go by name to its leader, so they see no stale replica, and
// still work once the stream has been made anew.
type stream string

// call makes one request of the JetStream API. It always has a deadline, since a node that dies never answers.
func (b *Bus) call(ctx context.Context, verb string, s stream, request, answer any) error {
	if _, hasDeadline := ctx.Deadline(); !hasDeadline {
		limited, cancel := context.WithTimeout(ctx, longestTimeout/3)
		defer cancel()
		ctx = limited
	}
	body, err := json.Marshal(request)
	if err != nil {
		return err
	}
	reply, err := b.conn.RequestWithContext(ctx, jetstream.DefaultAPIPrefix+verb+"."+string(s), body)
	if err != nil {
		return err
	}
	var failure struct{ Error *jetstream.APIError }
	const longestFailure = 4096 // A longer reply holds a message, which is not worth parsing twice.
	if len(reply.Data) <= longestFailure && json.Unmarshal(reply.Data, &failure) == nil && failure.Error != nil {
		return fmt.Errorf("stream %s: %w", s, failure.Error)
	}
	return json.Unmarshal(reply.Data, answer)
}

// info returns a stream's configuration and state, with a count for each subject that matches a filter, if one
// is given.
func (b *Bus) info(ctx context.Context, s stream, filter string) (jetstream.StreamInfo, error) {
	var whole jetstream.StreamInfo
	subjects := map[string]uint64{}
	for {
		var page struct {
			jetstream.StreamInfo
			Total int `json:"total"`
		}
		request := map[string]any{"subjects_filter": filter, "offset": len(subjects)}
		if err := b.call(ctx, "STREAM.INFO", s, request, &page); err != nil {
			return whole, err
		}
		if page.Cluster != nil && page.Config.Replicas > 1 && page.Cluster.Leader == "" {
			return whole, fmt.Errorf("stream %s has no leader", s)
		}
		known := len(subjects)
		for subject, count := range page.State.Subjects {
			subjects[subject] = count
		}
		whole = page.StreamInfo
		whole.State.Subjects = subjects
		if len(subjects) >= page.Total || len(subjects) == known {
			return whole, nil
		}
	}
}

// state is the state of info, and retries.
func (b *Bus) state(ctx context.Context, s stream, filter string) (jetstream.StreamState, error) {
	return ask(ctx, b, readState, func(ctx context.Context) (jetstream.StreamState, error) {
		info, err := b.info(ctx, s, filter)
		return info.State, err
	})
}

func (b *Bus) purge(ctx context.Context, s stream, request jetstream.StreamPurgeRequest) error {
	return b.call(ctx, "STREAM.PURGE", s, request, &struct{}{})
}

// A lookup asks for the last message of a filter, or for its first from a sequence on.
type lookup struct {
	Last string `json:"last_by_subj,omitempty"`
	Next string `json:"next_by_subj,omitempty"`
	From uint64 `json:"seq,omitempty"`
}

// peek returns the zero Message if the server finds none. That proves nothing, since the server gives the
// same answer after a read error.
func (b *Bus) peek(ctx context.Context, s stream, request lookup) (Message, error) {
	release, err := b.roomForLookup(ctx, s)
	if err != nil {
		return Message{}, err
	}
	defer release()
	var answer struct {
		Message struct {
			Subject  string    `json:"subject"`
			Sequence uint64    `json:"seq"`
			Header   []byte    `json:"hdrs"`
			Data     []byte    `json:"data"`
			Time     time.Time `json:"time"`
		}
	}
	if err := b.call(ctx, "STREAM.MSG.GET", s, request, &answer); err != nil && codeOf(err) != codeNoMessage {
		return Message{}, err
	}
	found := answer.Message
	m := Message{Subject: found.Subject, Data: found.Data, Sequence: found.Sequence, Stored: found.Time}
	if len(found.Header) > 0 {
		m.Header, _ = nats.DecodeHeadersMsg(found.Header) // A producer's malformed headers count as none.
	}
	return m, nil
}

func unreadable(s stream) error {
	return fmt.Errorf("the server cannot read a message that the stream %s holds; "+
		"check its log, its disk and its limit of open files", s)
}

// lastOnce returns the last message of a filter. It returns the zero Message only if the stream's
// index, which is in memory, confirms that there is none.
func (b *Bus) lastOnce(ctx context.Context, s stream, filter string) (Message, error) {
	if filter == ">" { // For that, the server looks only at the last sequence, whose message may have been purged.
		filter = "*.>"
	}
	m, err := b.peek(ctx, s, lookup{Last: filter})
	if err != nil || m.Sequence != 0 {
		return m, err
	}
	info, err := b.info(ctx, s, filter)
	if err != nil || len(info.State.Subjects) == 0 {
		return Message{}, err
	}
	m, err = b.peek(ctx, s, lookup{Last: filter}) // It may have come between the two requests.
	if err == nil && m.Sequence == 0 {
		err = unreadable(s)
	}
	return m, err
}

// firstOnce returns the first message of a filter from a sequence on, or the zero Message on proof that there is none.
func (b *Bus) firstOnce(ctx context.Context, s stream, filter string, from uint64) (Message, error) {
	request := lookup{Next: filter, From: max(from, 1)}
	m, err := b.peek(ctx, s, request)
	if err != nil || m.Sequence != 0 {
		return m, err
	}
	last, err := b.lastOnce(ctx, s, filter)
	if err != nil || last.Sequence < request.From {
		return Message{}, err
	}
	m, err = b.peek(ctx, s, request)
	if err == nil && m.Sequence == 0 {
		err = unreadable(s)
	}
	return m, err
}

// last is lastOnce with retries.
func (b *Bus) last(ctx context.Context, s stream, filter string) (Message, error) {
	return ask(ctx, b, readMessage, func(ctx context.Context) (Message, error) { return b.lastOnce(ctx, s, filter) })
}

// first is firstOnce with retries.
func (b *Bus) first(ctx context.Context, s stream, filter string, from uint64) (Message, error) {
	return ask(ctx, b, readMessage, func(ctx context.Context) (Message, error) {
		return b.firstOnce(ctx, s, filter, from)
	})
}

// search returns the first message of a filter that has reached some point, or the zero Message.
// Every message after one that has reached it must have reached it too.
func (b *Bus) search(ctx context.Context, s stream, filter string, reached func(Message) bool) (Message, error) {
	found, err := b.last(ctx, s, filter)
	if err != nil || found.Sequence == 0 || !reached(found) {
		return Message{}, err
	}
	for low, high := uint64(1), found.Sequence; low < high; {
		middle := low + (high-low)/2
		m, err := b.first(ctx, s, filter, middle)
		switch {
		case err != nil || m.Sequence == 0:
			return Message{}, err
		case reached(m):
			found = m
			high = middle
		default:
			low = m.Sequence + 1
		}
	}
	return found, nil
}

// compareAndSet publishes if the last message of a filter has the given sequence, or with 0 if there is none.
// It returns the new sequence, or 0 on a conflict, which may be with its own earlier attempt.
func (b *Bus) compareAndSet(
	ctx context.Context,
	what request,
	msg *nats.Msg,
	filter string,
	last uint64,
) (uint64, error) {
	return ask(ctx, b, what, func(ctx context.Context) (uint64, error) {
		ack, err := b.js.PublishMsg(ctx, msg, jetstream.WithExpectLastSequenceForSubject(last, filter))
		if isConflict(err) {
			return 0, nil
		} else if err != nil {
			return 0, err
		}
		return ack.Sequence, nil
	})
}

// storeFirst publishes unless the subject has a message, and reports whether it did. A conflict may be
// with a write that a cluster never commits, so it is believed only once that write can be read.
func (b *Bus) storeFirst(ctx context.Context, what request, s stream, msg *nats.Msg) (stored bool, err error) {
	err = Poll(ctx, func() (bool, error) {
		sequence, err := b.compareAndSet(ctx, what, msg, msg.Subject, 0)
		stored = sequence != 0
		if stored || err != nil {
			return true, err
		}
		other, err := b.last(ctx, s, msg.Subject)
		return other.Sequence != 0, err
	})
	return stored, err
}
