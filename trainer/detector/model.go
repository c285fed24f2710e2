// Package detector learns a graph's normal shape and volume, and judges each window before it
// learns from it. Its state and its cost per window are fixed. docs/detection.md has the design.
package detector

import (
	"math"

	"github.com/graphsaw/graphsaw/vectorizer/view"
)

const (
	// WarmUp windows with rows are learned before the first score.
	WarmUp = 20
	// Scores from the calibrationStart-th window on go into the tails, although they are not yet shown.
	calibrationStart = 8

	// The false-alarm budget is shared among the three channels.
	shapeShare, burstShare, totalShare = 0.8, 0.1, 0.1
	// A window is critical if it is criticalFactor times rarer than an alert needs to be.
	criticalFactor = 20

	// jumpWeight is the weight of the saws' jumps beside the grids' rises.
	jumpWeight = 0.2

	// An incident goes on through up to incidentPause windows that are still somewhat rare.
	incidentPause, somewhatRare = 3, 0.15
	// leastChange buckets of the fingerprint must differ from the last window's for its shape to alert.
	leastChange = 3
)

// An Observation is what the detector knows of one window.
type Observation struct {
	Rows int64
	// Views has a result for each of the model's views, unless Rows is 0.
	Views []view.Result
	// Burst is the greatest excess of one account's activity over its usual, in standard deviations.
	Burst float64
	// Fingerprint holds sums of the edges' hashes, in buckets.
	Fingerprint []int32
	// Season is the window's place in the week, from 0 to 167, and Week tells one week from the next.
	Season int
	Week   int64
}

// A Verdict is the judgement of one window.
type Verdict struct {
	// Ready is false during the warm-up, and the other fields then mean nothing.
	Ready bool
	// Score measures the shape, and VolumeScore the number of rows. Both are roughly in standard deviations.
	Score, VolumeScore float64
	// Threshold is the Score above which the shape would alert.
	Threshold float64
	// Probability is the chance of a window at least this unusual, when nothing is wrong.
	Probability float64
	// Shape, Burst and Total say what raised an alert: the shape, one account's activity, or the number of rows.
	Shape, Burst, Total bool
	Critical            bool
	// NewIncident is set on an alert that does not continue the one before.
	NewIncident  bool
	ExpectedRows float64
	// Views holds what each view was judged against, unless the window is empty.
	Views []Judged
}

// Alert reports whether the window is an alert.
func (v Verdict) Alert() bool { return v.Shape || v.Burst || v.Total }

// A Model is one graph's normal. The zero value has learned nothing.
// Its exported fields are its stored form, and are not for callers to change.
type Model struct {
	// Learned counts the windows with rows.
	Learned int64
	Size    sizeLine
	Views   []baseline
	Rhythm  rhythm

	Shape, Burst, Total tail

	Fingerprint []int32
	// Pause counts the windows since the last alert of an open incident, from 1. It is 0 if none is open.
	Pause int
}

// Observe judges a window and then learns from it. alertRate is the share of normal windows that may alert.
func (m *Model) Observe(o Observation, alertRate float64) Verdict {
	v := Verdict{Ready: m.Learned >= WarmUp}
	calibrating := m.Learned >= calibrationStart
	var total float64
	v.ExpectedRows, total = m.Rhythm.observe(o.Rows, o.Season)
	shapeChance, burstChance, totalChance := 1.0, 1.0, 1.0
	if calibrating {
		v.Threshold = m.Shape.threshold(alertRate*shapeShare, leastShape, o)
		totalChance = m.Total.observe(total, leastTotal, o) / totalShare
	}
	if o.Rows > 0 {
		v.Score, v.Views = m.observeShape(o)
		if calibrating {
			shapeChance = m.Shape.observe(v.Score, leastShape, o) / shapeShare
			burstChance = m.Burst.observe(o.Burst, leastBurst, o) / burstShare
		}
		if m.Pause != 1 && nearlySame(m.Fingerprint, o.Fingerprint) {
			shapeChance, v.Threshold = 1, max(v.Threshold, v.Score)
		}
		m.Learned = m.Learned + 1
		m.Fingerprint = append(m.Fingerprint[:0], o.Fingerprint...)
	}
	if !v.Ready {
		return Verdict{}
	}
	v.VolumeScore = max(o.Burst, total, 0)
	v.Probability = min(shapeChance, burstChance, totalChance, 1)
	v.Shape = shapeChance < alertRate
	v.Burst = burstChance < alertRate
	v.Total = totalChance < alertRate
	v.Critical = v.Probability < alertRate/criticalFactor
	switch {
	case v.Alert():
		v.NewIncident, m.Pause = m.Pause == 0, 1
	case m.Pause > 0 && m.Pause <= incidentPause && (v.Probability < somewhatRare || o.Rows == 0):
		m.Pause++
	default:
		m.Pause = 0
	}
	return v
}

// observeShape joins the mean of the grids' rises with the greatest of the saws' jumps.
func (m *Model) observeShape(o Observation) (float64, []Judged) {
	if m.Views == nil {
		m.Views = make([]baseline, len(o.Views))
	}
	step := m.Size.observe(float64(o.Rows))
	judged := make([]Judged, len(o.Views))
	var rises, grids, jumps float64
	for i, result := range o.Views {
		judged[i] = m.Views[i].observe(result, step)
		if len(result.Thresholds) > 1 {
			rises, grids = rises+judged[i].Score, grids+1
		} else {
			jumps = max(jumps, judged[i].Score)
		}
	}
	if grids == 0 {
		return jumps, judged
	}
	for i, result := range o.Views {
		judged[i].Weight = 1 / grids
		if len(result.Thresholds) == 1 {
			judged[i].Weight = jumpWeight
		}
	}
	return math.Hypot(rises/grids, jumpWeight*jumps), judged
}

func nearlySame(a, b []int32) bool {
	if len(a) != len(b) || len(a) == 0 {
		return false
	}
	differing := 0
	for i := range a {
		if a[i] != b[i] {
			differing++
		}
	}
	return differing < leastChange
}
