package rank

import (
	"context"
	"math"

	"github.com/graphsaw/graphsaw/trainer/internal/learn"
)

// A Model is what has been learned from verdicts. The zero value changes no score.
type Model struct {
	// Number counts the fits. Verdicts is the number of verdicts that had been given at the last, on Day.
	Number, Verdicts int64
	Day              float64
	// Missed counts the cases since then that were opened with a verdict already standing.
	Missed int
	// Cases counts the examples that it learned from, by their standing.
	Cases      [3]int
	Forest     *learn.Forest
	Importance []float64
}

// isStale reports whether enough has been learned since the last fit. A few verdicts among many wait for a week,
// so that a long history of them costs few fits.
func (m *Memory) isStale() bool {
	news := m.Verdicts.Count - m.Model.Verdicts + int64(m.Model.Missed)
	return news > 0 && (16*news >= m.Model.Verdicts+int64(m.Model.Cases[Confirmed]) || m.Today-m.Model.Day >= 7)
}

// Refit fits the model again if it is stale. Cases without a verdict count as normal, unless they are later than
// every case with one, since nobody may have read them yet. Its cost is bounded by MaxExamples.
func (m *Memory) Refit(ctx context.Context) error {
	if !m.isStale() {
		return nil
	}
	m.Model = Model{Number: m.Model.Number + 1, Verdicts: m.Verdicts.Count, Day: m.Today}
	data := learn.Data{Classes: len(m.Model.Cases)}
	standings := make([]Value, len(m.Examples.Keys))
	reviewedUntil := math.Inf(-1)
	for i, key := range m.Examples.Keys {
		e := &m.Examples.Values[i]
		e.Factor = m.Verdicts.pull(e.Accounts)
		if standings[i] = m.Verdicts.standing(key, e).Value; standings[i] != Open {
			reviewedUntil = max(reviewedUntil, e.Day)
		}
	}
	var learned, later []*Example
	for i, standing := range standings {
		switch e := &m.Examples.Values[i]; {
		case e.Absorbed:
		case e.Day > reviewedUntil:
			later = append(later, e)
		default:
			m.Model.Cases[standing]++
			data.Rows = append(data.Rows, e.Features)
			data.Labels = append(data.Labels, int(standing))
			learned = append(learned, e)
		}
	}
	if len(learned) < 2 {
		return nil
	}
	forest, importance, outOfBag, err := learn.FitBalancedForest(
		ctx,
		data,
		leafShare,
		learn.Options{Trees: trees, Workers: 1},
	)
	if err != nil {
		return err
	}
	m.Model.Forest = forest
	m.Model.Importance = importance
	for i, e := range learned {
		e.Factor *= m.Model.factorOf(outOfBag[i])
	}
	for _, e := range later {
		e.Factor *= m.Model.factor(e.Features)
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
