package learn

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

const folds = 10

// Deal gives each row one of n parts at random, so that the parts' sizes, and their counts of
// each class, differ by one at most.
func Deal(labels []int, n int, random *rand.Rand) []int {
	order := random.Perm(len(labels))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(labels[a], labels[b]) })
	parts, first := make([]int, len(labels)), random.IntN(n)
	for i, row := range order {
		parts[row] = (first + i) % n
	}
	return parts
}

// Part returns the rows outside one part, and the rows in it.
func Part(parts []int, part int) (outside, inside []int) {
	for row, own := range parts {
		if own == part {
			inside = append(inside, row)
		} else {
			outside = append(outside, row)
		}
	}
	return outside, inside
}

func everyRow(n int) []int {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return rows
}

// mistakes counts the held-out rows that each candidate setting misjudged, by fold.
type mistakes [folds][]int

func newMistakes(candidates int) *mistakes {
	var m mistakes
	for fold := range m {
		m[fold] = make([]int, candidates)
	}
	return &m
}

// fewest returns the best candidate, the first of them in a tie, and its error rate.
func (m *mistakes) fewest(rows int) (candidate int, rate float64) {
	totals := make([]int, len(m[0]))
	for _, counts := range m {
		for i, count := range counts {
			totals[i] += count
		}
	}
	least := slices.Min(totals)
	return slices.Index(totals, least), float64(least) / float64(rows)
}
