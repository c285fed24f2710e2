package saw

import (
	"math"
	"slices"
)

// L1 returns the integral of |f − g| from one point to another. Either may be infinite; the
// result is then infinite too if the functions end at different values on that side.
func L1(f, g *Function, from, to float64) (total float64) {
	eachPiece(f, g, from, to, func(width, first, last float64) {
		switch {
		case first == 0 && last == 0:
		case first*last >= 0:
			total += width * math.Abs(first+last) / 2
		default:
			total += width * (first*first + last*last) / (2 * math.Abs(first-last))
		}
	})
	return total
}

// Supremum returns the greatest value of |f − g|.
func Supremum(f, g *Function) (greatest float64) {
	eachPiece(f, g, math.Inf(-1), math.Inf(1), func(_, first, last float64) {
		greatest = max(greatest, math.Abs(first), math.Abs(last))
	})
	return greatest
}

// SlopeAware returns the integral of |f − g| + |f′ − g′|, which the paper calls d₂. The bounds are as in L1.
func SlopeAware(f, g *Function, from, to float64) float64 {
	total := L1(f, g, from, to)
	eachPiece(f, g, from, to, func(_, first, last float64) { total += math.Abs(last - first) })
	return total
}

// eachPiece visits the intervals on which f − g is linear, with its values at their ends.
func eachPiece(f, g *Function, from, to float64, visit func(width, first, last float64)) {
	from, to = min(from, to), max(from, to)
	cuts := slices.DeleteFunc(slices.Concat(f.x, g.x), func(x float64) bool { return x < from || x > to })
	cuts = append(cuts, from, to)
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	for i := 1; i < len(cuts); i++ {
		visit(cuts[i]-cuts[i-1], f.At(cuts[i-1])-g.At(cuts[i-1]), f.At(cuts[i])-g.At(cuts[i]))
	}
}
