package cases

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/graphsaw/graphsaw/trainer/internal/figures"
	"github.com/graphsaw/graphsaw/trainer/internal/flows"
	"github.com/graphsaw/graphsaw/trainer/internal/learn"
	"github.com/graphsaw/graphsaw/trainer/internal/rank"
	"github.com/graphsaw/graphsaw/trainer/internal/trails"
)

// maxLawfulSamples bounds what one lesson teaches of a network's own trails, so that a large network does not drown
// out a small one.
const maxLawfulSamples = 6000

// A Lesson is what one pass over a network with known schemes teaches a ranker.
type Lesson struct {
	// Graph takes the network's windows. It finds trails as any other does, and reports no cases.
	Graph
	schemes, lawful []rank.Sample
	lawfulSeen      int
	random          *rand.Rand
}

// NewLesson takes a test of whether a row is part of a scheme.
func NewLesson(seed uint64, isInScheme func(source, target string, time int64) bool) *Lesson {
	l := &Lesson{random: learn.Stream(seed, 0)}
	l.learner = func(a *assessment) {
		t := a.trail
		sample := rank.Sample{Contexts: a.contexts, Weights: figures.Weights(t), Values: a.Values}
		sample.Fold = int(l.index.Number(t.Members[0].Source) % 2)
		inScheme := 0
		for _, m := range t.Members {
			source, target := l.index.Account(m.Source).ID, l.index.Account(m.Target).ID
			isIn := slices.ContainsFunc(m.Parts, func(p trails.Part) bool { return isInScheme(source, target, p.Time) })
			sample.InScheme = append(sample.InScheme, isIn)
			inScheme += flows.Direction(isIn)
		}
		sample.IsScheme = 2*inScheme >= len(t.Members)
		l.add(sample.Thinned(l.random))
	}
	return l
}

// add keeps every sample of a scheme, and a reservoir of the others.
func (l *Lesson) add(sample rank.Sample) {
	if sample.IsScheme {
		l.schemes = append(l.schemes, sample)
		return
	}
	l.lawfulSeen++
	if len(l.lawful) < maxLawfulSamples {
		l.lawful = append(l.lawful, sample)
	} else if place := l.random.IntN(l.lawfulSeen); place < maxLawfulSamples {
		l.lawful[place] = sample
	}
}

// FitOptions say how a ranker is fitted.
type FitOptions struct {
	Seed uint64
	// WithoutTopology leaves out the saw functions and the grids, to measure what they add.
	WithoutTopology bool
}

// ErrTooFewTrails says that some lessons had too few schemes, or too little else, to learn from.
var ErrTooFewTrails = rank.ErrTooFew

// FitRanker learns from some lessons. The same lessons and seed give the same ranker.
func FitRanker(ctx context.Context, lessons []*Lesson, options FitOptions) (*Ranker, error) {
	var samples []rank.Sample
	for _, l := range lessons {
		samples = append(append(samples, l.schemes...), l.lawful...)
	}
	model, err := rank.Fit(
		ctx,
		samples,
		rank.FitOptions{Options: learn.Options{Seed: options.Seed}, WithoutTopology: options.WithoutTopology},
	)
	if err != nil {
		return nil, err
	}
	return newRanker(model)
}

// End frees all but what the lesson has taught. No more windows may follow.
func (l *Lesson) End() { l.Graph = Graph{} }
