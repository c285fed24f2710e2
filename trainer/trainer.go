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
	"github.com/graphsaw/graphsaw/trainer/internal/routine"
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
	Feed     feed
	Routine  routine.Memory
	Streak   streak
	Incident incident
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
	g.restartIfDue(header, f)
	score := schemas.Score{Version: schemas.Version, Window: f.Window}
	score.Ignored = header.Ignored
	score.Model = fmt.Sprintf("%s-%d-%d", g.Digest, g.Began, g.Model.Learned)
	f.Rows -= header.Ignored

	var verdict detector.Verdict
	switch {
	case f.Error != "":
		score.State, score.Error = schemas.Failed, f.Error
	case f.Gap > 0:
		score.State = schemas.Gap
	default:
		var err error
		if verdict, err = g.judgeWindow(ctx, header, f, snapshot, &score); err != nil {
			return score, err
		}
	}
	score.WarmUp = max(detector.WarmUp-g.Model.Learned, 0)
	score.Views = viewsOf(f, verdict)
	if score.Rows > 0 {
		g.History.Feed.addRows(header, !score.Partial && !verdict.Outage)
	} else {
		score.SilentSince = g.History.Feed.addEmpty(header, verdict)
		if g.History.Feed.isBlind(verdict) {
			score.ExpectedRows = nil
		}
	}
	return score, nil
}

// restartIfDue starts the model afresh after a reset, a change of views, or stray dates.
func (g *Graph) restartIfDue(header schemas.Header, f schemas.Features) {
	views := digest(header.Blank())
	stray := f.Rows > 0 && g.History.Feed.afterStrayDates(g.Model.Learned)
	if views == g.Digest && f.Sequence != header.ModelFrom && !stray {
		return
	}
	*g = Graph{Digest: views, Began: f.Sequence, History: history{Feed: g.History.Feed}}
	if stray {
		g.History.Feed.Reaches = nil
	}
}

// judgeWindow fills in the score of a window that has features, learns from it, and returns the verdict of the whole.
func (g *Graph) judgeWindow(
	ctx context.Context,
	header schemas.Header,
	f schemas.Features,
	snapshot SnapshotFunc,
	score *schemas.Score,
) (detector.Verdict, error) {
	first := g.Model.Learned == 0 && len(g.History.Feed.Reaches) == 0
	score.Partial = g.History.Feed.isPartial(header, first)
	o := observationOf(f)
	o.Season, o.Week = header.Season, header.Week
	o.Partial = score.Partial
	o.IgnoreFalls = header.Analysis.Falls == schemas.Off
	whole := g.Model.Assess(o, header.Analysis.AlertRate)

	n := inspection{model: &g.Model, memory: &g.History.Routine, header: header}
	n.whole = part{features: f, verdict: whole}
	if err := n.run(ctx, snapshot); err != nil {
		return whole, err
	}
	judged, err := n.judged(ctx)
	if err != nil {
		return whole, err
	}
	lesson, forViews, err := n.lessons(ctx, &g.History.Streak)
	if err != nil {
		return whole, err
	}
	g.Model.LearnApart(judged.verdict, lesson, forViews)

	record(score, whole, judged.verdict)
	if whole.Ready {
		score.Routine = explain.Routine(n.whole.scene, n.routine)
	}
	if !score.Alert {
		return whole, nil
	}
	if !g.History.Incident.add(n.traces(judged), f.Sequence, !judged.verdict.NewIncident) {
		g.Incident = score.ID
	}
	score.Incident = g.Incident
	explain.Alert(score, explain.Case{
		Features: judged.features,
		Verdict:  judged.verdict,
		Scene:    n.whole.scene,
		Groups:   n.groups,
		Routine:  n.routine,
		Blame:    n.blame,
		Copies:   n.copies,
	})
	return whole, nil
}

func observationOf(f schemas.Features) detector.Observation {
	return detector.Observation{Rows: f.Rows, Views: f.Views, Burst: f.Burst, Fingerprint: f.Fingerprint}
}

// digest names a set of views.
func digest(f schemas.Features) string {
	texts := []string{f.Complex.String()}
	for _, spec := range f.Specs {
		texts = append(texts, spec.String())
	}
	return fmt.Sprintf("%08x", xxhash.Sum64String(strings.Join(texts, ";"))>>32)
}
