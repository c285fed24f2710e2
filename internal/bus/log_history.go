package bus

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// ErrGone is wrapped by the error for a record or a body that the history no longer holds.
var ErrGone = errors.New("it is no longer stored")

// A History lists the records of one graph's epoch that the log held at one moment. It is not safe for concurrent use.
type History struct {
	// Envelopes are in the order of the log, oldest first.
	Envelopes []Envelope

	bus *Bus
	// bundle has the records of the message that was read last, which is at sequence.
	bundle   []Record
	sequence uint64
}

// History lists a graph's records of one epoch. It reads only headers.
func (b *Bus) History(ctx context.Context, graph string, epoch int64) (*History, error) {
	h := &History{bus: b}
	var position LogPosition
	headers := b.newCursor(ctx, b.snapshots, b.logSubject(b.PartitionOf(graph), "*"), 0)
	headers.headersOnly = true
	err := headers.each(ctx, false, func(m Message) error {
		if _, token := m.Input(); token != graph && token != mixedToken && token != objectToken {
			return nil
		}
		entries, err := m.entries()
		if errors.Is(err, ErrNewer) {
			return err
		} else if err != nil {
			return nil
		}
		for _, entry := range entries {
			if entry.Graph == graph && entry.Epoch == epoch && !position.covers(entry.Envelope) {
				position = position.after(entry.Envelope)
				entry.Snapshot = m.Sequence
				h.Envelopes = append(h.Envelopes, entry.Envelope)
			}
		}
		return nil
	})
	return h, err
}

// Read returns the body of one of the history's records. The error wraps ErrGone if that is no longer stored.
func (h *History) Read(ctx context.Context, e Envelope) ([]byte, error) {
	if e.Object != "" || e.Error != "" {
		return h.bus.Body(ctx, Record{Envelope: e})
	}
	if h.sequence != e.Snapshot {
		m, err := h.bus.first(ctx, h.bus.snapshots, h.bus.logSubject(h.bus.PartitionOf(e.Graph), "*"), e.Snapshot)
		if err != nil {
			return nil, err
		}
		h.bundle, _, _ = m.records() // A later or a damaged message lacks the record.
		h.sequence = e.Snapshot
	}
	if i := slices.IndexFunc(h.bundle, func(r Record) bool { return e.isSameRecord(r.Envelope) }); i >= 0 {
		return h.bus.Body(ctx, h.bundle[i])
	}
	return nil, fmt.Errorf("the snapshot: %w", ErrGone)
}

// Window returns the latest emission of a window. The error wraps ErrGone if the history does not hold it.
func (h *History) Window(sequence int64) (Envelope, error) {
	for _, e := range slices.Backward(h.Envelopes) {
		if e.IsWindow() && e.Sequence == sequence {
			return e, nil
		}
	}
	return Envelope{}, fmt.Errorf("window %d: %w", sequence, ErrGone)
}

// SnapshotOf reads again the snapshot that some features came from. The error wraps ErrGone if it is no longer stored.
func (b *Bus) SnapshotOf(ctx context.Context, features Envelope) ([]byte, error) {
	return (&History{bus: b}).Read(ctx, features)
}
