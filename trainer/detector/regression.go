package detector

import "math"

const (
	// halfLife is the number of windows over which a regression forgets half its past.
	halfLife = 20.0
	// The first youngWindows are learned whole, since nothing is an outlier yet.
	youngWindows = 5
	// A cell learns an outlier only up to cellClip deviations, and the size up to sizeClip.
	cellClip, sizeClip = 6.0, 5.0
	// A prediction moves at most farthestTrend of the cell's deviations from its mean.
	farthestTrend = 3.0
	// However flat its history, a log count has this much relative noise, and this share of counting noise.
	riseNoise, riseCounting = 0.08, 0.16
	jumpNoise, jumpCounting = 0.05, 1.5
)

// sizeMoments holds the weighted mean and variance of x = √rows, on which every cell is regressed.
type sizeMoments struct {
	Weight, SquaredWeight float64
	Mean, Variance        float64
	Count                 float64
}

// A sizeStep is what the cells need to judge one window and learn from it.
type sizeStep struct {
	offset        float64 // x − x̄
	learnedOffset float64 // offset, clipped
	variance      float64 // of x
	ridgeVariance float64 // variance with a ridge penalty, the denominator of every slope
	leverage      float64 // the factor by which a prediction's variance grows this far from x̄
	rate          float64 // the window's share of the total weight
	young         bool
}

// with returns the step for a window, and the moments once they have learned it.
func (s sizeMoments) with(rows int64) (sizeStep, sizeMoments) {
	step := sizeStep{
		offset:   math.Sqrt(float64(rows)) - s.Mean,
		variance: s.Variance,
		leverage: 1,
		young:    s.Count < youngWindows,
	}
	// The penalty keeps the slope near 0 while the size has hardly varied.
	step.ridgeVariance = 1.05*s.Variance + 0.01
	if s.Weight > 0 {
		inverseCount := s.SquaredWeight / (s.Weight * s.Weight)
		step.leverage += inverseCount * step.offset * step.offset / (step.ridgeVariance + 0.01*s.Mean*s.Mean)
	}
	step.learnedOffset = step.offset
	if !step.young {
		step.learnedOffset = clamp(step.offset, sizeClip*(math.Sqrt(s.Variance)+0.05*s.Mean))
	}
	// Every account is new in the first windows. Weighing window n by n² lets those fade soon.
	decay := min(math.Exp2(-1/halfLife), s.Count*s.Count/((s.Count+1)*(s.Count+1)))
	s.Count++
	s.Weight = s.Weight*decay + 1
	s.SquaredWeight = s.SquaredWeight*decay*decay + 1
	step.rate = 1 / s.Weight
	s.Mean += step.rate * step.learnedOffset
	s.Variance = (1 - step.rate) * (s.Variance + step.rate*step.learnedOffset*step.learnedOffset)
	return step, s
}

func clamp(x, reach float64) float64 { return min(max(x, -reach), reach) }

// A regression is the exponentially weighted least-squares fit of one cell's y = log(1 + count) on x = √rows:
//
//	ŷ = ȳ + b·(x − x̄),  b = cov(x, y) / var(x)
//	σ² = var(y − ŷ) + riseNoise² + riseCounting²·exp(−ŷ)
//
// The moments are updated in one pass, as in West, "Updating Mean and Variance Estimates" (CACM, 1979).
type regression struct{ Mean, Covariance, Variance float32 }

// countingNoise is the variance of the log of a Poisson count with the expected log, about 1 / count.
func countingNoise(expected float64) float64 {
	if expected <= 0 { // Many cells are always empty.
		return 1
	}
	return math.Exp(-expected)
}

// trend returns b·offset. It is bounded, because a fit says little far from its data.
func (r regression) trend(offset float64, step sizeStep) float64 {
	slope := float64(r.Covariance) / step.ridgeVariance
	return clamp(slope*offset, farthestTrend*math.Sqrt(float64(r.Variance))+0.5)
}

// fit returns ŷ and σ.
func (r regression) fit(step sizeStep) (expected, deviation float64) {
	covariance := float64(r.Covariance)
	slope := covariance / step.ridgeVariance
	expected = float64(r.Mean) + r.trend(step.offset, step)
	residual := max(float64(r.Variance)-2*slope*covariance+slope*slope*step.variance, 0)
	return expected, math.Sqrt(residual + riseNoise*riseNoise + riseCounting*riseCounting*countingNoise(expected))
}

// predict returns ŷ, and σ widened for the window's leverage.
func (r regression) predict(step sizeStep) (expected, deviation float64) {
	expected, deviation = r.fit(step)
	return expected, deviation * math.Sqrt(step.leverage)
}

// learn takes in a log count. An outlier is clipped, so that one window cannot hide the next ones.
func (r *regression) learn(observed float64, step sizeStep) {
	change := observed - float64(r.Mean)
	trend := r.trend(step.learnedOffset, step)
	// σ is at least riseNoise, so most changes need no fit to show that they are within the clip.
	if !step.young && math.Abs(change-trend) > cellClip*riseNoise {
		_, deviation := r.fit(step)
		change = trend + clamp(change-trend, cellClip*deviation)
	}
	keep := 1 - step.rate
	r.Mean = stored(float64(r.Mean) + step.rate*change)
	r.Covariance = stored(keep * (float64(r.Covariance) + step.rate*change*step.learnedOffset))
	r.Variance = stored(keep * (float64(r.Variance) + step.rate*change*change))
}

// stored rounds a value that has decayed to nothing, since subnormal numbers are slow.
func stored(x float64) float32 {
	if math.Abs(x) < 1e-12 {
		return 0
	}
	return float32(x)
}

// lastValues predicts a cell from the nearer of its last two log counts, each moved along the cell's
// regression to the present size. So a lasting change is a surprise once, and so is a single odd window.
type lastValues struct {
	Last, BeforeLast float32
	// LastOffset and BeforeLastOffset are those windows' sizes, less the mean size.
	LastOffset, BeforeLastOffset float32
	// Step is the mean absolute change from one window to the next.
	Step float32
}

// predict returns the nearer prediction, its standard deviation, and the distance from the last value alone.
func (l lastValues) predict(observed float64, fit regression, step sizeStep) (expected, deviation, moved float64) {
	expected = float64(l.Last) + fit.trend(step.offset-float64(l.LastOffset), step)
	moved = math.Abs(observed - expected)
	earlier := float64(l.BeforeLast) + fit.trend(step.offset-float64(l.BeforeLastOffset), step)
	if math.Abs(observed-earlier) < moved {
		expected = earlier
	}
	usual := float64(l.Step)
	deviation = math.Sqrt(usual*usual + jumpNoise*jumpNoise + jumpCounting*jumpCounting*countingNoise(expected))
	return expected, deviation, moved
}

func (l *lastValues) learn(observed float64, fit regression, step sizeStep) {
	_, deviation, moved := l.predict(observed, fit, step)
	usual := float64(l.Step)
	if step.rate < 1 {
		usual += step.rate * (min(moved, 3*deviation) - usual)
	}
	meanShift := step.rate * step.learnedOffset
	*l = lastValues{
		Last:             float32(observed),
		BeforeLast:       l.Last,
		LastOffset:       float32(step.offset - meanShift),
		BeforeLastOffset: l.LastOffset - float32(meanShift),
		Step:             stored(usual),
	}
}
