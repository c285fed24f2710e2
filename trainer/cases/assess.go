package cases

import (
	"context"
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/internal/figures"
	"github.com/graphsaw/graphsaw/trainer/internal/trails"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

const (
	// A trail needs leastFlows to be scored.
	leastFlows = 3
	// A trail that is not a case yet is scored again, and is worth a closer look, if its rough log odds are within
	// nearly of a case's.
	nearly = 1
	// A trail is scored if it has leastSurprise, in nats, or a cycle. It becomes a case at leastOdds.
	// Neither depends on what else the graph holds.
	leastSurprise, leastOdds = 4, -3.5
	// A trail below doubtfulOdds is not scored at every change, but once its weight has grown by notableGrowth, or
	// it has rested. Most trails are such, and scoring is most of what cases cost.
	doubtfulOdds, notableGrowth = -1.5, 1.5
)

// rescoringDays are the ages of its last row at which a trail is scored again, as its context fills in.
var rescoringDays = []float64{1, 3, figures.SeenDays}

// An assessment is all that can be said of a trail without the graph's other cases.
type assessment struct {
	trail    *trails.Trail
	contexts [][]float32
	flowOdds []float32
	figures.Description
	odds float64
	// story is set if the trail is a case, or is to become one.
	story *story
}

// isWorthScoring reports whether a trail that has changed is scored now.
func (g *Graph) isWorthScoring(t *trails.Trail) bool {
	if t.Doubted > 0 && t.Weight >= t.Doubted && t.Weight < notableGrowth*t.Doubted && len(t.Cases) <= 1 {
		if t.Due != 0 || len(t.Cases) > 0 {
			g.schedule(t)
		}
		return false
	}
	isFaint := len(t.Members) < leastFlows || t.Surprise() < leastSurprise && !t.HasCycle()
	return !isFaint || len(t.Cases) > 0
}

// withDue adds to the changed trails those that are due to be scored again. It looks for them a few times a day.
func (g *Graph) withDue(changed []*trails.Trail) []*trails.Trail {
	changed = slices.DeleteFunc(changed, func(t *trails.Trail) bool { return !g.isWorthScoring(t) })
	clock := &g.index.Clock
	if clock.Days(clock.Now-g.state.Checked) < 0.25 && clock.Now >= g.state.Checked {
		return changed
	}
	g.state.Checked = clock.Now
	for _, t := range changed {
		t.Due = 0
	}
	for t := range g.trails.Open() {
		if t.Due != 0 && t.Due <= clock.Now {
			changed = append(changed, t)
		}
	}
	return changed
}

// assessAll returns the assessments that have a story, in the order of their trails.
func (g *Graph) assessAll(
	ctx context.Context, header schemas.Header, chosen []*trails.Trail, workers int,
) ([]*assessment, error) {
	const leastToShare = 64
	if len(chosen) < leastToShare {
		workers = 1
	}
	assessments := make([]*assessment, len(chosen))
	err := work.Budget{Workers: workers}.Start(ctx, "cases").Each(len(chosen), func() func(int) error {
		describer := &figures.Describer{Index: g.index, GraphDays: g.state.Memory.Today}
		return func(i int) (err error) {
			assessments[i], err = g.assess(ctx, describer, header, chosen[i])
			return err
		}
	})
	if err != nil {
		return nil, err
	}
	for i := 0; g.learner != nil && i < len(assessments); i++ {
		g.learner(assessments[i])
	}
	return slices.DeleteFunc(assessments, func(a *assessment) bool { return a == nil || a.story == nil }), nil
}

// assess returns nil for a trail that is far from being a case. It changes only that trail.
func (g *Graph) assess(
	ctx context.Context, describer *figures.Describer, header schemas.Header, t *trails.Trail,
) (a *assessment, err error) {
	a = &assessment{trail: t, contexts: describer.Contexts(t)}
	t.Due, t.Doubted = 0, 0
	if g.learner != nil {
		g.schedule(t)
		a.Description, err = describer.Describe(ctx, t, make([]float32, len(t.Members)))
		return a, err
	}
	model, isCase := g.rankerInUse().model, len(t.Cases) > 0
	a.flowOdds = model.FlowOdds(a.contexts)
	if !isCase && model.RoughOdds(figures.Gist(t, a.flowOdds)) < leastOdds-nearly {
		t.Doubted = t.Weight
		return nil, nil
	}
	if a.Description, err = describer.Describe(ctx, t, a.flowOdds); err != nil {
		return nil, err
	}
	if a.odds = model.CaseOdds(a.Values); a.odds < doubtfulOdds {
		t.Doubted = t.Weight
	}
	g.schedule(t)
	if isCase || a.odds >= leastOdds && len(t.Links) > 0 {
		a.story = g.tell(t, &a.Description, header.Clock())
	}
	return a, nil
}

func (g *Graph) schedule(t *trails.Trail) {
	clock := &g.index.Clock
	ages := rescoringDays
	if t.Doubted > 0 {
		ages = ages[len(ages)-1:]
	}
	for _, days := range ages {
		if due := t.End + clock.Span(days); due > clock.Now {
			t.Due = due
			return
		}
	}
}

// Cases of likelyOdds are merged where they meet.
const likelyOdds = 1.5

// mergeLikely merges the likely cases that are one scheme, and returns the assessments as they then are.
func (g *Graph) mergeLikely(
	ctx context.Context, header schemas.Header, assessments []*assessment, workers int,
) ([]*assessment, error) {
	var likely []*trails.Trail
	for _, a := range assessments {
		if a.odds >= likelyOdds {
			likely = append(likely, a.trail)
		}
	}
	grown := g.trails.Meet(g.index, likely, g.serviceTest())
	again, err := g.assessAll(ctx, header, grown, workers)
	isOutdated := func(a *assessment) bool { return a.trail.IsAbsorbed() || slices.Contains(grown, a.trail) }
	return append(slices.DeleteFunc(assessments, isOutdated), again...), err
}
