package detector

import (
	"math"
	"slices"
)

const (
	hoursPerDay = 24
	seasons     = 7 * hoursPerDay
	// The level follows the last ten windows or so, and each season its last six visits.
	levelRate, seasonRate, noiseRate = 0.1, 1.0 / 6, 0.03
	// The log of the rows has at least leastVariance, and is taken to have priorVariance until
	// leastErrors residuals have been seen.
	leastVariance, priorVariance, leastErrors = 0.0025, 0.15, 5
	// However much the rows have varied, an empty window is judged by a variance of at most silenceVariance.
	silenceVariance = 0.75
	// A residual is learned up to outlier standard deviations. After shiftAfter outliers in a
	// row on one side, the level has moved, and jumps to them.
	outlier, shiftAfter = 3.5, 3
	// A level that fell is restored without a surprise if the rows come back within resumeWithin windows.
	resumeWithin = 200
)

// seasonalBaseline predicts y = log(1 + rows) by additive Holt-Winters smoothing without a trend
// (Winters, "Forecasting Sales by Exponentially Weighted Moving Averages", 1960):
//
//	ŷ = Level + Offsets[season],  e = y − ŷ
//	Level += levelRate·e,  Offsets[season] += seasonRate·e
type seasonalBaseline struct {
	Level, Variance float64
	Offsets         [seasons]float32
	Visits          [seasons]uint8
	// Errors counts the residuals behind Variance, and Run the latest outliers, with their sign.
	Errors, Run int
	// FormerLevel is the level before it fell. It holds for Resumable more windows.
	FormerLevel float64
	Resumable   int
	// SettledAt is the hour, as Observation.hour counts them, from which every season has been seen in two weeks.
	SettledAt int64
}

// A forecast is what the seasonal baseline makes of one window's rows.
type forecast struct {
	rows                          int64
	observed, expected, deviation float64 // in logs
	// surprise is |e| / deviation, or 0 while that cannot be trusted.
	surprise float64
	outlier  bool
	// seeds is set if the window becomes its season's first value, and resumes if it ends a fall of the level.
	seeds, resumes bool
}

func (f forecast) residual() float64 { return f.observed - f.expected }

// fell reports whether the rows are far too few.
func (f forecast) fell() bool { return f.outlier && f.residual() < 0 }

// outage reports whether most of the expected rows are missing.
func (f forecast) outage() bool { return f.fell() && f.residual() < -math.Ln2 }

func (s *seasonalBaseline) forecast(rows int64, o Observation) forecast {
	observed := math.Log1p(float64(rows))
	seed := forecast{rows: rows, observed: observed, expected: observed, seeds: true}
	if s.Visits[o.Season] == 0 {
		return seed
	}
	f := s.forecastAt(s.Level, rows, o.Season)
	// Few rows vary much by chance, and so a return from very few to many may be no outlier by itself.
	noise := math.Sqrt(2 * (leastVariance + countingNoise(max(f.observed, f.expected))))
	if rows == 0 || !f.outlier && f.residual() < max(math.Ln2, outlier*noise) {
		return f
	}
	if s.Resumable > 0 && f.residual() > 0 {
		former := s.forecastAt(s.FormerLevel, rows, o.Season)
		if !former.outlier && math.Abs(former.residual()) < f.residual() {
			former.resumes = true
			return former
		}
	}
	unconfirmed := s.Visits[o.Season] == 1 || s.SettledAt != 0 && o.hour() < s.SettledAt
	if unconfirmed && s.likeOtherDays(f, o.Season) {
		return seed
	}
	return f
}

func (s *seasonalBaseline) forecastAt(level float64, rows int64, season int) forecast {
	f := forecast{rows: rows, observed: math.Log1p(float64(rows))}
	f.expected = max(level+float64(s.Offsets[season]), 0)
	trusted := s.Errors >= leastErrors
	variance := priorVariance
	if trusted {
		variance = s.Variance
	}
	if rows == 0 {
		variance = min(variance, silenceVariance)
	}
	f.deviation = math.Sqrt((variance + leastVariance + countingNoise(f.expected)) * (1 + 1/float64(s.Visits[season])))
	distance := math.Abs(f.residual()) / f.deviation
	f.outlier = distance > outlier
	if trusted {
		f.surprise = distance
	}
	return f
}

// likeOtherDays reports whether an outlier is usual at this hour on other days. If so, the accident was in
// the season's first week, such as an outage or a flood, and not in this window.
func (s *seasonalBaseline) likeOtherDays(f forecast, season int) bool {
	var sameHour, all []float64
	for other, offset := range s.Offsets {
		if other == season || s.Visits[other] == 0 {
			continue
		}
		all = append(all, s.Level+float64(offset))
		if (other-season)%hoursPerDay == 0 {
			sameHour = append(sameHour, s.Level+float64(offset))
		}
	}
	if sameHour == nil { // Time is in steps, or this is the first day.
		sameHour = all
	}
	if sameHour == nil {
		return false
	}
	slices.Sort(sameHour)
	if f.residual() > 0 {
		return f.observed-sameHour[len(sameHour)-1] < min(f.residual()/2, math.Ln2)
	}
	return sameHour[len(sameHour)/2]-f.observed < min(-f.residual()/2, math.Ln2)
}

// learn takes in a window. An outage changes nothing, unless it lasts with some rows or recurs every week.
func (s *seasonalBaseline) learn(f forecast, o Observation, recurs bool) {
	if s.Visits == [seasons]uint8{} {
		s.SettledAt = o.hour() + 2*seasons
	}
	if f.seeds {
		s.Offsets[o.Season] = float32(f.observed - s.Level)
		s.Visits[o.Season] = 1
		return
	}
	if f.outlier && f.rows == 0 {
		return
	}
	s.Resumable = max(s.Resumable-1, 0)
	if f.resumes {
		s.Level = s.FormerLevel
		s.Resumable = 0
	}
	if s.shiftLevel(f) || f.outage() && !recurs {
		return
	}
	residual := clamp(f.residual(), outlier*f.deviation)
	visits := float64(s.Visits[o.Season])
	s.Visits[o.Season] = min(s.Visits[o.Season]+1, 100)
	s.Offsets[o.Season] += float32(max(1/(visits+1), seasonRate) * residual)
	if f.rows > 0 || f.expected > 0.5 { // A window that is always empty says nothing of the level or the noise.
		s.Level += levelRate * residual
		s.Errors++
		s.Variance += max(1/float64(s.Errors), noiseRate) * (residual*residual/(1+1/visits) - s.Variance)
	}
}

// shiftLevel counts the outliers in a row, and reports whether the level has jumped to them.
func (s *seasonalBaseline) shiftLevel(f forecast) bool {
	if !f.outlier {
		s.Run = 0
		return false
	}
	side := int(math.Copysign(1, f.residual()))
	s.Run = (max(s.Run*side, 0) + 1) * side
	if s.Run*side < shiftAfter {
		return false
	}
	if side < 0 && s.Resumable == 0 {
		s.FormerLevel = s.Level
		s.Resumable = resumeWithin
	}
	s.Level += f.residual()
	s.Run = 0
	return true
}
