// Package detector learns a graph's normal shape and volume, and judges each window before it
// learns from it. Its state and its cost per window are fixed. docs/detection.md has the design.
package detector

import (
	"math"

	"github.com/graphsaw/graphsaw/vectorizer/filter"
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

	// An incident goes on through up to incidentPause windows that are still somewhat rare.
	incidentPause, somewhatRare = 3, 0.15
	// leastChange buckets of the fingerprint must differ from the last window's for its shape to alert.
	leastChange = 3

	// One silence raises up to silenceAlerts alerts.
	silenceAlerts = 3
	// A feed that has had fewOutages in its tails' history is unreliable, and only its worst ones alert.
	fewOutages = 2
	// Missing rows disturb the next recoveryWindows, until the accounts that they hid are no longer dormant.
	recoveryWindows = filter.StrangerRecency + 1
	// A window is thin if it has under thinShare of the rows that are usual.
	thinShare = 0.1
)

// A Model is one graph's normal. The zero value has learned nothing.
// Its exported fields are its stored form, and are not for callers to change.
type Model struct {
	// Learned counts the windows with rows.
	Learned int64
	Size    sizeMoments
	Views   []baseline
	Rhythm  seasonalBaseline
	Profile scoreProfile

	Shape, Burst, Total peaksOverThreshold

	Fingerprint []int32
	// Pause counts the windows since the last alert of an open incident, from 1. It is 0 if none is open.
	Pause int
	// Silence counts the windows that should have had rows since the last one that had any.
	Silence int
	// Recovery counts the windows with rows that are still to be disturbed.
	Recovery int
	// Outages counts the outages that began, and forgets them over about tailHistory windows.
	Outages float64
}

// Observe judges a window and then learns from it. alertRate is the share of normal windows that may alert.
// The verdict is the zero value during the warm-up.
func (m *Model) Observe(o Observation, alertRate float64) Verdict {
	v := m.Assess(o, alertRate)
	m.Learn(v, v)
	if !v.Ready {
		return Verdict{}
	}
	return v
}

// Assess judges a window, and leaves the model as it is. Use it with Reassess and Learn in place of Observe,
// to keep a part of a window out of its verdict or out of the model.
func (m *Model) Assess(o Observation, alertRate float64) Verdict {
	return m.assess(basis{observation: o, alertRate: alertRate, forecast: m.Rhythm.forecast(o.Rows, o)}, math.Inf(1))
}

// Reassess judges what is left of a window once some of its rows are set aside. It reads the Rows, Views, Burst
// and Fingerprint of rest. What is left is never judged more unusual than the whole.
func (m *Model) Reassess(whole Verdict, rest Observation) Verdict {
	b := whole.basis
	b.setAside += b.observation.Rows - rest.Rows
	b.observation.Rows = rest.Rows
	b.observation.Views = rest.Views
	b.observation.Burst = min(rest.Burst, b.observation.Burst)
	b.observation.Fingerprint = rest.Fingerprint
	if b.forecast.residual() > 0 {
		// Rows that were set aside count toward the volume as far as they were expected.
		rows := max(rest.Rows, int64(math.Ceil(whole.ExpectedRows)))
		b.forecast = m.Rhythm.forecast(min(rows, b.forecast.rows), b.observation)
	}
	return m.assess(b, whole.Score)
}

func (m *Model) assess(b basis, greatestScore float64) Verdict {
	b.rarity = 1
	v := Verdict{
		Ready:            m.Learned >= WarmUp,
		ShapeProbability: 1,
		BurstProbability: 1,
		TotalProbability: 1,
		NewIncident:      m.Pause == 0,
		basis:            b,
	}
	if b.observation.Rows > 0 && m.Views != nil {
		step, _ := m.Size.with(b.observation.Rows)
		v.Score, v.Views = scoreShape(m.Views, b.observation.Views, step)
		v.Score = min(v.Score, greatestScore)
	}
	m.assessVolume(&v)
	if m.Learned >= calibrationStart {
		m.assessTotal(&v)
		m.assessShape(&v)
	}
	v.decide()
	return v
}

func (m *Model) assessVolume(v *Verdict) {
	o, f := v.basis.observation, v.basis.forecast
	v.ExpectedRows = countOf(f.expected)
	v.NoForecast = f.seeds
	v.VolumeScore = max(o.Burst, 0)
	if !o.Partial || f.residual() > 0 {
		v.VolumeScore = max(v.VolumeScore, f.surprise)
	}
	v.Outage = f.outage() && !o.Partial && (m.Silence > 0 || !m.recurs(v.basis))
	v.Disturbed = m.lacksRows(*v) || f.resumes || m.Recovery > 0
}

// recurs reports whether the number of rows was about as surprising at this time in the last two weeks.
func (m *Model) recurs(b basis) bool {
	return b.forecast.surprise > 0 && b.forecast.surprise <= m.Total.weekly(b.observation).floor()
}

