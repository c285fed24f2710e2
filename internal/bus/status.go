package bus

import (
	"context"
	"errors"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/graphsaw/graphsaw/schemas"
)

// Statuses says where some graphs stand. It leaves out those that do not exist.
func (b *Bus) Statuses(ctx context.Context, graphs []string) ([]schemas.Status, error) {
	input, err := b.askState(ctx, b.input, b.subject("in", ">"))
	if err != nil {
		return nil, err
	}
	inbox := map[string]int64{}
	for subject, count := range input.Subjects {
		inbox[subject[strings.LastIndexByte(subject, '.')+1:]] += int64(count)
	}
	all := make([]*schemas.Status, len(graphs))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(8)
	for i, graph := range graphs {
		group.Go(func() (err error) {
			all[i], err = b.status(ctx, graph)
			return err
		})
	}
	err = group.Wait()
	found := []schemas.Status{}
	for _, status := range all {
		if status != nil {
			status.Inbox = inbox[status.Graph]
			found = append(found, *status)
		}
	}
	return found, err
}

func (b *Bus) status(ctx context.Context, graph string) (*schemas.Status, error) {
	record, err := b.Graph(ctx, graph)
	if record == nil || err != nil {
		return nil, err
	}
	latest := func(stream jetstream.Stream, subject string) (*schemas.Score, error) {
		m, err := b.last(ctx, stream, subject)
		if err != nil || m.number() == 0 {
			return nil, err
		}
		score, err := m.Brief()
		return &score, err
	}
	snapshot, snapshotErr := b.last(ctx, b.snapshots, b.snapshotSubject(graph))
	score, scoreErr := latest(b.scores, b.Prefix.Scores(graph))
	if score == nil && scoreErr == nil {
		score, scoreErr = b.keptScore(ctx, graph)
	}
	alert, alertErr := latest(b.alerts, b.Prefix.Alerts(graph, "*"))
	status := &schemas.Status{
		Graph:     graph,
		Settings:  record.Current,
		Lag:       snapshot.number(),
		Last:      score,
		LastAlert: alert,
	}
	if score != nil {
		status.Lag = max(status.Lag-score.Sequence, 0)
	}
	return status, errors.Join(snapshotErr, scoreErr, alertErr)
}

// A Usage is how full one stream is.
type Usage struct {
	Stream string
	Bytes  uint64
	// PushesBack is set if it refuses new messages when full, and does not drop old ones.
	PushesBack bool
}

// Usages measures every stream that holds data.
func (b *Bus) Usages(ctx context.Context) (usages []Usage, err error) {
	for _, stream := range []jetstream.Stream{b.input, b.snapshots, b.largeSnapshots.stream, b.features, b.scores, b.alerts, b.rejected, b.largeCheckpoints.stream} {
		state, err := b.state(ctx, stream, "")
		if err != nil {
			return nil, err
		}
		config := stream.CachedInfo().Config
		usages = append(
			usages,
			Usage{config.Name, state.Bytes, config.MaxBytes > 0 && config.Discard == jetstream.DiscardNew},
		)
	}
	return usages, nil
}

func (b *Bus) measure(ctx context.Context) error {
	usages, err := b.Usages(ctx)
	for _, usage := range usages {
		b.Metrics.StreamBytes.WithLabelValues(usage.Stream).Set(float64(usage.Bytes))
	}
	b.Metrics.StreamLimit.Set(float64(b.StreamBytes))
	if queue, err := b.snapshots.Consumer(ctx, queueName); err == nil {
		b.Metrics.Backlog.Set(float64(queue.CachedInfo().NumPending) + float64(queue.CachedInfo().NumAckPending))
	}
	return err
}
