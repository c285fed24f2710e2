package service

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"time"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer"
	"github.com/graphsaw/graphsaw/trainer/detector"
)

const (
	// A graph is quiet after quietAfter without a window. OnIdle deals with up to keepAtOnce of them.
	quietAfter, keepAtOnce = 10 * time.Second, 8
	// A graph that has waited for one window's features for gapAfter, while later ones came, is stalled.
	gapAfter = time.Minute
)

// trained is what is kept of one graph. Its exported fields are part of the checkpoint format.
type trained struct {
	Order bus.Reorder
	Graph trainer.Graph
	// Fork, Revisions and Alerts are for provisional windows.
	Fork      fork[trainer.Graph]
	Revisions revisions
	Alerts    standingAlerts

	// unannounced is set while no stored score or summary shows that its last window has been judged.
	unannounced bool
	// judged is when its last window was, and kept says whether that score has been copied aside.
	judged time.Time
	kept   bool
	// waiting is since when it has had later features than the next that it needs, or zero.
	waiting time.Time
}

// DecodeVersion1 reads the form in which the step's fields stood beside Order.
func (g *trained) DecodeVersion1(in *gob.Decoder) error {
	var old struct {
		Order            bus.Reorder
		Model            detector.Model
		Digest, Incident string
		Began            int64
	}
	err := in.Decode(&old)
	g.Order = old.Order
	g.Graph = trainer.Graph{Model: old.Model, Digest: old.Digest, Began: old.Began, Incident: old.Incident}
	return err
}

// trainerStage scores each graph's windows in order.
type trainerStage struct {
	*bus.Partition
	graphs bus.ByGraph[trained]
}

func runTrainer(shutdown bus.Shutdown, b *bus.Bus, spec bus.StageSpec, _ Config) {
	b.RunPartitions(shutdown, spec, func(p *bus.Partition) bus.Stage {
		return &trainerStage{Partition: p, graphs: bus.ByGraph[trained]{}}
	})
}

func (s *trainerStage) State() bus.State { return s.graphs }

func (s *trainerStage) Handle(ctx context.Context, m bus.Message) error {
	e, ok, err := s.Open(ctx, m)
	if !ok {
		return err
	}
	g := s.graphs.At(e.Graph)
	if g.Order.IsOutdatedBy(e) {
		*g = trained{}
	}
	return g.Order.Add(m, e, func(row bus.FeatureRow) error { return s.judge(ctx, g, row) })
}

func (s *trainerStage) judge(ctx context.Context, g *trained, row bus.FeatureRow) error {
	g.judged = time.Now()
	g.kept = false
	g.waiting = time.Time{}
	step, err := g.Fork.stateFor(row.Header, &g.Graph)
	if err != nil {
		return err
	}
	score, err := step.Judge(ctx, row.Header, row.Features(), func() (schemas.Snapshot, error) {
		data, err := s.SnapshotOf(ctx, row.Envelope)
		if err != nil && !errors.Is(err, bus.ErrGone) {
			return schemas.Snapshot{}, err
		}
		snapshot, _ := schemas.DecodeSnapshot(data) // A lost snapshot counts as empty.
		return snapshot, nil
	})
	if err != nil {
		return err
	}
	isNews, err := g.Revisions.revise(row.Header, &score)
	g.unannounced = !isNews
	if err == nil {
		err = s.followAlerts(ctx, g, row, score)
	}
	if err != nil || !isNews {
		return err
	}
	return s.publish(ctx, row.Envelope, score)
}

// followAlerts tells status which alert is the latest, whenever a revision may have changed that.
func (s *trainerStage) followAlerts(ctx context.Context, g *trained, row bus.FeatureRow, score schemas.Score) error {
	if isRevised, err := g.Alerts.take(row.Header, score); err != nil || !isRevised {
		return err
	}
	latest, err := g.Alerts.latest()
	if err != nil {
		return err
	}
	revised := bus.RevisedAlert{Order: row.Order(), Latest: latest}
	return bus.RevisedAlertSummary.Save(ctx, s.Partition, score.Graph, row.Epoch, revised)
}

// Flush tells how far the graphs have come whose last window had no new score.
func (s *trainerStage) Flush(ctx context.Context) error {
	for name, g := range s.graphs {
		if !g.unannounced {
			continue
		}
		if err := bus.JudgedSummary.Save(ctx, s.Partition, name, g.Order.Epoch, g.Order.Done); err != nil {
			return err
		}
		g.unannounced = false
	}
	return nil
}

func (s *trainerStage) Retire(_ context.Context, r bus.Retirement) error {
	if g := s.graphs[r.Graph]; g != nil && g.Order.Epoch < r.Epoch {
		delete(s.graphs, r.Graph)
	}
	return nil
}

func (s *trainerStage) publish(ctx context.Context, e bus.Envelope, score schemas.Score) error {
	stored, err := s.PublishScore(ctx, e, score)
	if !stored {
		return err
	}
	s.Metrics.Latency.Observe(time.Since(time.UnixMicro(e.Closed)).Seconds())
	if score.State == schemas.Failed {
		s.Log.Warn().Str("graph", score.Graph).Msgf("the window at %s has no score: %s", score.Start, score.Error)
	}
	return nil
}

// OnIdle keeps the last scores of quiet graphs, and reports a graph whose next features never come.
func (s *trainerStage) OnIdle(ctx context.Context) error {
	left := keepAtOnce
	var stall string
	for name, g := range s.graphs {
		if len(g.Order.Early) > 0 && g.waiting.IsZero() {
			g.waiting = time.Now()
		} else if len(g.Order.Early) > 0 && time.Since(g.waiting) > gapAfter {
			stall = fmt.Sprintf("a graph has waited for over a minute for the features of its window number %d, "+
				"while later ones have come; see the lag in graphsaw status, and the vectorizers' log", g.Order.Done+1)
		}
		if g.kept || left == 0 || time.Since(g.judged) < quietAfter {
			continue
		}
		if err := errors.Join(s.KeepLatest(ctx, name), s.checkAnnounced(ctx, name, g)); err != nil {
			return err
		}
		g.kept = true
		left--
	}
	s.ReportStall(stall)
	return s.Flush(ctx)
}

// checkAnnounced looks at a graph that came from a checkpoint. If its last scores are lost, status and the commands
// would otherwise wait for them for ever.
func (s *trainerStage) checkAnnounced(ctx context.Context, name string, g *trained) error {
	if !g.judged.IsZero() {
		return nil
	}
	epoch, epochErr := s.Epoch(ctx, name)
	judged, judgedErr := s.Judged(ctx, name)
	g.unannounced = epoch == g.Order.Epoch && judged < g.Order.Done
	return errors.Join(epochErr, judgedErr)
}
