package bus

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/graphsaw/graphsaw/schemas"
)

// Statuses says where some graphs stand. It leaves out those that do not exist.
func (b *Bus) Statuses(ctx context.Context, graphs []string) ([]schemas.Status, error) {
	input, err := b.state(ctx, b.input, b.subject("in", ">"))
	if err != nil {
		return nil, err
	}
	inbox := map[string]int64{}
	for subject, count := range input.Subjects {
		inbox[subject[strings.LastIndexByte(subject, '.')+1:]] += int64(count)
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(8)
	shared := make([]func() (logPositions, error), b.Partitions)
	for partition := range shared {
		shared[partition] = sync.OnceValues(func() (logPositions, error) { return b.sharedPositions(ctx, partition) })
	}
	all := make([]*schemas.Status, len(graphs))
	for i, graph := range graphs {
		group.Go(func() error {
			positions, err := shared[b.PartitionOf(graph)]()
			if err == nil {
				all[i], err = b.status(ctx, graph, positions)
			}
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

func (b *Bus) status(ctx context.Context, graph string, shared logPositions) (*schemas.Status, error) {
	record, err := b.Graph(ctx, graph)
	if record == nil || err != nil {
		return nil, err
	}
	closed, closedErr := b.logPosition(ctx, graph, shared)
	score, scoreErr := b.latestScore(ctx, graph)
	alertMessage, alertErr := b.last(ctx, b.alerts, b.Prefix.Alerts(graph, "*"))
	alert, decodeErr := latestIn(alertMessage)
	status := &schemas.Status{Graph: graph, Settings: record.Current}
	if record.Epoch != record.Born {
		status.Rebuild = record.Epoch
	}
	var scored int64
	if score != nil && score.Position.Epoch == record.Epoch {
		status.Last = &score.Score
		scored = score.Position.Order
	}
	if alert != nil && alert.Position.Epoch == record.Epoch {
		status.LastAlert, status.LastAlertIsBackfill = &alert.Score, alertMessage.Backfill()
		var revised RevisedAlert
		if revised, alertErr = RevisedAlertSummary.Load(ctx, b, graph, record.Epoch); revised.Order >= alert.Position.Order {
			status.LastAlert = revised.Latest
		}
	}
	var judgedErr error
	if closed.Epoch == record.Epoch && closed.Order > scored {
		var judged int64
		judged, judgedErr = JudgedSummary.Load(ctx, b, graph, record.Epoch)
		status.Lag = max(closed.Order-max(scored, judged), 0)
	}
	return status, errors.Join(closedErr, scoreErr, alertErr, decodeErr, judgedErr, b.addSummaries(ctx, status, record))
}

func (b *Bus) addSummaries(ctx context.Context, status *schemas.Status, record *GraphRecord) error {
	intake, err := IntakeSummary.Load(ctx, b, status.Graph, record.Epoch)
	if err != nil {
		return err
	}
	status.Intake = intake.Intake
	if last := status.Last; last != nil && last.Rows == 0 {
		if status.Resumed = intake.Resumed != nil && *intake.Resumed >= last.End.Value; !status.Resumed {
			status.SilentSince = last.SilentSince
		}
	}
	if status.CaseModel, err = CaseModelSummary.Load(ctx, b, status.Graph, record.Epoch); err != nil {
		return err
	}
	for _, summary := range []Summary[[]schemas.Limit]{IngestLimits, CaseLimits} {
		limits, err := summary.Load(ctx, b, status.Graph, record.Epoch)
		if err != nil {
			return err
		}
		status.Limits = append(status.Limits, limits...)
	}
	if cut, err := HistoryCuts.Load(ctx, b, status.Graph, record.Epoch); err != nil {
		return err
	} else if cut != nil && time.Now().Before(cut.Until) {
		status.Limits = append(status.Limits, cut.Limit)
	}
	m, err := b.last(ctx, b.cases, b.Prefix.Cases(status.Graph, "*"))
	var last schemas.Case
	if m.Number() != 0 && m.Epoch() == record.Epoch && json.Unmarshal(m.Data, &last) == nil {
		status.LastCase = new(last.Brief())
	}
	return err
}

// A Usage is how full one stream is.
type Usage struct {
	Stream string
	// Limit is negative if there is none.
	Bytes, Limit int64
	// PushesBack is set if it refuses new messages when full, and does not drop old ones.
	PushesBack bool
}

// Usages measures every stream. It makes one attempt.
func (b *Bus) Usages(ctx context.Context) ([]Usage, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*firstTimeout)
	defer cancel()
	var usages []Usage
	for _, wanted := range b.layout() {
		info, err := b.info(ctx, stream(wanted.Name), "")
		if err != nil {
			return nil, err
		}
		usages = append(usages, Usage{
			Stream:     wanted.Name,
			Bytes:      int64(info.State.Bytes),
			Limit:      info.Config.MaxBytes,
			PushesBack: info.Config.MaxBytes > 0 && info.Config.Discard == jetstream.DiscardNew,
		})
	}
	return usages, nil
}

func (b *Bus) measure(ctx context.Context) error {
	usages, err := b.Usages(ctx)
	for _, usage := range usages {
		b.Metrics.StreamBytes.WithLabelValues(usage.Stream).Set(float64(usage.Bytes))
		if usage.PushesBack {
			b.Metrics.StreamFill.WithLabelValues(usage.Stream).Set(float64(usage.Bytes) / float64(usage.Limit))
		}
	}
	b.Metrics.StreamLimit.Set(float64(b.StreamBytes))
	if queue, err := b.queueInfo(ctx); err == nil {
		b.Metrics.Backlog.Set(float64(queue.NumPending) + float64(queue.NumAckPending))
	}
	return err
}
