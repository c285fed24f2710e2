// Package trainer is the stage that judges each graph's windows in order, learns from them, and
// publishes scores and alerts. Its subpackages hold the detector and the classifiers.
package trainer

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/detector"
	"github.com/graphsaw/graphsaw/trainer/internal/explain"
)

// graphState is what is kept of one graph. Its exported fields are part of the checkpoint format.
type graphState struct {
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

type stage struct {
	*bus.Partition
	graphs bus.ByGraph[graphState]
}

// Run scores the partitions that fall to this process until the shift ends.
func Run(shift bus.Shift, b *bus.Bus) error {
	return b.Own(shift, bus.Trainer, func(p *bus.Partition) bus.Stage {
		return &stage{Partition: p, graphs: bus.ByGraph[graphState]{}}
	})
}

func (s *stage) State() bus.State             { return s.graphs }
func (s *stage) Start(context.Context) error  { return nil }
func (s *stage) Settle(context.Context) error { return nil }

func (s *stage) Rest(ctx context.Context) error {
	left := keepAtOnce
	for name, g := range s.graphs {
		if g.kept || left == 0 || s.Transient || time.Since(g.judged) < quietAfter {
			continue
		}
		if err := s.KeepLatest(ctx, name); err != nil {
			return err
		}
		g.kept, left = true, left-1
	}
	return nil
}

func (s *stage) Handle(ctx context.Context, m bus.Message) error {
	e, ok, err := s.Open(ctx, m)
	if !ok {
		return err
	}
	g := s.graphs.At(e.Graph)
	return g.Order.Add(m, e, func(row bus.Row) error { return s.judge(ctx, g, row) })
}

func digest(f schemas.Features) string {
	texts := []string{f.Complex.String()}
	for _, spec := range f.Specs {
		texts = append(texts, spec.String())
	}
	return fmt.Sprintf("%08x", xxhash.Sum64String(strings.Join(texts, ";"))>>32)
}

// judge always teaches the model, and builds the score only if it is not stored yet.
func (s *stage) judge(ctx context.Context, g *graphState, row bus.Row) error {
	f := row.Features()
	g.judged, g.kept = time.Now(), false
	if views := digest(row.Blank()); views != g.Digest || f.Sequence == row.ModelFrom {
		g.Model, g.Digest, g.Began = detector.Model{}, views, f.Sequence
	}
	score := schemas.Score{
		Version: schemas.Version,
		Window:  f.Window,
		Model:   fmt.Sprintf("%s-%d-%d", g.Digest, g.Began, g.Model.Learned),
	}
	var verdict detector.Verdict
	switch {
	case f.Error != "":
		score.State, score.Error = schemas.Failed, f.Error
	case f.Gap > 0:
		score.State = schemas.Gap
	default:
		verdict = g.Model.Observe(detector.Observation{
			Rows: f.Rows, Views: f.Views, Burst: f.Burst, Fingerprint: f.Fingerprint, Season: row.Season, Week: row.Week,
		}, row.Analysis.AlertRate)
		record(&score, verdict)
	}
	score.WarmUp = max(detector.WarmUp-g.Model.Learned, 0)
	if verdict.NewIncident {
		g.Incident = score.ID
	}
	return s.PublishScore(ctx, f.Window, func() (schemas.Score, error) {
		var err error
		score.Views = viewsOf(f, verdict)
		if score.Alert {
			score.Incident = g.Incident
			err = s.explain(ctx, &score, row, f, verdict)
		}
		if score.State == schemas.Failed && !s.Transient {
			s.Log.Warn().Str("graph", f.Graph).Msgf("the window at %s has no score: %s", f.Start, f.Error)
		}
		s.Metrics.Latency.Observe(time.Since(time.UnixMicro(row.Closed)).Seconds())
		return score, err
	})
}

// explain reads the snapshot again. If that is lost or damaged, the alert goes out without accounts.
func (s *stage) explain(
	ctx context.Context,
	score *schemas.Score,
	row bus.Row,
	f schemas.Features,
	verdict detector.Verdict,
) error {
	data, err := s.SnapshotOf(ctx, row.Envelope)
	if err != nil && !errors.Is(err, bus.ErrGone) {
		return err
	}
	snapshot, _ := schemas.DecodeSnapshot(data)
	return explain.Alert(
		ctx,
		score,
		explain.Case{Features: f, Verdict: verdict, Snapshot: snapshot, WorkLimit: row.Analysis.WorkLimit},
	)
}
