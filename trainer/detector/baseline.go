package detector

import (
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/view"
)

const (
	// A grid scores its topRises greatest rises, and a saw its topJumps greatest jumps.
	topRises, topJumps = 15, 4
	// jumpWeight is the weight of the saws' jumps beside the grids' rises.
	jumpWeight = 0.2
)

// A baseline is the normal of one view. Each list has the cells of dimension 0, then those of dimension 1.
type baseline struct {
	Tension, Betti []regression
	// Dip and Strides are kept for one-axis views.
	Dip     []regression
	Strides []lastValues
}

// A Range is an expected count with the bounds of its usual range, two standard deviations either way.
type Range struct{ Low, Expected, High float64 }

// Judged holds what one view was judged against. Each list has the cells of dimension 0, then those of dimension 1.
type Judged struct {
	// Score is the view's own, and Weight its weight in the window's.
	Score, Weight float64
	// Surprise is each cell's distance from normal, in standard deviations.
	Surprise []float64
	// Tension and Betti are expected counts. A one-axis view expects Betti from its last two windows.
	Tension, Betti []float64
	// Plateau and Dip give the saw function's usual range after each threshold and at it, for one-axis views.
	Plateau, Dip []Range
}

var smallLogs = func() (logs [1024]float64) {
	for count := range logs {
		logs[count] = math.Log1p(float64(count))
	}
	return logs
}()

// logOf returns log(1 + count).
func logOf(count int32) float64 {
	if count >= 0 && int(count) < len(smallLogs) {
		return smallLogs[count]
	}
	return math.Log1p(float64(max(count, 0)))
}

// countOf undoes logOf, within what a count can be.
func countOf(log float64) float64 {
	if log <= 0 {
		return 0
	}
	return math.Exp(min(log, 21)) - 1
}

func rangeOf(expected, deviation float64) Range {
	return Range{countOf(expected - 2*deviation), countOf(expected), countOf(expected + 2*deviation)}
}

func isSaw(result view.Result) bool { return len(result.Thresholds) == 1 }

// cellLogs returns the log counts of cell i, where the cells of dimension 1 follow those of dimension 0.
func cellLogs(result view.Result, i int) (tension, betti, dip float64) {
	cells := len(result.Betti[0])
	k, cell := i/cells, i%cells
	births := result.Births[k][cell]
	return logOf(births + result.Deaths[k][cell]), logOf(result.Betti[k][cell]), logOf(result.Betti[k][cell] - births)
}

// scoreShape returns a window's shape score,
//
//	√(mean(grid scores)² + (jumpWeight · max(saw scores))²),
//
// or the greatest saw score if there are no grids.
func scoreShape(baselines []baseline, results []view.Result, step sizeStep) (float64, []Judged) {
	judged := make([]Judged, len(results))
	var rises, grids, jumps float64
	for i, result := range results {
		judged[i] = baselines[i].judge(result, step)
		if isSaw(result) {
			jumps = max(jumps, judged[i].Score)
		} else {
			rises += judged[i].Score
			grids++
		}
	}
	if grids == 0 {
		return jumps, judged
	}
	for i, result := range results {
		judged[i].Weight = 1 / grids
		if isSaw(result) {
			judged[i].Weight = jumpWeight
		}
	}
	return math.Hypot(rises/grids, jumpWeight*jumps), judged
}

// judge scores a grid by the rises of its cells' tension, max(y − ŷ, 0) / σ, and a saw by the jumps of its Betti
// numbers, |y − ŷ| / σ. Tension is births plus deaths, as in Coskunuzer et al., "Smart Vectorizations for Single
// and Multiparameter Persistence", who remark that high tension marks an anomaly.
func (b baseline) judge(result view.Result, step sizeStep) Judged {
	cells := len(b.Tension)
	j := Judged{
		Weight:   1,
		Surprise: make([]float64, cells),
		Tension:  make([]float64, cells),
		Betti:    make([]float64, cells),
		Plateau:  slices.Grow([]Range(nil), len(b.Dip)),
		Dip:      slices.Grow([]Range(nil), len(b.Dip)),
	}
	for i := range cells {
		tension, betti, _ := cellLogs(result, i)
		expected, deviation := b.Tension[i].predict(step)
		j.Tension[i] = countOf(expected)
		if !isSaw(result) {
			j.Surprise[i] = max(tension-expected, 0) / deviation
			j.Betti[i] = countOf(float64(b.Betti[i].Mean) + b.Betti[i].trend(step.offset, step))
			continue
		}
		expected, deviation, _ = b.Strides[i].predict(betti, b.Betti[i], step)
		j.Surprise[i] = math.Abs(betti-expected) / (deviation * math.Sqrt(step.leverage))
		j.Betti[i] = countOf(expected)
		j.Plateau = append(j.Plateau, rangeOf(b.Betti[i].predict(step)))
		j.Dip = append(j.Dip, rangeOf(b.Dip[i].predict(step)))
	}
	if isSaw(result) {
		j.Score = topRMS(j.Surprise, topJumps)
	} else {
		j.Score = topRMS(j.Surprise, min(topRises, (cells+2)/3))
	}
	return j
}

func newBaseline(result view.Result) baseline {
	cells := 2 * len(result.Betti[0])
	b := baseline{Tension: make([]regression, cells), Betti: make([]regression, cells)}
	if isSaw(result) {
		b.Dip = make([]regression, cells)
		b.Strides = make([]lastValues, cells)
	}
	return b
}

func (b *baseline) learn(result view.Result, step sizeStep) {
	for i := range b.Tension {
		tension, betti, dip := cellLogs(result, i)
		if isSaw(result) {
			b.Strides[i].learn(betti, b.Betti[i], step)
			b.Dip[i].learn(dip, step)
		}
		b.Tension[i].learn(tension, step)
		b.Betti[i].learn(betti, step)
	}
}

// topRMS returns the root mean square of the count greatest values.
func topRMS(values []float64, count int) float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return x == 0 })
	slices.Sort(sorted)
	sum := 0.0
	for _, x := range sorted[max(len(sorted)-count, 0):] {
		sum += x * x
	}
	return math.Sqrt(sum / float64(count))
}