// lacksRows reports whether rows are missing from a window, or may be, in a season that was not seen before.
func (m *Model) lacksRows(v Verdict) bool {
	f := v.basis.forecast
	thin := float64(f.rows) < thinShare*m.Size.Mean*m.Size.Mean
	return v.Outage || v.basis.observation.Partial || f.seeds && thin
}

func (m *Model) assessTotal(v *Verdict) {
	o, f := v.basis.observation, v.basis.forecast
	excused := o.Partial || o.IgnoreFalls || f.rows == 0 && m.Silence >= silenceAlerts
	if excused && f.residual() < 0 {
		return
	}
	plain, floored := m.Total.pValues(f.surprise, leastTotal, o)
	if floored < 1 && float64(f.rows) < thinShare*v.ExpectedRows && m.Outages < fewOutages {
		// The tail may be heavy with spikes, which say nothing of how often nearly all rows go missing.
		floored = min(floored, math.Erfc(f.surprise/math.Sqrt2))
	}
	v.TotalProbability = floored / totalShare
	v.basis.rarity = min(v.basis.rarity, plain/totalShare)
}

// assessShape judges the shape and the greatest burst.
func (m *Model) assessShape(v *Verdict) {
	o := v.basis.observation
	factor := m.Profile.factor(*v)
	fit, floor := m.Shape.fit(), m.Shape.floor(leastShape, o)
	v.Threshold = factor * max(fit.quantile(v.basis.alertRate*shapeShare), floor)
	if o.Rows == 0 {
		return
	}
	plain, floored := m.Burst.pValues(o.Burst, leastBurst, o)
	v.BurstProbability = floored / burstShare
	v.basis.rarity = min(v.basis.rarity, plain/burstShare)
	if m.Pause != 1 && nearlySame(m.Fingerprint, o.Fingerprint) {
		v.Threshold = max(v.Threshold, v.Score)
		return
	}
	score := v.Score / factor
	probability := fit.pValue(score) / shapeShare
	if score > floor {
		v.ShapeProbability = probability
	}
	if score > leastShape {
		v.basis.rarity = min(v.basis.rarity, probability)
	}
}

// Learn takes in one window. verdict is the one that stands, and lesson is that of the part of the window which
// is to count as normal. Both come from Assess or Reassess since the last call, and they may be the same.
func (m *Model) Learn(verdict, lesson Verdict) { m.LearnApart(verdict, lesson, lesson) }

// LearnApart is Learn where the views' baselines take another part of the window than the thresholds do.
func (m *Model) LearnApart(verdict, lesson, forViews Verdict) {
	o, f := lesson.basis.observation, lesson.basis.forecast
	empty := o.Rows+lesson.basis.setAside == 0
	calibrating := m.Learned >= calibrationStart
	lacksRows := m.lacksRows(lesson)

	stillSilent := empty && m.Silence > 0
	if !o.Partial && !stillSilent {
		m.Rhythm.learn(f, o, m.recurs(lesson.basis))
	}
	if calibrating && !o.Partial && (!stillSilent || m.Silence < silenceAlerts) {
		m.Total.learn(f.surprise, o)
	}
	if o.Rows > 0 && (!lesson.Outage || m.Views == nil) {
		m.learnShape(lesson, forViews.basis.observation, calibrating)
	}
	m.followOutages(lesson, empty, lacksRows)
	if !empty {
		m.Learned++
	}
	switch {
	case verdict.Alert():
		m.Pause = 1
	case m.Pause > 0 && m.Pause <= incidentPause && (verdict.basis.rarity < somewhatRare || empty):
		m.Pause++
	default:
		m.Pause = 0
	}
}

func (m *Model) followOutages(lesson Verdict, empty, lacksRows bool) {
	m.Outages *= 1 - 1.0/tailHistory
	if lesson.Outage && m.Recovery < recoveryWindows {
		m.Outages++
	}
	if !empty {
		m.Silence = 0
		m.Recovery = max(m.Recovery-1, 0)
	} else if lesson.Outage {
		m.Silence++
	}
	if lesson.basis.forecast.resumes || lacksRows {
		m.Recovery = recoveryWindows
	}
}

func (m *Model) learnShape(lesson Verdict, forViews Observation, calibrating bool) {
	if o := lesson.basis.observation; calibrating {
		m.Shape.learn(lesson.Score/m.Profile.factor(lesson), o)
		m.Profile.learn(lesson)
		m.Burst.learn(max(o.Burst, 0), o)
	}
	if m.Views == nil {
		for _, result := range forViews.Views {
			m.Views = append(m.Views, newBaseline(result))
		}
	}
	var step sizeStep
	step, m.Size = m.Size.with(forViews.Rows)
	for i, result := range forViews.Views {
		m.Views[i].learn(result, step)
	}
	m.Fingerprint = append(m.Fingerprint[:0], lesson.basis.observation.Fingerprint...)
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
