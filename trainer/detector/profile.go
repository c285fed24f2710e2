package detector

import "math"

const (
	// Each mean follows its last eight visits or so. Once it has two, a visit counts up to profileClip from it.
	profileRate, profileClip = 1.0 / 8, 0.3
	// A level up to profileNoise above the mean is chance. The mean score counts as at least leastMeanScore.
	profileNoise, leastMeanScore = 0.04, 0.6
	// An excess is raised by profileMargin, and by more while it rests on few visits, since it is an estimate.
	profileMargin = 1.1
)

// A scoreProfile learns the times at which the shape always scores high, such as the hour when business opens and
// the night's absent accounts all return. It models log(1 + score) as Hours[hour of day] + Offsets[hour of week].
type scoreProfile struct {
	Hours      [hoursPerDay]float32
	HourVisits [hoursPerDay]uint8
	Offsets    [seasons]float32
}

// factor returns how many times higher the score usually is in a season than in the mean hour, and at least 1.
func (p *scoreProfile) factor(season int) float64 {
	hour := season % hoursPerDay
	if p.HourVisits[hour] == 0 {
		return 1
	}
	var sum, hours float64
	for other, visits := range p.HourVisits {
		if visits > 0 {
			sum += float64(p.Hours[other])
			hours++
		}
	}
	usual := math.Expm1(float64(p.Hours[hour]+p.Offsets[season]) - profileNoise)
	excess := max(usual/max(math.Expm1(sum/hours), leastMeanScore)-1, 0)
	return 1 + excess*(profileMargin+1/float64(p.HourVisits[hour]))
}

func (p *scoreProfile) learn(score float64, season int) {
	hour := season % hoursPerDay
	residual := math.Log1p(score) - float64(p.Hours[hour]+p.Offsets[season])
	if p.HourVisits[hour] >= 2 {
		residual = clamp(residual, profileClip)
		p.Offsets[season] += float32(profileRate * residual)
	}
	p.HourVisits[hour] = min(p.HourVisits[hour]+1, 100)
	p.Hours[hour] += float32(max(1/float64(p.HourVisits[hour]), profileRate) * residual)
}
