package rank

import (
	"context"
	"math"

	"github.com/graphsaw/graphsaw/trainer/internal/learn"
)

// A Model is what has been learned from verdicts. The zero value changes no score.
type Model struct {
	// Verdicts is the number of verdicts that had been given when it was fitted.
	Verdicts int64
	// Cases counts the examples that it learned from, by their standing.
	Cases      [3]int
	Forest     *learn.Forest
	Importance []float64
}

// Refit fits the model again if verdicts have come since the last time. Cases without a verdict count as normal.
// Its cost is bounded by MaxExamples.
func (m *Memory) Refit(ctx context.Context) error {
	if m.Model.Verdicts == m.Verdicts.Count {
		return nil
	}
	m.Model = Model{Verdicts: m.Verdicts.Count}
	data := learn.Data{Classes: len(m.Model.Cases)}
	var learned []*Example
	for i, key := range m.Examples.Keys {
		e := &m.Examples.Values[i]
		e.Factor = 1
		if e.Absorbed {
			continue
		}
		standing := m.Verdicts.standing(key, e).Value
		m.Model.Cases[standing]++
		data.Rows = append(data.Rows, e.Features)
		data.Labels = append(data.Labels, int(standing))
		learned = append(learned, e)
	}
	if m.Model.Cases[Open] == len(learned) || len(learned) < 2 {
		return nil
	}
	forest, importance, outOfBag, err := learn.FitBalancedForest(ctx, data, leafShare, learn.Options{Trees: trees, Workers: 1})
	if err != nil {
		return err
	}
	m.Model.Forest = forest
	m.Model.Importance = importance
	for i, e := range learned {
		e.Factor = m.Model.factorOf(outOfBag[i])
	}
	return nil
}

// factor returns what the verdicts multiply a case's score by.
func (m *Model) factor(features []float32) float64 {
	if m.Forest == nil {
		return 1
	}
	return m.factorOf(m.Forest.Shares(features))
}

func (m *Model) factorOf(shares []float64) float64 {
	// A few verdicts say little, so the forest's say grows with their number.
	say := func(value Value) float64 { return float64(m.Cases[value]) / float64(m.Cases[value]+5) }
	likeConfirmed := math.Pow((shares[Confirmed]+doubt)/(0.1+doubt), trust*say(Confirmed))
	return likeConfirmed * (1 - 0.9*say(Dismissed)*shares[Dismissed])
}
