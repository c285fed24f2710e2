package rank

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/internal/figures"
)

// halfLife is the age, in days, at which an earlier case counts for half.
const halfLife = 90

// An Example is the latest state of an earlier case.
type Example struct {
	review.Subject
	// Features has a value for each of the memory's Features.
	Features []float32
	// Odds are its log odds by the ranker, and Lesson is what verdicts add to them.
	Odds, Lesson float64
	// Day is when it last changed.
	Day float64
}

func (e *Example) odds() float64 { return e.Odds + e.Lesson }

// A Memory holds one graph's earlier cases and verdicts. The zero value is empty.
// Its exported fields are its stored form.
type Memory struct {
	// Examples has no entry for a case that another has absorbed.
	Examples map[string]*Example
	// Features names those of the examples and of the model.
	Features []string
	// Today counts the days that the graph has been watched, and Silence those of them since its last row.
	Today, Silence float64
	// Flows counts the new flows of the last week or so.
	Flows float64
	// Shapes counts the cases so far by a coarse description. It fades with the half-life.
	Shapes map[string]float64
	Marks  review.Marks
	Model  Model
	Budget Budget
	// Verdicts counts all that have been marked or undone.
	Verdicts int64
}

// Bind makes a restored memory use the features of this release. One that its examples lack is 0 in them.
func (m *Memory) Bind() {
	if slices.Equal(m.Features, figures.Names) {
		return
	}
	for _, e := range m.Examples {
		values := make([]float32, len(figures.Names))
		for i, name := range m.Features {
			if place := slices.Index(figures.Names, name); place >= 0 && i < len(e.Features) {
				values[place] = e.Features[i]
			}
		}
		e.Features = values
	}
	m.Features = figures.Names
	m.Model = Model{Number: m.Model.Number} // It is stale, and so is fitted again.
}

// Clone returns a memory that can change apart from this one.
func (m Memory) Clone() Memory {
	m.Examples = maps.Clone(m.Examples)
	for id, e := range m.Examples {
		m.Examples[id] = new(*e)
	}
	m.Shapes = maps.Clone(m.Shapes)
	m.Marks = review.Marks{All: slices.Clone(m.Marks.All)}
	return m
}

// A Judgement is what the memory makes of one state of a case.
type Judgement struct {
	Score float64
	// Silenced is set if the case stands dismissed.
	Silenced bool
	id       string
	odds     float64
}

// Judge scores a case's new state, and remembers it.
func (m *Memory) Judge(e Example) Judgement {
	if m.Examples == nil {
		m.Examples, m.Features = map[string]*Example{}, figures.Names
	}
	for _, id := range e.Merged {
		delete(m.Examples, id)
	}
	m.Marks.Settle(e.Subject)
	marks := m.Marks.Bearing(e.Subject)
	standing := e.Standing(marks).Verdict
	if m.Examples[e.ID] == nil && standing != schemas.Open {
		m.Model.Missed++
	}
	e.Day = m.Today
	e.Lesson = m.Model.lesson(e.Features) + pull(e.Subject, marks)
	m.Examples[e.ID] = &e
	return Judgement{Score: Score(e.odds()), Silenced: standing == schemas.Dismissed, id: e.ID, odds: e.odds()}
}

// AbsorbedIDs returns a new set of the cases that the examples have absorbed.
func (m *Memory) AbsorbedIDs() map[string]bool {
	ids := map[string]bool{}
	for _, e := range m.Examples {
		for _, id := range e.Merged {
			ids[id] = true
		}
	}
	return ids
}

// Rarity counts a new case of some coarse shape, and returns how rare that is among the graph's cases, in nats.
func (m *Memory) Rarity(shape string, isNew bool) float64 {
	if m.Shapes == nil {
		m.Shapes = map[string]float64{}
	}
	const all = ""
	if isNew {
		m.Shapes[shape]++
		m.Shapes[all]++
	}
	return math.Log((m.Shapes[all] + 1) / (m.Shapes[shape] + 1))
}

// inOrder returns the examples by their claim to be remembered, the greatest first.
func (m *Memory) inOrder() []*Example {
	faded := func(e *Example) float64 { return e.Odds + math.Ln2*(e.Day-m.Today)/halfLife }
	return slices.SortedFunc(maps.Values(m.Examples), func(a, b *Example) int {
		return cmp.Or(cmp.Compare(faded(b), faded(a)), cmp.Compare(a.ID, b.ID))
	})
}

func (m *Memory) standing(e *Example) string { return e.Standing(m.Marks.Bearing(e.Subject)).Verdict }

// Forget drops the weakest and oldest quarter of the examples if there are more than some number.
// It keeps those with verdicts, up to an eighth of that number.
func (m *Memory) Forget(most int) {
	if len(m.Examples) <= most {
		return
	}
	judged := 0
	for _, e := range m.inOrder()[most-most/4:] {
		if judged < most/8 && m.standing(e) != schemas.Open {
			judged++
		} else {
			delete(m.Examples, e.ID)
		}
	}
}
