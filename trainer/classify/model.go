package classify

import (
	"context"
	"slices"

	"github.com/graphsaw/graphsaw/trainer/internal/learn"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/view"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// A Model labels new graphs. It is safe for concurrent use.
type Model struct {
	classifier string
	classes    []string
	recipe     recipe
	fitted     learn.Model
}

// A Prediction is a model's answer for one graph.
type Prediction struct {
	Label string `json:"label"`
	// Shares holds the support for each class, and sums to 1. It is not a calibrated probability.
	Shares map[string]float64 `json:"shares"`
}

// Train fits thresholds and a classifier on all the study's graphs.
func (s *Study) Train(ctx context.Context) (*Model, error) {
	all := make([]int, len(s.examples))
	for i := range all {
		all[i] = i
	}
	m, fit, err := s.fit(ctx, all, s.config.Seed)
	if err != nil {
		return nil, err
	}
	return &Model{s.config.Classifier, slices.Clone(s.classes), m.recipe, fit.Model}, nil
}

// Predict labels a graph within the budget.
func (m *Model) Predict(ctx context.Context, g *graph.Graph, budget work.Budget) (prediction Prediction, err error) {
	var row []float32
	filters := filter.NewSet(g, budget)
	for _, spec := range m.recipe.views {
		if row, err = m.recipe.appendView(ctx, row, filters, spec); err != nil {
			return Prediction{}, err
		}
	}
	shares := m.fitted.Shares(row)
	prediction = Prediction{Label: m.classes[learn.Best(shares)], Shares: map[string]float64{}}
	for class, share := range shares {
		prediction.Shares[m.classes[class]] = share
	}
	return prediction, nil
}

// Views returns the model's views, which the caller must not change.
func (m *Model) Views() []view.Spec { return m.recipe.views }
