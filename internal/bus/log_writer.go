package bus

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/klauspost/compress/s2"

	"github.com/graphsaw/graphsaw/schemas"
)

const (
	// A bundle is stored as soon as no input waits. While input keeps coming, it is stored at these limits.
	bundleRecords, bundleBytes, bundleAge = 24, 512 << 10, 100 * time.Millisecond
	// bundleNoteBytes keeps a bundle's note well within the server's limit of 64 KiB of headers.
	bundleNoteBytes = 32 << 10
	// A body of up to maxPackedBytes is compressed. A larger one is not, which saves a second copy of it.
	maxPackedBytes = 2 << 20
	// An input message may give 1<<numberShift side records, and as many rejections.
	numberShift = 20
)

// A logWriter stores a partition's records, each once. A replay makes the same records again, and the
// writer drops those that the log has. Each bundle is a compare-and-set on the partition's last, so that
// holds across owners and after any outage.
type logWriter struct {
	// tail is the partition's last message. It is unknown while positions is nil.
	tail uint64
	// positions has the graphs that have been looked up, and shared those whose last record is not on their own subject.
	positions, shared logPositions

	waiting                 []Record
	waitingBytes, noteBytes int
	waitingSince            time.Time
	// encoded and packed are room to encode and to compress in.
	encoded, packed []byte
	// sideInput is the input message that gave the last side record, and sideCount how many it has given.
	sideInput, sideCount uint64
}

// AppendWindow adds a window to its graph's log, unless the log has it. cause is the input that closed it.
func (p *Partition) AppendWindow(
	ctx context.Context, cause Message, epoch int64, header schemas.Header, snapshot schemas.Snapshot,
) error {
	return p.append(ctx, cause, Envelope{Header: header, Epoch: epoch}, snapshot.AppendEncoded)
}

// AppendSide adds a side record to a graph's log, in order with its windows. Vectorizers pass over it.
func (p *Partition) AppendSide(ctx context.Context, cause Message, epoch int64, graph, kind string, data []byte) error {
	w := &p.log
	if w.sideInput != cause.Sequence {
		w.sideInput = cause.Sequence
		w.sideCount = 0
	}
	w.sideCount++
	e := Envelope{Epoch: epoch, Kind: kind, Side: cause.Sequence<<numberShift + w.sideCount}
	e.Graph = graph
	return p.append(ctx, cause, e, func(room []byte) ([]byte, error) { return append(room, data...), nil })
}

// LargestRecord returns the most bytes of one record that the log stores.
func (b *Bus) LargestRecord() int64 { return b.StreamBytes / 4 * 3 }

// An encoder appends a record's body to some empty room.
type encoder func(room []byte) ([]byte, error)

func (p *Partition) append(ctx context.Context, cause Message, e Envelope, encode encoder) error {
	e.Version = FormatVersion
	e.Input = cause.Sequence
	e.Closed = cause.Stored.UnixMicro()
	position, err := p.LogPosition(ctx, e.Graph)
	if err != nil || position.covers(e) {
		return err
	}
	w := &p.log
	data, err := encode(w.encoded[:0])
	if err != nil {
		return err
	}
	if len(data) <= maxPackedBytes {
		w.encoded = data
		w.packed = s2.Encode(w.packed[:cap(w.packed)], data)
		data = bytes.Clone(w.packed)
		e.Packed = true
	} else {
		w.encoded = nil // The record may be holding that memory.
	}
	switch {
	case int64(len(data)) > p.LargestRecord():
		e.Error = fmt.Sprintf("its snapshot of %d bytes is more than three quarters of a stream; "+
			"raise --stream-size or use a shorter window", len(data))
		data = nil
	case len(data) > p.bodyLimit()*3/4: // The rest is for the positions.
		return p.appendObject(ctx, e, data)
	}
	return p.enqueue(ctx, Record{e, data})
}

func (p *Partition) enqueue(ctx context.Context, r Record) error {
	const envelopeBytes = 700 // besides the views
	noteBytes := envelopeBytes
	for _, view := range r.Analysis.Views {
		noteBytes += len(view) + len(`"",`)
	}
	w := &p.log
	if len(w.waiting) == bundleRecords || w.noteBytes+noteBytes > bundleNoteBytes ||
		w.waitingBytes+len(r.inline) > min(bundleBytes, p.bodyLimit()/2) {
		if err := p.FlushLog(ctx); err != nil {
			return err
		}
	}
	if len(w.waiting) == 0 {
		w.waitingSince = time.Now()
	}
	w.waiting = append(w.waiting, r)
	w.waitingBytes += len(r.inline)
	w.noteBytes += noteBytes
	return nil
}

