package detector

import (
	"math"

	"github.com/graphsaw/graphsaw/vectorizer/filter"
)

const (
	// Each mean follows its last eight visits or so. Once it has two, a visit counts up to profileClip from it.
	profileRate, profileClip = 1.0 / 8, 0.3
	// A level up to profileNoise above the steady one is chance. The steady score counts as at least leastSteadyScore.
	profileNoise, leastSteadyScore = 0.04, 0.6
	// An excess is raised by profileMargin, and by more while it rests on few visits, since it is an estimate.
	profileMargin = 1.1
)

// surgeBounds divide windows into classes by their rows over the mean of the windows just before.
var surgeBounds = [...]float64{1.4, 2, 4}

// Each of those but the steady one is split again, by whether the surge begins in this window.
const surgeClasses = 2*len(surgeBounds) + 1

// A scoreProfile learns when the shape always scores high. That is mostly when traffic surges on schedule, as when
// business opens, and all the accounts that were away return at once. It models log(1 + score) as
//
//	Levels[class of surge] + Offsets[hour of the week].
type scoreProfile struct {
	Levels  [surgeClasses]float32
	Visits  [surgeClasses]uint8
	Offsets [seasons]float32
	// Recent holds the rows of the windows in which an account must be seen so as not to be dormant.
	Recent [filter.StrangerRecency - 1]int64
}

// class returns a window's class of surge. Rows beyond those expected are no scheduled surge, and do not count.
func (p *scoreProfile) class(v Verdict) int {
	var recent float64
	for _, rows := range p.Recent {
		if rows == 0 {
			return 0
		}
		recent += float64(rows) / float64(len(p.Recent))
	}
	rows := min(float64(v.basis.observation.Rows), v.ExpectedRows)
	class := 0
	for _, bound := range surgeBounds {
		if rows >= bound*recent {
			class += 2
		}
	}
	if class > 0 && rows < surgeBounds[0]*float64(p.Recent[len(p.Recent)-1]) {
		class--
	}
	return class
}

// factor returns how many times higher the score usually is in such a window than in a steady one, and at least 1.
func (p *scoreProfile) factor(v Verdict) float64 {
	class := p.class(v)
	if p.Visits[class] == 0 {
		return 1
	}
	usual := math.Expm1(float64(p.Levels[class]+p.Offsets[v.basis.observation.Season]) - profileNoise)
	steady := max(math.Expm1(float64(p.Levels[0])), leastSteadyScore)
	return 1 + max(usual/steady-1, 0)*(profileMargin+1/float64(p.Visits[class]))
}

func (p *scoreProfile) learn(v Verdict) {
	class, o := p.class(v), v.basis.observation
	residual := math.Log1p(v.Score) - float64(p.Levels[class]+p.Offsets[o.Season])
	if p.Visits[class] >= 2 {
		residual = clamp(residual, profileClip)
		p.Offsets[o.Season] += float32(profileRate * residual)
	}
	p.Visits[class] = min(p.Visits[class]+1, 100)
	rate := profileRate
	if class == 0 { // Most windows are steady, so their level can afford a longer memory.
		rate /= 8
	}
	p.Levels[class] += float32(max(1/float64(p.Visits[class]), rate) * residual)
	copy(p.Recent[:], p.Recent[1:])
	p.Recent[len(p.Recent)-1] = o.Rows
}
