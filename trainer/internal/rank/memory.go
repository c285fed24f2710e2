// Package rank judges a graph's cases against its earlier ones: how rare their shape is, how like they are to
// those that analysts confirmed or dismissed, and whether they fit in the budget of alerts.
package rank

import (
	"cmp"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/trainer/internal/keyed"
)

// MaxExamples bounds the cases that are remembered. At the limit the weakest quarter goes.
const MaxExamples = 2048

// halfLife is the age, in days, at which an earlier case counts for half.
const halfLife = 90

// An Example is the latest state of an earlier case.
type Example struct {
	// Merged and Accounts have the keys of the cases that it absorbed, and of its accounts.
	Merged, Accounts []uint64
	Shape, Features  []float32
	// Promise is its score before rarity, and Score that before verdicts. Factor is what verdicts make of it.
	Promise, Score, Factor float64
	// Day is when it last changed.
	Day float64
	// Age is the mean age of its rows on that day.
	Age  float64
	Rows int
	// Absorbed is set once it is part of another case.
	Absorbed bool
}

// A Memory holds one graph's earlier cases and verdicts. The zero value is empty.
// Its exported fields are its stored form.
type Memory struct {
	// Examples are found by the keys of their cases.
	Examples keyed.Table[Example]
	// Today counts the days that the graph has been watched, and Silence those of them since its last row.
	Today, Silence float64
	// Opened counts the cases so far. It fades with the half-life.
	Opened   float64
	Verdicts Verdicts
	Model    Model
	Budget   Budget
}

// Admit reports whether a trail shows enough promise to become a case, and if so counts it. A budget of more
// than the usual rate of alerts a week admits more.
func (m *Memory) Admit(promise, rate float64) bool {
	if promise < leastPromise+m.Opened/(casesPerPoint*max(rate/DefaultRate, 1)) {
		return false
	}
	m.Opened++
	return true
}

func (m *Memory) faded(promise, day float64) float64 {
	return promise * math.Exp2((day-m.Today)/halfLife)
}

// Absorb notes that a case has become part of another.
func (m *Memory) Absorb(key uint64) {
	if index := m.Examples.Find(key); index >= 0 {
		m.Examples.Values[index] = Example{Absorbed: true}
	}
}

// A Judgement is what the memory makes of one state of a case.
type Judgement struct {
	Rarity, Score float64
	// Silenced is set if the case stands dismissed, and has not grown much since.
	Silenced bool

	key uint64
	// day is the mean of its rows' days.
	day float64
}

// Judge scores a case's new state, and remembers it.
func (m *Memory) Judge(key uint64, e Example) Judgement {
	if len(m.Examples.Keys) >= MaxExamples {
		m.forgetWeakest()
	}
	index, isNew := m.Examples.Add(key)
	rarity := m.rarity(e.Shape, index)
	e.Day = m.Today
	e.Score = e.Promise * (baseRarity + min(rarity, greatestRarity)) * maturity(m.Today-e.Age)
	e.Factor = m.Model.factor(e.Features) * m.Verdicts.pull(e.Accounts)
	m.Examples.Values[index] = e
	for _, name := range append([]uint64{key}, e.Merged...) {
		if early := m.Verdicts.Cases.Find(name); early >= 0 && m.Verdicts.Cases.Values[early].Rows == 0 {
			m.Verdicts.Cases.Values[early].Rows = e.Rows // The verdict came before the case.
		}
	}
	standing := m.Verdicts.standing(key, &e)
	if isNew && standing.Value != Open {
		m.Model.Missed++
	}
	silenced := standing.silences(e.Rows)
	return Judgement{Rarity: rarity, Score: e.Score * e.Factor, Silenced: silenced, key: key, day: m.Today - e.Age}
}

// maturity is what rows count for on some day. At first every pair of accounts looks new, and no habit is known.
func maturity(day float64) float64 { return (max(day, 0) + youthDays/10) / (max(day, 0) + youthDays) }

// rarity is the mean distance from a shape to the nearest of the other examples.
func (m *Memory) rarity(shape []float32, own int) float64 {
	nearest := make([]float32, 0, neighbours+1)
	limit := float32(math.Inf(1))
	for i := range m.Examples.Values {
		other := m.Examples.Values[i].Shape
		if i == own || len(other) != len(shape) {
			continue
		}
		var squares float32
		for k := 0; k < len(shape) && squares < limit; k++ {
			squares += (shape[k] - other[k]) * (shape[k] - other[k])
		}
		if squares >= limit {
			continue
		}
		place, _ := slices.BinarySearch(nearest, squares)
		nearest = slices.Insert(nearest, place, squares)
		if len(nearest) >= neighbours {
			nearest = nearest[:neighbours]
			limit = nearest[neighbours-1]
		}
	}
	sum := float64(neighbours - len(nearest)) // A neighbour that is missing counts as 1 away.
	for _, squares := range nearest {
		sum += math.Sqrt(float64(squares))
	}
	return sum / float64(neighbours)
}

// forgetWeakest keeps the examples with verdicts, up to a third of the limit, and then those of most promise.
func (m *Memory) forgetWeakest() {
	examples := m.Examples.Values
	claims := make([]float64, len(examples))
	order := make([]int, len(examples))
	reviewed := 0
	for i := len(examples) - 1; i >= 0; i-- {
		order[i] = i
		claims[i] = m.faded(examples[i].Promise, examples[i].Day)
		if reviewed < MaxExamples/3 && m.Verdicts.standing(m.Examples.Keys[i], &examples[i]).Value != Open {
			claims[i] = math.MaxFloat64
			reviewed++
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(claims[a], claims[b]) })
	forgotten := make([]bool, len(examples))
	for _, i := range order[:len(order)/4] {
		forgotten[i] = true
	}
	m.Examples.Keep(func(i int) bool { return !forgotten[i] })
}
