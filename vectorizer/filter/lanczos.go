package filter

import (
	"math"
	"slices"

	vector "gonum.org/v1/gonum/floats"

	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// topEigenpair returns the greatest eigenvalue of a positive semidefinite operator and its unit
// eigenvector. Lanczos's method needs about the square root of the power method's steps, which
// matters on long, thin graphs. Its basis is computed twice and never stored.
func topEigenpair(
	start []float64,
	multiply func(result, x []float64),
	cost int,
	meter *work.Meter,
) (float64, []float64, error) {
	var eigenvalue float64
	for range 2 { // The second round repairs what rounding cost the first.
		vector.Scale(1/vector.Norm(start, 2), start)
		var diagonal, beside, ritz []float64
		basis := newLanczos(start, multiply)
		for nextCheck := 1; ; {
			if err := meter.Spend(2 * (cost + 2*len(start))); err != nil {
				return 0, nil, err
			}
			alpha, beta := basis.advance()
			diagonal, beside = append(diagonal, alpha), append(beside, beta)
			steps, exhausted := len(diagonal), beta <= 1e-13*diagonal[0]
			if steps < nextCheck && !exhausted {
				continue
			}
			nextCheck = steps + 2 + steps/16
			eigenvalue, ritz = topOfTridiagonal(diagonal, beside)
			if exhausted || beta*math.Abs(ritz[steps-1]) <= 1e-14*eigenvalue {
				break
			}
		}
		basis = newLanczos(start, multiply)
		clear(start)
		for _, coefficient := range ritz {
			vector.AddScaled(start, coefficient, basis.current)
			basis.advance()
		}
	}
	vector.Scale(1/vector.Norm(start, 2), start)
	return eigenvalue, start, nil
}

type lanczos struct {
	multiply                func(result, x []float64)
	previous, current, next []float64
	beta                    float64
}

func newLanczos(start []float64, multiply func(result, x []float64)) *lanczos {
	n := len(start)
	return &lanczos{
		multiply: multiply,
		previous: make([]float64, n),
		current:  slices.Clone(start),
		next:     make([]float64, n),
	}
}

func (l *lanczos) advance() (alpha, beta float64) {
	l.multiply(l.next, l.current)
	vector.AddScaled(l.next, -l.beta, l.previous)
	alpha = vector.Dot(l.next, l.current)
	vector.AddScaled(l.next, -alpha, l.current)
	l.beta = math.Sqrt(vector.Dot(l.next, l.next))
	if l.beta > 0 {
		vector.Scale(1/l.beta, l.next)
	}
	l.previous, l.current, l.next = l.current, l.next, l.previous
	return alpha, l.beta
}

// topOfTridiagonal bisects for the least shift s that makes sI − T positive definite, then
// finds the eigenvector by inverse iteration. It is linear in the size of T.
func topOfTridiagonal(diagonal, beside []float64) (float64, []float64) {
	n := len(diagonal)
	pivots := make([]float64, n)
	definite := func(shift float64) bool {
		for i := range n {
			pivots[i] = shift - diagonal[i]
			if i > 0 {
				pivots[i] -= beside[i-1] * beside[i-1] / pivots[i-1]
			}
			if pivots[i] <= 0 {
				return false
			}
		}
		return true
	}
	low := slices.Max(diagonal)
	high := 2 * (low + slices.Max(beside))
	for high-low > 4e-16*high {
		if middle := (low + high) / 2; definite(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	definite(high)
	x := make([]float64, n)
	x[0] = 1
	for range 2 {
		for i := 1; i < n; i++ {
			x[i] += beside[i-1] * x[i-1] / pivots[i-1]
		}
		x[n-1] /= pivots[n-1]
		for i := n - 2; i >= 0; i-- {
			x[i] = (x[i] + beside[i]*x[i+1]) / pivots[i]
		}
		vector.Scale(1/vector.Norm(x, 2), x)
	}
	return high, x
}
