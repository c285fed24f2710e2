package detector

import (
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/view"
)

const (
	// halfLife is the number of windows over which the baseline forgets half its past.
	halfLife = 20.0
	// The first youngWindows are learned whole, since nothing is an outlier yet.
	youngWindows = 5
	// A cell learns an outlier only up to cellClip deviations, and the size up to sizeClip.
	cellClip, sizeClip = 6.0, 5.0
	farthestTrend      = 3.0
	// A grid scores its topRises greatest rises, and a saw its topJumps greatest jumps.
	topRises, topJumps = 15, 4
	// However flat its history, a log count has this much relative noise, and this share of counting noise.
	riseNoise, riseCounting = 0.08, 0.16
	jumpNoise, jumpCounting = 0.05, 1.5
)

// sizeLine tracks the weighted mean and variance of √rows, which every cell is regressed on.
type sizeLine struct {
	Weight, SquaredWeight float64
	Mean, Variance        float64
	Count                 float64
}

// A sizeStep is what the cells need to judge one window and learn from it.
type sizeStep struct {
	offset, learnedOffset float64 // from the mean size
	variance, spread      float64
	leverage              float64 // how much less sure a prediction is this far from the mean
	rate                  float64 // the window's share of the baseline
	young                 bool
}

func (s *sizeLine) observe(rows float64) sizeStep {
	step := sizeStep{offset: math.Sqrt(rows) - s.Mean, variance: s.Variance, leverage: 1, young: s.Count < youngWindows}
	// Counting alone moves √rows by ½, so a smaller spread says nothing of a slope.
	step.spread = 1.05*s.Variance + 0.01
	step.learnedOffset = step.offset
	if s.Weight > 0 {
		step.leverage += s.SquaredWeight / (s.Weight * s.Weight) * step.offset * step.offset / (step.spread + 0.01*s.Mean*s.Mean)
	}
	if reach := sizeClip * (math.Sqrt(s.Variance) + 0.05*s.Mean); !step.young {
		step.learnedOffset = clamp(step.offset, reach)
	}
	// At first a window weighs as the square of its number, so the opening ones, in which every account is new, soon fade.
	decay := min(math.Exp2(-1/halfLife), s.Count*s.Count/((s.Count+1)*(s.Count+1)))
	s.Count++
	s.Weight = s.Weight*decay + 1
	s.SquaredWeight = s.SquaredWeight*decay*decay + 1
	step.rate = 1 / s.Weight
	s.Mean += step.rate * step.learnedOffset
	s.Variance = (1 - step.rate) * (s.Variance + step.rate*step.learnedOffset*step.learnedOffset)
	return step
}

func clamp(x, reach float64) float64 { return min(max(x, -reach), reach) }

// A line is the weighted least-squares fit of one cell's log count on the window's size.
type line struct{ Mean, Covariance, Variance float32 }

// countingNoise is the variance of a log count that counting alone explains, up to a factor.
func countingNoise(expected float64) float64 { return math.Exp(-max(expected, 0)) }

// trend returns what a change of size does to the log count. A line says little far from its data, so
// this stays within farthestTrend of the cell's own deviations, or else a flood would expect billions.
func (l line) trend(offset float64, step sizeStep) float64 {
	return clamp(float64(l.Covariance)/step.spread*offset, farthestTrend*math.Sqrt(float64(l.Variance))+0.5)
}

// observe returns the expected log count and its standard deviation, and learns the observed one.
// An outlier is learned only up to cellClip deviations, so that one window cannot blind the cell.
func (l *line) observe(observed float64, step sizeStep) (expected, deviation float64) {
	mean := float64(l.Mean)
	covariance := float64(l.Covariance)
	variance := float64(l.Variance)
	slope := covariance / step.spread
	expected = mean + l.trend(step.offset, step)
	deviation = math.Sqrt(
		max(
			variance-2*slope*covariance+slope*slope*step.variance,
			0,
		) + riseNoise*riseNoise + riseCounting*riseCounting*countingNoise(
			expected,
		),
	)
	change := observed - mean
	if trend := l.trend(step.learnedOffset, step); !step.young {
		change = trend + clamp(change-trend, cellClip*deviation)
	}
	keep := 1 - step.rate
	*l = line{
		Mean:       stored(mean + step.rate*change),
		Covariance: stored(keep * (covariance + step.rate*change*step.learnedOffset)),
		Variance:   stored(keep * (variance + step.rate*change*change)),
	}
	return expected, deviation * math.Sqrt(step.leverage)
}

