package view

import (
	"fmt"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/homology"
)

// Thresholds returns the axis's thresholds, in sweep order, for a graph with these filter values.
func (a Axis) Thresholds(values []float64) ([]float64, error) {
	var thresholds []float64
	switch {
	case a.Scale == Quantile:
		return nil, fmt.Errorf(
			"axis %s: quantiles are fitted on training graphs, so only classify takes them; use rangeM, ladder or a list",
			a,
		)
	case a.Steps < 1 || a.Steps > homology.MaxSteps || a.Scale == Fixed && a.Steps != len(a.Values):
		return nil, fmt.Errorf("axis %s: Steps must be the number of thresholds, from 1 to %d", a, homology.MaxSteps)
	case a.Scale == Fixed:
		thresholds = slices.Clone(a.Values)
	default:
		thresholds = evenSteps(values, a.Steps)
	}
	if a.Down {
		slices.Reverse(thresholds)
	}
	return thresholds, nil
}

func evenSteps(values []float64, steps int) []float64 {
	thresholds := make([]float64, steps)
	if len(values) == 0 {
		return thresholds
	}
	low, high := values[0], values[0]
	for _, x := range values {
		if x < low {
			low = x
		} else if x > high {
			high = x
		}
	}
	// Halves keep the difference finite for values near the ends of float64.
	half := (high/2 - low/2) / float64(max(steps-1, 1))
	for j := range thresholds {
		thresholds[j] = 2 * (low/2 + float64(float64(j)*half))
	}
	thresholds[steps-1] = high
	return thresholds
}

// Enter returns each vertex's entry step: the first threshold that its value meets, within a
// relative 1e-9, or else the last.
func (a Axis) Enter(thresholds, values []float64) homology.Axis {
	sign := 1.0
	if a.Down {
		sign = -1
	}
	bounds := make([]float64, len(thresholds)-1)
	for j := range bounds {
		bounds[j] = sign*thresholds[j] + 1e-9*math.Abs(thresholds[j]) + 1e-12
	}
	search := func(x float64) uint16 { return uint16(countBelow(bounds, sign*x)) }
	// Most filters are small counts, whose steps are remembered.
	var known [512]uint32
	entry := make([]uint16, len(values))
	for v, x := range values {
		count := int(x)
		if float64(count) != x || count < 0 || count >= len(known) {
			entry[v] = search(x)
			continue
		}
		if known[count] == 0 {
			known[count] = uint32(search(x)) + 1
		}
		entry[v] = uint16(known[count] - 1)
	}
	return homology.Axis{Steps: len(thresholds), Entry: entry}
}

// countBelow returns how many of the increasing bounds are less than x. It bisects down to a
// few bounds and then counts them, which needs no branch that could be mispredicted.
func countBelow(bounds []float64, x float64) (count int) {
	for len(bounds) > 12 {
		if half := len(bounds) / 2; bounds[half] < x {
			count, bounds = count+half, bounds[half:]
		} else {
			bounds = bounds[:half]
		}
	}
	for _, bound := range bounds {
		if bound < x {
			count++
		}
	}
	return count
}
