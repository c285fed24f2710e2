package bus

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nuid"
)

// Send stores an input message for a graph's owner. It waits while the input is full.
func (b *Bus) Send(ctx context.Context, kind, graph string, note any, data []byte) error {
	msg, err := newMessage(b.subject("in", kind, graph), note, data)
	if err != nil {
		return err
	}
	id := nuid.Next()
	msg.Header.Set(inputIDHeader, id)
	return b.retry(ctx, storeInput, func(ctx context.Context) error {
		ack, err := b.js.PublishMsg(ctx, msg, jetstream.WithMsgID(id))
		if err == nil && ack.Sequence == 0 {
			err = &jetstream.APIError{ErrorCode: codeIDInProcess, Description: "an earlier attempt is not committed yet"}
		}
		if err != nil && b.isForbidden(msg.Subject) {
			return final(fmt.Errorf("this NATS user may not publish on %s; give --user one who may", msg.Subject))
		}
		// A cluster may keep the id of a message that it refused, and then refuses that id too. The owner
		// drops a repeat by the other header.
		if code := codeOf(err); code == codeStoreFailed || code == codeIDInProcess {
			id = nuid.Next()
		}
		return err
	})
}

// isForbidden reports whether the server has refused a subject.
// It says so apart from the request, which only times out.
func (b *Bus) isForbidden(subject string) bool {
	err := b.conn.LastError()
	return errors.Is(err, nats.ErrPermissionViolation) && strings.Contains(err.Error(), strconv.Quote(subject))
}

// Offer is Send with one attempt. An owner that waited for room in its own input would never make any.
func (b *Bus) Offer(ctx context.Context, kind, graph string, data []byte) {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	if _, err := b.js.Publish(ctx, b.subject("in", kind, graph), data); err != nil {
		b.noteTrouble(storeInput)
	}
}

// A DeduplicationIndex remembers the ids of a partition's input for DuplicateWindow. The server does too, but it
// forgets those of trimmed messages when it restarts. The exported fields are part of the checkpoint format.
type DeduplicationIndex struct {
	// Hashes and Times describe the messages with an id, oldest first. Times are in Unix milliseconds.
	Hashes []uint64
	Times  []int64

	known map[uint64]bool
}

// IsRepeat reports whether a message has the id of a recent one, and otherwise remembers its id.
func (d *DeduplicationIndex) IsRepeat(m Message) bool {
	if d.known == nil {
		d.known = map[uint64]bool{}
		for _, hash := range d.Hashes {
			d.known[hash] = true
		}
	}
	for len(d.Times) > 0 && m.Stored.Sub(time.UnixMilli(d.Times[0])) > DuplicateWindow {
		delete(d.known, d.Hashes[0])
		d.Hashes, d.Times = d.Hashes[1:], d.Times[1:]
	}
	id := m.Header.Get(jetstream.MsgIDHeader)
	if kind, _ := m.Input(); kind != Edges && kind != Snapshot && m.Header.Get(inputIDHeader) != "" {
		id = m.Header.Get(inputIDHeader)
	}
	if id == "" {
		return false
	}
	hash := xxhash.Sum64String(id)
	if d.known[hash] {
		return true
	}
	d.known[hash] = true
	d.Hashes = append(d.Hashes, hash)
	d.Times = append(d.Times, m.Stored.UnixMilli())
	return false
}
