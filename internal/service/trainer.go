package service

import (
	"context"
	"errors"
	"time"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer"
	"github.com/graphsaw/graphsaw/trainer/detector"
)

// trained is what is kept of one graph. Its exported fields are part of the checkpoint format.
type trained struct {
	Order bus.Reorder
	Model detector.Model
	// Digest names the model's views, and Began is its first window.
	Digest string
	Began  int64
	// Incident is the id of the first alert of the latest incident.
	Incident string

	// judged is when its last window was, and kept says whether that score has been copied aside.
	judged time.Time
	kept   bool
}

// A graph is quiet after quietAfter without a window. Rest deals with up to keepAtOnce of them.
const quietAfter, keepAtOnce = 10 * time.Second, 8

type trainerStage struct {
	*bus.Partition
	graphs bus.ByGraph[trained]
}

// runTrainer scores the partitions that fall to this process until the shift ends.
func runTrainer(shift bus.Shift, b *bus.Bus, _ Config) error {
	return b.Own(shift, bus.Trainer, func(p *bus.Partition) bus.Stage {
		return &trainerStage{Partition: p, graphs: bus.ByGraph[trained]{}}
	})
}

func (s *trainerStage) State() bus.State             { return s.graphs }
func (s *trainerStage) Start(context.Context) error  { return nil }
func (s *trainerStage) Settle(context.Context) error { return nil }

func (s *trainerStage) Rest(ctx context.Context) error {
	left := keepAtOnce
	for name, g := range s.graphs {
		if g.kept || left == 0 || time.Since(g.judged) < quietAfter {
			continue
		}
		if err := s.KeepLatest(ctx, name); err != nil {
			return err
		}
		g.kept, left = true, left-1
	}
	return nil
}

func (s *trainerStage) Handle(ctx context.Context, m bus.Message) error {
	e, ok, err := s.Open(ctx, m)
	if !ok {
		return err
	}
	g := s.graphs.At(e.Graph)
	return g.Order.Add(m, e, func(row bus.Row) error { return s.judge(ctx, g, row) })
}

func (s *trainerStage) judge(ctx context.Context, g *trained, row bus.Row) error {
	g.judged, g.kept = time.Now(), false
	step := trainer.Graph{Model: g.Model, Digest: g.Digest, Began: g.Began, Incident: g.Incident}
	score, err := step.Judge(ctx, row.Header, row.Features(), func() (schemas.Snapshot, error) {
		data, err := s.SnapshotOf(ctx, row.Envelope)
		if err != nil && !errors.Is(err, bus.ErrGone) {
			return schemas.Snapshot{}, err
		}
		snapshot, _ := schemas.DecodeSnapshot(data)
		return snapshot, nil
	})
	if err != nil {
		return err
	}
	g.Model, g.Digest, g.Began, g.Incident = step.Model, step.Digest, step.Began, step.Incident
	return s.PublishScore(ctx, score.Window, func() (schemas.Score, error) {
		if score.State == schemas.Failed {
			s.Log.Warn().Str("graph", score.Graph).Msgf("the window at %s has no score: %s", score.Start, score.Error)
		}
		s.Metrics.Latency.Observe(time.Since(time.UnixMicro(row.Closed)).Seconds())
		return score, nil
	})
}
