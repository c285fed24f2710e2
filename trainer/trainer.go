// Package trainer is the step that judges a graph's windows in order, and learns from each once it is judged.
// Its subpackages hold the detector and the classifiers.
package trainer

import (
	"context"
	"fmt"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/detector"
	"github.com/graphsaw/graphsaw/trainer/internal/explain"
)

// A Graph is all that the trainer keeps of one graph. The zero value has learned nothing.
// Its exported fields are its stored form in encoding/gob, and are not for callers to change.
type Graph struct {
	Model detector.Model
	// Digest names the model's views, and Began is its first window.
	Digest string
	Began  int64
	// Incident is the id of the first alert of the latest incident.
	Incident string
	// History is what is known of the graph besides its model.
	History history
}

// history is zero in a graph that an earlier release stored.
type history struct {
	// Active counts the windows with rows, across restarts of the model.
	Active int64
}

// A SnapshotFunc gives the snapshot of the window that is being judged. Only unusual windows need theirs.
// If it is lost, the function returns an empty one, and an alert then names no accounts.
type SnapshotFunc func() (schemas.Snapshot, error)

// Judge scores the graph's next window. After an error the graph must be discarded.
func (g *Graph) Judge(
	ctx context.Context,
	header schemas.Header,
	f schemas.Features,
	snapshot SnapshotFunc,
) (schemas.Score, error) {
	if views := digest(header.Blank()); views != g.Digest || f.Sequence == header.ModelFrom {
		g.Model, g.Digest, g.Began = detector.Model{}, views, f.Sequence
	}
	score := schemas.Score{Version: schemas.Version, Window: f.Window}
	score.Model = fmt.Sprintf("%s-%d-%d", g.Digest, g.Began, g.Model.Learned)
	var verdict detector.Verdict
	switch {
	case f.Error != "":
		score.State, score.Error = schemas.Failed, f.Error
	case f.Gap > 0:
		score.State = schemas.Gap
	default:
		verdict = g.Model.Observe(detector.Observation{
			Rows: f.Rows, Views: f.Views, Burst: f.Burst, Fingerprint: f.Fingerprint,
			Season: header.Season, Week: header.Week,
		}, header.Analysis.AlertRate)
		record(&score, verdict)
	}
	score.WarmUp = max(detector.WarmUp-g.Model.Learned, 0)
	score.Views = viewsOf(f, verdict)
	if !score.Alert {
		return score, nil
	}
	if verdict.NewIncident {
		g.Incident = score.ID
	}
	score.Incident = g.Incident
	content, err := snapshot()
	if err != nil {
		return score, err
	}
	err = explain.Alert(ctx, &score, explain.Case{
		Features: f, Verdict: verdict, Snapshot: content, WorkLimit: header.Analysis.WorkLimit,
	})
	return score, err
}

// digest names a set of views.
func digest(f schemas.Features) string {
	texts := []string{f.Complex.String()}
	for _, spec := range f.Specs {
		texts = append(texts, spec.String())
	}
	return fmt.Sprintf("%08x", xxhash.Sum64String(strings.Join(texts, ";"))>>32)
}
