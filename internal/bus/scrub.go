package bus

import (
	"context"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
)

// scrub removes what a graph's ended epochs have left in the streams and buckets. The one exception is a bundle
// of the log that holds other graphs' windows too, which cannot be rewritten and leaves by retention.
func (b *Bus) scrub(ctx context.Context, r Retirement) error {
	partition := b.PartitionOf(r.Graph)
	byEpoch := func(m Message) bool { return m.Epoch() < r.Epoch }
	targets := []scrubTarget{
		{b.snapshots, b.logSubject(partition, r.Graph), r.endsBundle},
		{b.features, b.featureSubject(r.Graph, ">"), r.endsFeatures},
		{b.states, b.stateSubject(partition, r.Graph), byEpoch},
		{b.scores, b.Prefix.Scores(r.Graph), byEpoch},
		{b.checkpoints.stream, b.checkpoints.prefix + summaryKey(r.Graph, "*"), r.endsSummary},
		{b.checkpoints.stream, b.checkpoints.prefix + latestKey(r.Graph), r.endsLatestScore},
	}
	// After a rebuild the alerts stay, unlisted, for the webhooks and durable subscribers that have not had them yet.
	if r.Deleted {
		targets = append(targets,
			scrubTarget{b.alerts, b.Prefix.Alerts(r.Graph, "*"), byEpoch},
			scrubTarget{b.cases, b.Prefix.Cases(r.Graph, "*"), byEpoch},
			scrubTarget{b.rejected, b.Prefix.Rejected(r.Graph), r.endsRejection},
			scrubTarget{b.checkpoints.stream, b.checkpoints.prefix + verdictKey(r.Graph, "*"), r.endsVerdicts})
	}
	for _, target := range targets {
		if err := b.scrubMessages(ctx, target); err != nil {
			return err
		}
	}
	if err := b.scrubLargeSnapshots(ctx, r); err != nil {
		return err
	}
	return b.scrubCopies(ctx, r)
}

// ScrubHistory removes the ended epochs from the log at once. The record that begins the new epoch stays, so a
// replay does not write them again.
func (p *Partition) ScrubHistory(ctx context.Context, r Retirement) error {
	isOld := func(m Message) bool {
		entries, _ := m.entries()
		return !slices.ContainsFunc(entries, func(e bundleEntry) bool { return e.Epoch >= r.Epoch })
	}
	if err := p.scrubMessages(ctx, scrubTarget{p.snapshots, p.logSubject(p.Index, r.Graph), isOld}); err != nil {
		return err
	}
	return p.scrubLargeSnapshots(ctx, r)
}

// A scrubTarget is one graph's messages in one stream, of which those that have ended are to go.
// On each subject, those come before the others.
type scrubTarget struct {
	stream   stream
	filter   string
	hasEnded func(Message) bool
}

func (r Retirement) endsBundle(m Message) bool {
	entries, _ := m.entries()
	return !slices.ContainsFunc(entries, func(e bundleEntry) bool {
		return e.Epoch > r.Epoch || e.Epoch == r.Epoch && e.Kind != EpochKind
	})
}

func (r Retirement) endsFeatures(m Message) bool {
	e, _ := m.Envelope()
	return e.Epoch < r.Epoch
}

func (r Retirement) endsSummary(m Message) bool {
	var summary stamped[any]
	return decodeRecord(m, &summary) == nil && summary.Epoch < r.Epoch
}

func (r Retirement) endsLatestScore(m Message) bool {
	var latest latestScore
	return decodeRecord(m, &latest) == nil && latest.Position.Epoch < r.Epoch
}

func (r Retirement) endsRejection(m Message) bool { return m.Number()>>numberShift < r.Epoch }

func (r Retirement) endsVerdicts(m Message) bool { return int64(lastNumber(m.Subject)) < r.Epoch }

// scrubMessages purges the leading ended messages at once, and any later ones by their subjects.
func (b *Bus) scrubMessages(ctx context.Context, target scrubTarget) error {
	var leading uint64
	later := map[string]uint64{}
	isLeading := true
	messages := b.newCursor(ctx, target.stream, target.filter, 0)
	messages.headersOnly = target.stream != b.checkpoints.stream
	err := messages.each(ctx, false, func(m Message) error {
		switch {
		case !target.hasEnded(m):
			isLeading = false
		case isLeading:
			leading = m.Sequence
		default:
			later[m.Subject] = m.Sequence
		}
		return nil
	})
	if err != nil {
		return err
	}
	for subject, sequence := range later {
		if err := b.purgeThrough(ctx, target.stream, subject, sequence); err != nil {
			return err
		}
	}
	return b.purgeThrough(ctx, target.stream, target.filter, leading)
}

// purgeThrough removes the messages of a filter up to and including a sequence.
func (b *Bus) purgeThrough(ctx context.Context, s stream, filter string, sequence uint64) error {
	if sequence == 0 { // The server would take that for no bound at all.
		return nil
	}
	return b.retry(ctx, trimStreams, func(ctx context.Context) error {
		return b.purge(ctx, s, jetstream.StreamPurgeRequest{Subject: filter, Sequence: sequence + 1})
	})
}

func (b *Bus) scrubLargeSnapshots(ctx context.Context, r Retirement) error {
	references := b.newCursor(ctx, b.snapshots, b.logSubject(b.PartitionOf(r.Graph), objectToken), 0)
	references.headersOnly = true
	return references.each(ctx, false, func(m Message) error {
		entries, _ := m.entries()
		if len(entries) == 0 || entries[0].Graph != r.Graph || entries[0].Epoch >= r.Epoch {
			return nil
		}
		return b.largeSnapshots.remove(ctx, entries[0].Object)
	})
}

// scrubCopies also removes the copies of an attempt that a crash cut short, which Copies does not name.
func (b *Bus) scrubCopies(ctx context.Context, r Retirement) error {
	objects := inventory{objectStore: b.largeCheckpoints}
	if err := objects.refresh(ctx, orphanAge); err != nil {
		return err
	}
	for _, object := range objects.objects {
		if !strings.HasPrefix(object.Name, r.key()+"/") {
			continue
		}
		if err := b.largeCheckpoints.remove(ctx, object.Name); err != nil {
			return err
		}
	}
	return nil
}
