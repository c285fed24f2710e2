package bus

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	eraseTopic   = "erase"
	eraseTimeout = 10 * time.Minute
)

// An Eraser overwrites what a stream's files still have of the messages that it no longer holds.
type Eraser func(ctx context.Context, stream string, isRemoved func(sequence uint64) bool) error

// Remains says what is left of a deleted graph in the streams.
type Remains struct {
	// IsErased is set if the server's files have been overwritten. Otherwise Problem says why that failed, or is empty
	// if no process has those files.
	IsErased bool   `json:"erased,omitempty"`
	Problem  string `json:"problem,omitempty"`
	// Shared counts its records that are in one message with other graphs'. The last of them expires at SharedUntil.
	Shared      int       `json:"shared,omitempty"`
	SharedUntil time.Time `json:"shared_until,omitzero"`
}

// RemainsReceipt returns the key of the Remains of the delete with a receipt.
func RemainsReceipt(receipt string) string { return receipt + "-remains" }

// OfferErasure has the process that embeds the server erase its files after each delete, until stop is called.
func (b *Bus) OfferErasure(ctx context.Context, erase Eraser) (stop func(), err error) {
	return b.Answer(ctx, eraseTopic, func(ctx context.Context, _ []byte) []byte {
		var failures error
		for _, config := range b.layout() {
			isRemoved, err := b.removedFrom(ctx, stream(config.Name))
			if err == nil {
				err = erase(ctx, config.Name, isRemoved)
			}
			failures = errors.Join(failures, err)
		}
		if failures != nil {
			return []byte(firstLine(failures.Error()))
		}
		return nil
	})
}

// removedFrom returns a test for the messages that a stream has had, and no longer holds.
func (b *Bus) removedFrom(ctx context.Context, name stream) (func(uint64) bool, error) {
	before, err := b.state(ctx, name, "")
	if err != nil || before.Msgs == 0 || before.Msgs == before.LastSeq-before.FirstSeq+1 {
		return func(sequence uint64) bool {
			return sequence <= before.LastSeq && (sequence < before.FirstSeq || before.Msgs == 0)
		}, err
	}
	var held []uint64
	headers := b.newCursor(ctx, name, ">", 0)
	headers.headersOnly = true
	err = headers.each(ctx, false, func(m Message) error {
		if m.Sequence <= before.LastSeq {
			held = append(held, m.Sequence)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	// A message that the list lacked by mistake would be destroyed, so the server's own count must bear it out.
	after, err := b.state(ctx, name, "")
	if err == nil && uint64(len(held))+after.LastSeq-before.LastSeq < after.Msgs {
		err = unreadable(name)
	}
	return func(sequence uint64) bool {
		_, isHeld := slices.BinarySearch(held, sequence)
		return sequence <= before.LastSeq && !isHeld
	}, err
}

// erase follows the scrub of a deleted graph, and leaves its Remains in a receipt.
func (b *Bus) erase(ctx context.Context, r Retirement, stages []StageSpec) error {
	if err := errors.Join(b.scrubInput(ctx, r), b.scrubReceipts(ctx, r)); err != nil {
		return err
	}
	if err := b.awaitReplacedCheckpoints(ctx, b.PartitionOf(r.Graph), stages); err != nil {
		return err
	}
	remains, err := b.sharedRemains(ctx, r)
	if err != nil {
		return err
	}
	limited, cancel := context.WithTimeout(ctx, eraseTimeout)
	defer cancel()
	problem, err := b.Ask(limited, eraseTopic, nil)
	if err != nil && !errors.Is(err, ErrUnanswered) || ctx.Err() != nil {
		return errors.Join(err, ctx.Err())
	}
	remains.IsErased, remains.Problem = err == nil && len(problem) == 0, string(problem)
	if remains.Problem != "" {
		b.Log.Warn().Str("graph", r.Graph).Msg("the deleted graph is not wholly erased: " + remains.Problem)
	}
	return b.receipts.put(ctx, RemainsReceipt(r.Receipt), remains)
}

// scrubInput removes the graph's input from before the order, which retention would leave to the slowest partition.
func (b *Bus) scrubInput(ctx context.Context, r Retirement) error {
	order, err := b.endIn(ctx, FromInput, r)
	if err != nil || order.Sequence == 0 || int64(order.Sequence) > r.Epoch { // Ingest may still need a later order's.
		return err
	}
	anyKind := b.subject("in", strconv.Itoa(b.PartitionOf(r.Graph)), "*", r.Graph)
	return b.purgeThrough(ctx, b.input, anyKind, order.Sequence-1)
}

// scrubReceipts replaces the graph's receipts, which hold verdicts and exempt accounts, with a refusal for whoever
// still waits for one.
func (b *Bus) scrubReceipts(ctx context.Context, r Retirement) error {
	type receipt struct {
		Graph string `json:"graph,omitempty"`
		Epoch int64  `json:"epoch,omitempty"`
		Error string `json:"error"`
	}
	return b.newCursor(ctx, b.receipts.stream, b.receipts.prefix+"*", 0).each(ctx, false, func(m Message) error {
		var stored receipt
		if isOurs := decodeRecord(m, &stored) == nil && stored.Graph == r.Graph; !isOurs || stored.Epoch >= r.Epoch {
			return nil
		}
		key := strings.TrimPrefix(m.Subject, b.receipts.prefix)
		return b.receipts.put(ctx, key, receipt{Error: "the graph has been deleted"})
	})
}

// awaitReplacedCheckpoints waits until the large states that a partition's stages have replaced are removed, by
// their owner or else by retention.
func (b *Bus) awaitReplacedCheckpoints(ctx context.Context, partition int, stages []StageSpec) error {
	objects := inventory{objectStore: b.largeCheckpoints}
	if err := objects.refresh(ctx, orphanAge); err != nil {
		return err
	}
	for _, object := range objects.objects {
		key, _, _ := strings.Cut(object.Name, "/")
		if !slices.ContainsFunc(stages, func(stage StageSpec) bool { return stage.checkpointKey(partition) == key }) {
			continue
		}
		err := Poll(ctx, func() (bool, error) {
			saved, _, savedErr := b.readCheckpoint(ctx, key)
			chunk, chunkErr := b.last(ctx, objects.stream, objects.chunkSubject(object.NUID))
			return saved.Object == object.Name || chunk.Sequence == 0, errors.Join(savedErr, chunkErr)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// sharedRemains finds the graph's records in the bundles that other graphs share, which cannot be rewritten.
func (b *Bus) sharedRemains(ctx context.Context, r Retirement) (remains Remains, err error) {
	bundles := b.newCursor(ctx, b.snapshots, b.logSubject(b.PartitionOf(r.Graph), mixedToken), 0)
	bundles.headersOnly = true
	err = bundles.each(ctx, false, func(m Message) error {
		for _, e := range m.Envelopes() {
			if e.Graph == r.Graph && e.Epoch < r.Epoch {
				remains.Shared++
				remains.SharedUntil = m.Stored.Add(b.HistoryAge)
			}
		}
		return nil
	})
	return remains, err
}
