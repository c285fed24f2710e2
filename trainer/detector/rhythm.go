package detector

import "math"

const (
	seasons = 7 * 24
	// The level follows the last ten windows or so, and each season its last six visits.
	levelRate, seasonRate, noiseRate = 0.1, 1.0 / 6, 0.03
	// A residual is learned up to outlier standard deviations. After shiftAfter outliers in a
	// row on one side, the level has moved, and jumps to them.
	outlier, shiftAfter = 3.5, 3
)

// rhythm predicts the log of a window's rows as a drifting level plus an offset for its place in the week.
type rhythm struct {
	Level, Variance float64
	Offsets         [seasons]float32
	Visits          [seasons]uint8
	// Errors counts the residuals behind Variance, and Run the latest outliers, with their sign.
	Errors, Run int
}

// observe returns the expected rows and the distance from them in standard deviations, and learns.
func (r *rhythm) observe(rows int64, season int) (expectedRows, surprise float64) {
	observed := math.Log1p(float64(rows))
	visits := float64(r.Visits[season])
	if visits == 0 {
		r.Offsets[season] = float32(observed - r.Level)
		r.Visits[season] = 1
		return float64(rows), 0
	}
	expected := max(r.Level+float64(r.Offsets[season]), 0)
	residual := observed - expected
	deviation := math.Sqrt((r.Variance + 0.0025 + countingNoise(expected)) * (1 + 1/visits))
	trusted := r.Errors >= 5
	if trusted {
		surprise = math.Abs(residual) / deviation
	}
	side := int(math.Copysign(1, residual))
	switch {
	case surprise <= outlier:
		r.Run = 0
	case rows == 0:
		// Silence teaches nothing: when the rows come back, they are judged as before.
		return countOf(expected), surprise
	case r.Run*side >= shiftAfter-1:
		r.Level, r.Run = r.Level+residual, 0
		return countOf(expected), surprise
	default:
		r.Run = max(r.Run*side, 0)*side + side
		residual = clamp(residual, outlier*deviation)
	}
	r.Visits[season] = min(r.Visits[season]+1, 100)
	r.Offsets[season] += float32(max(1/(visits+1), seasonRate) * residual)
	if rows > 0 || expected > 0.5 { // A window that is always empty says nothing of the level or the noise.
		r.Level += levelRate * residual
		r.Errors++
		r.Variance += max(1/float64(r.Errors), noiseRate) * (residual*residual/(1+1/visits) - r.Variance)
	}
	return countOf(expected), surprise
}
