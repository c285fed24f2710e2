package bus

import (
	"context"
	"fmt"
	"strconv"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/graphsaw/graphsaw/schemas"
)

// inlineSnapshot is the most that a message carries, even where the server allows more.
const inlineSnapshot = 1 << 20

// PublishSnapshot stores a window's snapshot, unless it has been stored before.
func (p *Partition) PublishSnapshot(ctx context.Context, e Envelope, snapshot schemas.Snapshot) error {
	o, err := p.outlet(
		ctx,
		outlet{stream: p.snapshots, subject: p.snapshotSubject(e.Graph), floor: func(ctx context.Context) (int64, error) {
			return p.Scored(ctx, e.Graph) // A snapshot is trimmed only once it is scored.
		}},
	)
	if err != nil || e.Sequence <= o.number {
		return err
	}
	data, err := snapshot.Encode()
	switch {
	case err != nil:
		return err
	case int64(len(data)) > p.StreamBytes/4*3:
		e.Error = fmt.Sprintf(
			"its snapshot of %d bytes is more than three quarters of a stream; raise --stream-size or use a shorter window",
			len(data),
		)
		data = nil
	case len(data) > min(inlineSnapshot, p.MaxPayload())-headerRoom:
		if e.Object, err = p.largeSnapshots.put(ctx, e.Graph+"/"+strconv.FormatInt(e.Sequence, 10), data); err != nil {
			return err
		}
		data = nil
	}
	msg, err := newMessage(o.subject, e, data)
	if err != nil {
		return err
	}
	stored, err := p.publish(ctx, o, "store a snapshot", e.Sequence, msg)
	if stored {
		p.Metrics.Windows.WithLabelValues(Ingest).Inc()
		p.Metrics.Rows.Add(float64(e.Rows))
	}
	return err
}

// SnapshotData returns the body of a snapshot's message, from the object store if it is there.
func (b *Bus) SnapshotData(ctx context.Context, m Message, e Envelope) ([]byte, error) {
	if e.Object == "" {
		return m.Data, nil
	}
	return b.largeSnapshots.get(ctx, e.Object)
}

// SnapshotOf reads again the body of the snapshot that some features came from.
func (b *Bus) SnapshotOf(ctx context.Context, features Envelope) ([]byte, error) {
	var m Message
	var err error
	if features.Object == "" && features.Snapshot != 0 {
		m, err = b.get(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
			return b.snapshots.GetMsg(ctx, features.Snapshot)
		})
	}
	if err != nil {
		return nil, err
	} else if features.Object == "" && m.Sequence == 0 {
		return nil, fmt.Errorf("the snapshot: %w", ErrGone)
	}
	return b.SnapshotData(ctx, m, features)
}

// PublishFeatures stores a window's features, unless they are stored. Each row has a subject of its own for that.
func (b *Bus) PublishFeatures(ctx context.Context, e Envelope, features schemas.Features) error {
	data, err := features.Encode()
	if err != nil {
		return err
	}
	msg, err := newMessage(b.featureSubject(e.Graph, strconv.FormatInt(e.Sequence, 10)), e, data)
	if err != nil {
		return err
	}
	stored, err := b.storeFirst(ctx, "store features", b.features, msg)
	if stored {
		b.Metrics.Windows.WithLabelValues(Vectorizer).Inc()
	}
	return err
}
