package classify

import (
	"context"
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/view"
)

// A matrix has a row of features for each graph of a study, made by a recipe without quantile axes.
type matrix struct {
	recipe recipe
	rows   [][]float32
}

// vectorize returns the features of every graph, with quantiles taken from the graphs in train.
func (s *Study) vectorize(ctx context.Context, train []int) (matrix, error) {
	m := matrix{recipe: s.fixQuantiles(train), rows: make([][]float32, len(s.examples))}
	old := s.latest
	unchanged := make([]bool, len(m.recipe.views))
	for v, spec := range old.recipe.views {
		unchanged[v] = spec.String() == m.recipe.views[v].String()
	}
	width := m.recipe.width()
	oldStarts := old.recipe.starts()
	err := s.eachGraph(ctx, func(i int) (err error) {
		row := make([]float32, 0, width)
		for v, spec := range m.recipe.views {
			if unchanged[v] {
				row = append(row, old.rows[i][oldStarts[v]:oldStarts[v+1]]...)
			} else if row, err = m.recipe.appendView(ctx, row, s.filters[i], spec); err != nil {
				return err
			}
		}
		m.rows[i] = row
		return nil
	})
	if err == nil {
		s.latest = m
	}
	return m, err
}

func (s *Study) fixQuantiles(train []int) recipe {
	chosen := make([]bool, len(s.examples))
	for _, i := range train {
		chosen[i] = true
	}
	fixed := s.recipe
	fixed.views = nil
	for _, spec := range s.recipe.views {
		spec = slices.Clone(spec)
		for i := range spec {
			if axis := &spec[i]; axis.Scale == view.Quantile {
				axis.Values = s.pools[axis.Filter].quantiles(axis.Steps, chosen)
				axis.Scale = view.Fixed
				axis.Steps = len(axis.Values)
			}
		}
		fixed.views = append(fixed.views, spec)
	}
	return fixed
}