// appendObject stores a large record. The object's name has the revision of the partition's checkpoint, which
// is then rewritten. So retention knows that an object of an earlier revision is either in the log or abandoned.
func (p *Partition) appendObject(ctx context.Context, e Envelope, data []byte) (err error) {
	if err := p.FlushLog(ctx); err != nil {
		return err
	}
	if e.Object, err = p.largeSnapshots.put(ctx, logObjectStem(p.key, p.revision), [][]byte{data}); err != nil {
		return err
	}
	if err := p.enqueue(ctx, Record{Envelope: e}); err != nil {
		return err
	}
	if err := p.FlushLog(ctx); err != nil {
		return err
	}
	return p.commit(ctx, p.saved)
}

// LogPosition returns how far a graph's log is stored.
func (p *Partition) LogPosition(ctx context.Context, graph string) (LogPosition, error) {
	w := &p.log
	if w.positions == nil {
		tail, err := p.last(ctx, p.snapshots, p.logSubject(p.Index, "*"))
		if err != nil {
			return LogPosition{}, err
		}
		if w.shared, err = p.sharedPositions(ctx, p.Index); err != nil {
			return LogPosition{}, err
		}
		w.tail = tail.Sequence
		w.positions = logPositions{}
	}
	if position, known := w.positions[graph]; known {
		return position, nil
	}
	position, err := p.logPosition(ctx, graph, w.shared)
	if err == nil && position == (LogPosition{}) { // Its records may all have been used and trimmed.
		position, err = p.scoredPosition(ctx, graph)
	}
	if err == nil {
		w.positions[graph] = position
	}
	return position, err
}

// FlushLog stores the records that wait.
func (p *Partition) FlushLog(ctx context.Context) error {
	w := &p.log
	for len(w.waiting) > 0 {
		stored, err := p.storeBundle(ctx)
		if err != nil {
			return err
		}
		if stored {
			break
		}
		if err := p.Verify(ctx); err != nil {
			return err
		}
		w.positions = nil
		if err := Pause(ctx, firstPause); err != nil { // A cluster may still be committing an earlier attempt.
			return err
		}
	}
	w.waiting, w.waitingBytes, w.noteBytes = nil, 0, 0
	return nil
}

// storeBundle makes one compare-and-set, and reports whether the log then has every waiting record.
func (p *Partition) storeBundle(ctx context.Context) (bool, error) {
	w := &p.log
	var records []Record
	next := logPositions{}
	for _, r := range w.waiting {
		position, err := p.LogPosition(ctx, r.Graph)
		if err != nil {
			return false, err
		}
		if position = position.latest(next[r.Graph]); !position.covers(r.Envelope) {
			records = append(records, r)
			next[r.Graph] = position.after(r.Envelope)
		}
	}
	if len(records) == 0 {
		return true, nil
	}
	token, trailer := records[0].Graph, next
	if len(next) > 1 {
		token = mixedToken
	} else if records[0].Object != "" {
		token = objectToken
	}
	isShared := token != records[0].Graph
	if isShared {
		trailer = maps.Clone(w.shared)
		maps.Copy(trailer, next)
	}
	msg, err := newBundle(p.logSubject(p.Index, token), records, trailer)
	if err != nil {
		return false, err
	}
	sequence, err := p.compareAndSet(ctx, storeSnapshot, msg, p.logSubject(p.Index, "*"), w.tail)
	if sequence == 0 {
		return false, err
	}
	w.tail = sequence
	maps.Copy(w.positions, next)
	if isShared {
		w.shared = trailer
	} else {
		delete(w.shared, token)
	}
	for _, r := range slices.DeleteFunc(records, func(r Record) bool { return !r.IsWindow() }) {
		p.Metrics.Windows.WithLabelValues(Ingest).Inc()
		p.Metrics.Rows.Add(float64(r.Rows))
	}
	p.NoteProgress()
	return true, nil
}
