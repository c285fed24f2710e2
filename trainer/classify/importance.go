package classify

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/graphsaw/graphsaw/vectorizer/saw"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

// A Weight is one view's share of all importance, in dimensions 0 and 1. For trees, importance is
// the gain of their splits; for the other classifiers, it is how far a feature alone separates the classes.
type Weight struct {
	View   string     `json:"view"`
	Weight [2]float64 `json:"weight"`
}

// A Feature is one quantity at one cell of a view, with its share of all importance.
type Feature struct {
	View      string `json:"view"`
	Dimension int    `json:"dimension"`
	// Quantity is saw, betti, births or deaths. The weight of a signature's sample goes to the nearest step.
	Quantity string `json:"quantity"`
	// Thresholds has a value per axis: the median over the runs for quantiles, and for a range the
	// fraction of the way from a graph's least value to its greatest.
	Thresholds []float64 `json:"thresholds"`
	// Where gives the thresholds in words.
	Where  string  `json:"where"`
	Weight float64 `json:"weight"`
}

// A site identifies a feature by its steps. Its column would not do: the number of quantiles differs between runs.
type site struct {
	view int
	part
	steps string
}

type evidence struct {
	weight     float64
	thresholds [][]float64 // by axis, a value for each run in which the feature mattered
}

type importance map[site]*evidence

// add records one run's weights, scaled to a sum of 1 so that every run counts equally.
func (all importance) add(r recipe, weights []float64) {
	total := floats.Sum(weights)
	for v, spec := range r.views {
		for _, p := range r.parts(spec) {
			own := weights[:r.partLength(spec)]
			weights = weights[len(own):]
			if r.sampled(spec) {
				own = bySteps(own, spec.Cells())
			}
			for cell, weight := range own {
				if weight > 0 {
					all.addCell(site{view: v, part: p}, spec, spec.Steps(cell), weight/total)
				}
			}
		}
	}
}

func (all importance) addCell(at site, spec view.Spec, steps []int, weight float64) {
	at.steps = fmt.Sprint(steps)
	if all[at] == nil {
		all[at] = &evidence{thresholds: make([][]float64, len(spec))}
	}
	e := all[at]
	e.weight += weight
	for i, axis := range spec {
		step := steps[i]
		if axis.Down {
			step = axis.Steps - 1 - step
		}
		threshold := float64(step) / float64(max(axis.Steps-1, 1))
		if axis.Scale == view.Fixed {
			threshold = axis.Values[step]
		}
		e.thresholds[i] = append(e.thresholds[i], threshold)
	}
}

// bySteps sums the weights of a signature's samples by the step that each is nearest to.
func bySteps(samples []float64, steps int) []float64 {
	sums := make([]float64, steps)
	for i, weight := range samples {
		sums[int(float64(i)*(float64(steps)-0.75)/(saw.DefaultLength-1)+0.5)] += weight
	}
	return sums
}

func (all importance) summary(specs []view.Spec) ([]Weight, []Feature) {
	sites := slices.SortedFunc(maps.Keys(all), func(a, b site) int {
		return cmp.Or(cmp.Compare(all[b].weight, all[a].weight), a.view-b.view, a.dimension-b.dimension,
			cmp.Compare(a.quantity, b.quantity), cmp.Compare(a.steps, b.steps))
	})
	total := 0.0
	for _, at := range sites {
		total += all[at].weight
	}
	views := make([]Weight, len(specs))
	features := make([]Feature, len(sites))
	for v, spec := range specs {
		views[v].View = spec.String()
	}
	for i, at := range sites {
		f := Feature{
			View:      views[at.view].View,
			Dimension: at.dimension,
			Quantity:  at.quantity,
			Weight:    all[at].weight / total,
		}
		for _, thresholds := range all[at].thresholds {
			slices.Sort(thresholds)
			f.Thresholds = append(f.Thresholds, thresholds[len(thresholds)/2])
		}
		f.Where = inWords(specs[at.view], f.Thresholds)
		features[i] = f
		views[at.view].Weight[at.dimension] += f.Weight
	}
	return views, features
}

func inWords(spec view.Spec, thresholds []float64) string {
	words := make([]string, len(spec))
	for i, axis := range spec {
		relation := "≤"
		if axis.Down {
			relation = "≥"
		}
		value := fmt.Sprintf("%.5g", thresholds[i])
		if axis.Scale == view.Range {
			value = fmt.Sprintf("%.0f%% of its range", 100*thresholds[i])
		}
		words[i] = axis.Filter + " " + relation + " " + value
	}
	return strings.Join(words, ", ")
}
