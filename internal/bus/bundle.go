package bus

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/klauspost/compress/s2"
	"github.com/nats-io/nats.go"
)

// A Record is one entry of a graph's log: a window with its snapshot, or a side record with bytes of its kind.
type Record struct {
	Envelope
	// inline is the body as it is stored, unless that is in the object store.
	inline []byte
}

// Body returns a record's snapshot or bytes. The error wraps ErrGone if they are no longer stored, or never were.
func (b *Bus) Body(ctx context.Context, r Record) ([]byte, error) {
	return b.BodyIn(ctx, r, new([]byte))
}

// BodyIn is Body with some space to unpack into, which it may enlarge. The body lasts until the space is used again.
func (b *Bus) BodyIn(ctx context.Context, r Record, space *[]byte) (body []byte, err error) {
	if r.Error != "" {
		return nil, fmt.Errorf("%w: %s", ErrGone, r.Error)
	}
	body = r.inline
	if r.Object != "" {
		body, err = b.largeSnapshots.get(ctx, r.Object)
	}
	if err != nil || !r.Packed {
		return body, err
	}
	if *space, err = s2.Decode(*space, body); err != nil {
		return nil, fmt.Errorf("%w, since it is damaged (%w)", ErrGone, err)
	}
	return *space, nil
}

// A bundle is one message of the log. Its note lists its records, and its body holds theirs one after another.
// The rest of the body is logPositions in JSON. In format version 1, the note is the envelope of the one window.
type bundleNote struct {
	Version int           `json:"version"`
	Records []bundleEntry `json:"records"`
}

type bundleEntry struct {
	Envelope
	Size int `json:"size"`
}

func newBundle(subject string, records []Record, positions logPositions) (*nats.Msg, error) {
	trailer, err := json.Marshal(positions)
	if err != nil {
		return nil, err
	}
	note := bundleNote{Version: FormatVersion}
	size := len(trailer)
	for _, r := range records {
		note.Records = append(note.Records, bundleEntry{r.Envelope, len(r.inline)})
		size += len(r.inline)
	}
	body := make([]byte, 0, size)
	for _, r := range records {
		body = append(body, r.inline...)
	}
	return newMessage(subject, note, append(body, trailer...))
}

// entries returns the checked list of a bundle's records. It needs only the headers.
func (m Message) entries() ([]bundleEntry, error) {
	var note bundleNote
	err := m.Note(&note)
	switch {
	case note.Version > FormatVersion:
		return nil, CheckFormat(m.Subject, note.Version)
	case note.Version <= 1:
		e, err := m.Envelope()
		return []bundleEntry{{e, len(m.Data)}}, err
	case err == nil && len(note.Records) == 0:
		err = errors.New("it lists no records")
	}
	for _, entry := range note.Records {
		err = errors.Join(err, entry.check())
	}
	if err != nil {
		return nil, damagedNote(err)
	}
	return note.Records, nil
}

// records returns a bundle's records, and what follows their bodies.
func (m Message) records() (records []Record, trailer []byte, err error) {
	entries, err := m.entries()
	if err != nil {
		return nil, nil, err
	}
	rest := m.Data
	for _, entry := range entries {
		if entry.Size < 0 || entry.Size > len(rest) {
			return nil, nil, damagedNote(errors.New("it lists more than the message holds"))
		}
		records = append(records, Record{entry.Envelope, rest[:entry.Size:entry.Size]})
		rest = rest[entry.Size:]
	}
	return records, rest, nil
}

// Records returns the records of a message of the log. A damaged message is rejected, and has none.
func (b *Bus) Records(ctx context.Context, m Message) ([]Record, error) {
	records, _, err := m.records()
	if err == nil || errors.Is(err, ErrNewer) {
		return records, err
	}
	return nil, b.rejectInternal(ctx, m, err)
}

// readPositions merges the positions in the last bundles of some subjects, passing over damaged messages.
func (b *Bus) readPositions(ctx context.Context, subjects ...string) (logPositions, error) {
	merged := logPositions{}
	for _, subject := range subjects {
		m, err := b.last(ctx, b.snapshots, subject)
		if err != nil {
			return nil, err
		}
		records, trailer, err := m.records()
		if errors.Is(err, ErrNewer) {
			return nil, err
		}
		var positions logPositions
		if json.Unmarshal(trailer, &positions) != nil && len(records) == 1 { // Format version 1 has no trailer.
			positions = logPositions{records[0].Graph: LogPosition{}.after(records[0].Envelope)}
		}
		for graph, position := range positions {
			merged[graph] = merged[graph].latest(position)
		}
	}
	return merged, nil
}

// sharedPositions returns the positions of the graphs whose last record is not on their own subject.
func (b *Bus) sharedPositions(ctx context.Context, partition int) (logPositions, error) {
	return b.readPositions(ctx, b.logSubject(partition, mixedToken), b.logSubject(partition, objectToken))
}

// logPosition returns how far a graph's log has been written, given the shared positions of its partition.
func (b *Bus) logPosition(ctx context.Context, graph string, shared logPositions) (LogPosition, error) {
	own, err := b.readPositions(ctx, b.logSubject(b.PartitionOf(graph), graph))
	return own[graph].latest(shared[graph]), err
}

// Logged is what a stage that reads the log keeps of one graph. Its fields are part of the checkpoint format.
type Logged[T any] struct {
	Position LogPosition
	State    T
}

// EachRecord visits the records of a message of the log, each once and in its graph's order.
// A record of a greater epoch finds the zero state, and one of a lesser epoch is dropped.
func EachRecord[T any](
	ctx context.Context, p *Partition, graphs ByGraph[Logged[T]], m Message, visit func(*T, Record) error,
) error {
	records, err := p.Records(ctx, m)
	if err != nil {
		return err
	}
	for _, r := range records {
		g := graphs.At(r.Graph)
		if g.Position.covers(r.Envelope) {
			continue
		}
		if r.Epoch > g.Position.Epoch {
			*g = Logged[T]{}
		}
		if err := visit(&g.State, r); err != nil {
			return fmt.Errorf("the log of %s: %w", r.Graph, err)
		}
		g.Position = g.Position.after(r.Envelope)
	}
	return nil
}
