// Package rank scores trails by a model that was fitted on drills, and judges a graph's cases against its earlier
// ones: how like they are to those that analysts confirmed or dismissed, and whether they fit in the budget of alerts.
package rank

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/trainer/internal/figures"
	"github.com/graphsaw/graphsaw/trainer/internal/learn"
)

// A Ranker gives the log odds that a flow, and then a trail, is part of a scheme. It is safe for concurrent use,
// and its fields are its stored form.
type Ranker struct {
	Flow Trees `json:"flow"`
	// Line is the intercept, and the slopes on the logarithm of a trail's evidence and on its mean odds.
	// The trees of Case add to that. So more evidence always counts, also beyond what the drills had.
	Line [3]float32 `json:"line"`
	Case Trees      `json:"case"`
}

// Trees read features by their names, so that a new feature does not shift the old.
type Trees struct {
	Features []string   `json:"features"`
	Base     float32    `json:"base"`
	Trees    learn.Odds `json:"trees"`

	compiled learn.CompiledOdds
}

// Bind checks a decoded ranker, and makes it read the features of this release.
func (r *Ranker) Bind() error {
	return cmp.Or(r.Flow.bind(figures.FlowNames), r.Case.bind(figures.Names))
}

func (t *Trees) bind(names []string) error {
	if _, ok := t.Trees.Compile(len(t.Features)); !ok {
		return errors.New("its trees are damaged")
	}
	places := make([]int, len(t.Features))
	for i, name := range t.Features {
		if places[i] = slices.Index(names, name); places[i] < 0 {
			return fmt.Errorf("it reads the feature %.60q, which this graphsaw does not have", name)
		}
	}
	learn.Renumber(t.Trees, places)
	t.Features = names
	t.compiled, _ = t.Trees.Compile(len(names))
	return nil
}

// FlowOdds returns the log odds of each of some flows.
func (r *Ranker) FlowOdds(contexts [][]float32) []float32 {
	odds := make([]float32, len(contexts))
	for i, values := range contexts {
		odds[i] = r.Flow.Base + r.Flow.compiled.Margin(values)
	}
	return odds
}

// leastEvidence keeps the logarithm finite.
const leastEvidence = 0.1

func lineInputs(evidence, meanOdds float32) []float32 {
	return []float32{float32(math.Log(float64(evidence) + leastEvidence)), meanOdds}
}

// RoughOdds returns a trail's log odds before its shape is known.
func (r *Ranker) RoughOdds(evidence, meanOdds float32) float64 {
	x := lineInputs(evidence, meanOdds)
	return float64(r.Line[0] + r.Line[1]*x[0] + r.Line[2]*x[1])
}

// CaseOdds returns the log odds of a trail with some figures.
func (r *Ranker) CaseOdds(values []float32) float64 {
	return r.RoughOdds(values[figures.Evidence], values[figures.Odds]) + float64(r.Case.compiled.Margin(values))
}

// scoreOffset puts the scores of doubtful cases near 1, and those of clear ones above 10.
const scoreOffset = 4

// Score turns log odds into a score, which is positive.
func Score(odds float64) float64 {
	x := odds + scoreOffset
	return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x)))
}

// OddsOf is the inverse of Score.
func OddsOf(score float64) float64 {
	return score + math.Log1p(-math.Exp(-max(score, 1e-6))) - scoreOffset
}
