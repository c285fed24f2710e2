package rank

import (
	"math"
)

// DefaultRate is the usual budget, in alerts a week.
const DefaultRate = 5

const (
	// An alert needs leastAlertScore, which keeps a quiet graph from alerting on its best noise.
	// A critical one needs leastCriticalScore.
	leastAlertScore, leastCriticalScore = 5.0, 9.0
	// A link's weight counts from a level that chance seldom reaches, which is worth chanceMargin nats.
	chanceMargin = 2
	// The threshold aims at this share of the budget, which leaves room for a run of bad luck.
	aim = 0.75
	// The threshold comes from the cases of the last lookBackDays.
	lookBackDays = 84.0
	// countedSilence, in days, is long enough for a weekend.
	countedSilence = 3.0
	// Unused budget is saved for at most savedWeeks.
	savedWeeks = 4.0
	// A case is outstanding if its score is this much above that of every other, once there are enoughCases.
	outstanding, enoughCases = 3.0, 20
)

// A Budget counts the alerts that may still be raised.
type Budget struct{ Credit float64 }

// Pass moves time on by a window of some days, in which the budget earns its rate of alerts a week.
// A silence teaches nothing about the graph, so it counts for at most countedSilence.
func (m *Memory) Pass(days, rate float64, hasRows bool, newFlows int) {
	if hasRows {
		m.Silence = 0
	} else {
		days = min(days, countedSilence-m.Silence)
		m.Silence += days
	}
	m.Today += days
	m.Flows = m.Flows*math.Exp(-days/7) + float64(newFlows)
	for shape := range m.Shapes {
		m.Shapes[shape] *= math.Exp2(-days / halfLife)
	}
	m.Budget.Credit = min(m.Budget.Credit+rate*days/7, max(rate*savedWeeks, 1))
}

// A Grade says how a case's score stands among those of the recent cases.
type Grade int

// The grades.
const (
	Ordinary Grade = iota
	// High scores come at less than the budget's rate, and Rare ones at less than a tenth of it.
	High
	Rare
	// Outstanding scores are far above every other.
	Outstanding
)

// Grade ranks a case's score, for a budget of rate alerts a week. Its links weigh surprise in all, and its rows are
// on average age days old.
//
// Rows of the graph's first week are ordinary, because every pair of accounts looks new then. A larger budget
// shortens that wait in proportion. So are links that chance would make every week among this many flows.
func (m *Memory) Grade(j Judgement, surprise, age, rate float64) Grade {
	isEarly := m.Today-age < 7*min(DefaultRate/rate, 1)
	if j.Score < leastAlertScore || isEarly || surprise < math.Log(m.Flows/rate)-chanceMargin {
		return Ordinary
	}
	allowed := rate * min(m.Today, lookBackDays) / 7
	higher, bestOdds := 0.0, math.Inf(-1)
	for id, e := range m.Examples {
		if id == j.id {
			continue
		}
		bestOdds = max(bestOdds, e.odds())
		if e.odds() >= j.odds && m.Today-e.Day <= lookBackDays {
			higher++
		}
		if higher > allowed { // Most cases of a large graph end here, early.
			return Ordinary
		}
	}
	switch {
	case j.Score < leastCriticalScore:
	case len(m.Examples) > enoughCases && j.Score >= Score(bestOdds)+outstanding:
		return Outstanding
	case higher+1 <= allowed/10:
		return Rare
	}
	if higher < aim*allowed {
		return High
	}
	return Ordinary
}

// Spend reports whether a case of some grade becomes an alert, and if so takes it from the budget.
// An outstanding case may overdraw the budget by one.
func (b *Budget) Spend(grade Grade) bool {
	if grade == Ordinary || b.Credit < 0 || b.Credit < 1 && grade != Outstanding {
		return false
	}
	b.Credit--
	return true
}
