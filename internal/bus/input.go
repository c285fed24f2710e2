package bus

import (
	"context"

	"github.com/nats-io/nuid"
)

// Send stores a batch or a control message for a graph's owner. It waits while the input is full.
func (b *Bus) Send(ctx context.Context, kind, graph string, note any, data []byte) error {
	msg, err := newMessage(b.subject("in", kind, graph), note, data)
	if err != nil {
		return err
	}
	return b.publishOnce(ctx, "store input", msg, nuid.Next())
}

// Offer is Send with one attempt. An owner that waited for room in its own input would never make any.
func (b *Bus) Offer(ctx context.Context, kind, graph string, data []byte) {
	ctx, cancel := context.WithTimeout(ctx, heartbeat)
	defer cancel()
	if _, err := b.js.Publish(ctx, b.subject("in", kind, graph), data); err != nil {
		b.noteTrouble("store input")
	}
}
