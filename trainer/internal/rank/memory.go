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

// halfLife is the age, in days, at which an example's claim to be remembered has halved.
const halfLife = 180

// An Example is the latest state of an earlier case.
type Example struct {
	// Merged and Accounts have the keys of the cases that it absorbed, and of its accounts.
	Merged, Accounts []uint64
	Shape, Features  []float32
	// Promise is its score before rarity, and Score that before verdicts. Factor is what verdicts make of it.
	Promise, Score, Factor float64
	// Day is when it last changed.
	Day  float64
	Rows int
	// Absorbed is set once it is part of another case.
	Absorbed bool
}

// A Memory holds one graph's earlier cases and verdicts. The zero value is empty.
// Its exported fields are its stored form.
type Memory struct {
	// Examples are found by the keys of their cases.
	Examples keyed.Table[Example]
	// Today counts the days that the graph has been watched.
	Today float64
	// Floor is the promise of the weakest example that was kept when there were last too many, on FloorDay.
	Floor, FloorDay float64
	Verdicts        Verdicts
	Model           Model
	Budget          Budget
}

// Admits reports whether a trail shows enough promise to become a case.
func (m *Memory) Admits(promise float64) bool {
	return promise >= leastPromise && promise >= m.faded(m.Floor, m.FloorDay)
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

// Judge remembers a case's new state, and returns the rarity of its shape and its score.
func (m *Memory) Judge(key uint64, e Example) (rarity, score float64) {
	if len(m.Examples.Keys) >= MaxExamples {
		m.forgetWeakest()
	}
	index, _ := m.Examples.Add(key)
	rarity = m.rarity(e.Shape, index)
	e.Day = m.Today
	maturity := (m.Today + youthDays/4) / (m.Today + youthDays)
	e.Score = e.Promise * (baseRarity + min(rarity, greatestRarity)) * maturity
	e.Factor = m.Model.factor(e.Features)
	m.Examples.Values[index] = e
	return rarity, e.Score * e.Factor
}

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
		for k, x := range shape {
			squares += (x - other[k]) * (x - other[k])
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
	var sum float64
	for _, squares := range nearest {
		sum += math.Sqrt(float64(squares))
	}
	return sum / float64(max(len(nearest), 1))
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
	m.Floor = claims[order[len(order)/4]]
	m.FloorDay = m.Today
	forgotten := make([]bool, len(examples))
	for _, i := range order[:len(order)/4] {
		forgotten[i] = true
	}
	m.Examples.Keep(func(i int) bool { return !forgotten[i] })
}