// stored rounds a value that has decayed to nothing, since subnormal numbers are slow.
func stored(x float64) float32 {
	if math.Abs(x) < 1e-12 {
		return 0
	}
	return float32(x)
}

// A stride remembers a cell's last two log counts with their windows' sizes, and its usual step between them.
type stride struct{ Last, BeforeLast, LastOffset, BeforeLastOffset, Step float32 }

// A baseline is the normal of one view. Each list has the cells of dimension 0, then those of dimension 1.
type baseline struct {
	Tension, Betti []line
	// Dip and Strides are kept for one-axis views.
	Dip     []line
	Strides []stride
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

func logOf(count int32) float64 {
	if count >= 0 && int(count) < len(smallLogs) {
		return smallLogs[count]
	}
	return math.Log1p(float64(max(count, 0)))
}

// countOf undoes logOf, within what a count can be.
func countOf(log float64) float64 { return math.Exp(min(max(log, 0), 21)) - 1 }

func rangeOf(expected, deviation float64) Range {
	return Range{countOf(expected - 2*deviation), countOf(expected), countOf(expected + 2*deviation)}
}

// observe scores a grid by its cells' rises above the line, and a saw by its cells' jumps, either
// way, from the nearer of their last two values. So a lasting change of a saw scores once.
func (b *baseline) observe(result view.Result, step sizeStep) Judged {
	cells := len(result.Betti[0])
	isSaw := len(result.Thresholds) == 1
	if b.Tension == nil {
		b.Tension = make([]line, 2*cells)
		b.Betti = make([]line, 2*cells)
		if isSaw {
			b.Dip = make([]line, 2*cells)
			b.Strides = make([]stride, 2*cells)
		}
	}
	j := Judged{
		Weight:   1,
		Surprise: make([]float64, 2*cells),
		Tension:  make([]float64, 2*cells),
		Betti:    make([]float64, 2*cells),
	}
	for i := range 2 * cells {
		k, cell := i/cells, i%cells
		observed := logOf(result.Births[k][cell] + result.Deaths[k][cell])
		fit := b.Betti[i]
		expected, deviation := b.Tension[i].observe(observed, step)
		betti, bettiDeviation := b.Betti[i].observe(logOf(result.Betti[k][cell]), step)
		j.Surprise[i] = max(observed-expected, 0) / deviation
		if isSaw {
			j.Plateau = append(j.Plateau, rangeOf(betti, bettiDeviation))
			betti, j.Surprise[i] = b.Strides[i].observe(logOf(result.Betti[k][cell]), fit, step)
			j.Dip = append(j.Dip, rangeOf(b.Dip[i].observe(logOf(result.Betti[k][cell]-result.Births[k][cell]), step)))
		}
		j.Tension[i], j.Betti[i] = countOf(expected), countOf(betti)
	}
	j.Score = topMean(j.Surprise, min(topRises, (2*cells+2)/3))
	if isSaw {
		j.Score = topMean(j.Surprise, topJumps)
	}
	return j
}

func (s *stride) observe(observed float64, fit line, step sizeStep) (expected, surprise float64) {
	expected = float64(s.Last) + fit.trend(step.offset-float64(s.LastOffset), step)
	moved := math.Abs(observed - expected)
	if other := float64(
		s.BeforeLast,
	) + fit.trend(
		step.offset-float64(s.BeforeLastOffset),
		step,
	); math.Abs(
		observed-other,
	) < moved {
		expected = other
	}
	usual := float64(s.Step)
	deviation := math.Sqrt(usual*usual + jumpNoise*jumpNoise + jumpCounting*jumpCounting*countingNoise(expected))
	if step.rate < 1 {
		usual += step.rate * (min(moved, 3*deviation) - usual)
	}
	// The offsets are kept from the mean size, which this window moves.
	shift := step.rate * step.learnedOffset
	*s = stride{float32(observed), s.Last, float32(step.offset - shift), s.LastOffset - float32(shift), stored(usual)}
	return expected, math.Abs(observed-expected) / (deviation * math.Sqrt(step.leverage))
}

// topMean returns the root mean square of the greatest values.
func topMean(values []float64, count int) float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return x == 0 })
	slices.Sort(sorted)
	sum := 0.0
	for _, x := range sorted[max(len(sorted)-count, 0):] {
		sum += x * x
	}
	return math.Sqrt(sum / float64(count))
}
