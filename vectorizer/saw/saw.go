// Package saw builds saw functions: Betti curves that dip at each threshold by the deaths
// before it and rise by the births after it, so that turnover shows even when the total is level.
package saw

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// DefaultLength is the paper's length of a signature.
const DefaultLength = 100

// A Function is piecewise linear, and constant beyond its first and last knots.
type Function struct{ x, y []float64 } // x does not decrease

// New returns the saw function through (αⱼ − λ, B(j−1)), (αⱼ, B(j) − b(j)) and (αⱼ + λ, B(j)).
//
// The thresholds α are in sweep order; falling ones mirror the function. Give no lag λ, one for
// all thresholds, or one for each. The default is a quarter of a threshold's smaller neighbouring
// gap. Where thresholds coincide, the function is in step units: αⱼ = j.
func New(thresholds []float64, births, deaths []int32, lags ...float64) (*Function, error) {
	m := len(thresholds)
	if m == 0 || len(births) != m || len(deaths) != m {
		return nil, errors.New("saw: give at least one threshold, and a count of births and of deaths for each")
	}
	places, sign, err := ascending(thresholds)
	if err != nil {
		return nil, err
	}
	if lags, err = chooseLags(places, lags); err != nil {
		return nil, err
	}
	f := &Function{}
	betti, previous := 0.0, math.Inf(-1)
	for j, place := range places {
		dip := betti - float64(deaths[j])
		f.x = append(f.x, sign*max(place-lags[j], previous), sign*place, sign*(place+lags[j]))
		f.y = append(f.y, betti, dip, dip+float64(births[j]))
		betti, previous = dip+float64(births[j]), place+lags[j]
	}
	if sign < 0 {
		slices.Reverse(f.x)
		slices.Reverse(f.y)
	}
	return f, nil
}

// ascending returns increasing places such that sign·place is the threshold.
func ascending(thresholds []float64) (places []float64, sign float64, err error) {
	sign = 1
	if thresholds[len(thresholds)-1] < thresholds[0] {
		sign = -1
	}
	places = make([]float64, len(thresholds))
	coincide := false
	for j, threshold := range thresholds {
		places[j] = sign * threshold
		if math.IsNaN(threshold) || math.IsInf(threshold, 0) || j > 0 && places[j] < places[j-1] {
			return nil, 0, errors.New("saw: the thresholds must be finite, and must all rise or all fall")
		}
		coincide = coincide || j > 0 && places[j]-places[j-1] <= 1e-12*math.Abs(threshold)
	}
	if !coincide {
		return places, sign, nil
	}
	for j := range places {
		places[j] = float64(j)
	}
	return places, 1, nil
}

func chooseLags(places, given []float64) ([]float64, error) {
	m := len(places)
	lags := given
	switch len(given) {
	case 0:
		lags = slices.Repeat([]float64{math.Inf(1)}, m)
		for j := 1; j < m; j++ {
			lags[j] = (places[j] - places[j-1]) / 4
			lags[j-1] = min(lags[j-1], lags[j])
		}
		if m == 1 {
			lags[0] = 0.25
		}
	case 1:
		lags = slices.Repeat(given, m)
	case m:
	default:
		return nil, fmt.Errorf("saw: %d lags for %d thresholds: give none, one, or one for each", len(given), m)
	}
	for j, lag := range lags {
		if math.IsNaN(lag) || math.IsInf(lag, 0) || lag <= 0 {
			return nil, fmt.Errorf("saw: lag %g must be positive and finite", lag)
		}
		if j > 0 && lags[j-1]+lag > (places[j]-places[j-1])*(1+1e-12) {
			return nil, fmt.Errorf(
				"saw: the lags of thresholds %d and %d overlap: their sum must be at most %g",
				j-1,
				j,
				places[j]-places[j-1],
			)
		}
	}
	return lags, nil
}

// At returns the function's value at t.
func (f *Function) At(t float64) float64 {
	i, exact := slices.BinarySearch(f.x, t)
	switch {
	case i == len(f.x):
		return f.y[i-1]
	case i == 0 || exact:
		return f.y[i]
	}
	return f.y[i-1] + (f.y[i]-f.y[i-1])*(t-f.x[i-1])/(f.x[i]-f.x[i-1])
}

// Signature samples the saw function of m steps, in step units, at length even points from 0
// to m − ¾, so that the last step's births show. births and deaths have the same length.
func Signature(births, deaths []int32, length int) []float64 {
	samples := make([]float64, max(length, 0))
	m := len(births)
	if m == 0 {
		return samples
	}
	spacing := (float64(m) - 0.75) / float64(max(length-1, 1))
	step, before := 0, 0.0
	for i := range samples {
		t := float64(i) * spacing
		for step < m-1 && t > float64(step)+0.5 {
			before += float64(births[step] - deaths[step])
			step++
		}
		quarters := min(max(4*(t-float64(step)), -1), 1)
		samples[i] = before - float64(deaths[step])*min(1+quarters, 1) + float64(births[step])*max(quarters, 0)
	}
	return samples
}
