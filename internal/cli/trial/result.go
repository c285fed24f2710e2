package trial

import (
	"maps"
	"math"
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/schemas"
)

// A Result says what a network's cases catch, and at what cost.
type Result struct {
	Graph string `json:"graph"`
	Model string `json:"model"`
	// Drills is set if the schemes were made up.
	Drills  bool `json:"drills"`
	Schemes int  `json:"schemes"`
	// Found is the share of schemes with a right case when twice as many cases are read as there are schemes.
	// Accounts is the mean share of a scheme's accounts that those cases name.
	Found    float64 `json:"found"`
	Accounts float64 `json:"accounts"`
	Curve    []Point `json:"curve"`
	Kinds    []Kind  `json:"kinds"`
	// Alerted is the share of schemes with a right alert, and MedianDelay the days from their last rows to those.
	// It is negative if the alerts come while the schemes still run.
	Alerted     float64  `json:"alerted"`
	MedianDelay *float64 `json:"median_delay_days"`
	// OtherAlerts counts, for a week, the alerts that are no known scheme.
	OtherAlerts float64 `json:"other_alerts_a_week"`
	// CaseRate is the budget that would let through the cases that hold nine tenths of what can be found.
	CaseRate float64         `json:"suggested_case_rate"`
	Missed   []Missed        `json:"missed"`
	Limits   []schemas.Limit `json:"limits,omitempty"`
}

// A Point is the share of schemes that is found by reading some number of cases.
type Point struct {
	PerScheme float64 `json:"cases_per_scheme"`
	PerWeek   float64 `json:"cases_a_week"`
	Found     float64 `json:"found"`
}

// A Kind has the figures of the schemes of one kind.
type Kind struct {
	Kind     string  `json:"kind"`
	Schemes  int     `json:"schemes"`
	Found    float64 `json:"found"`
	Accounts float64 `json:"accounts"`
	Alerted  float64 `json:"alerted"`
	Curve    []Point `json:"curve"`
}

// Missed is a scheme that was not found.
type Missed struct {
	Scheme   string       `json:"scheme"`
	Kind     string       `json:"kind,omitempty"`
	Start    schemas.Time `json:"start"`
	End      schemas.Time `json:"end"`
	Accounts []string     `json:"accounts"`
	// Rank is the place of its first right case, from 1, or 0 if it has none.
	Rank int `json:"rank"`
}

// A tally adds up the rounds of an evaluation.
type tally struct {
	outcomes []outcome
	rounds   int
	days     float64
	day      int64
	model    string
	limits   []schemas.Limit
	// otherAlerts counts the alerts that are no scheme.
	otherAlerts int
}

func (t *tally) addCase(c schemas.Case, isRight bool) {
	if c.Alert && !isRight {
		t.otherAlerts++
	}
}

func (t *tally) weeks() float64 { return max(t.days, 1) / 7 * float64(max(t.rounds, 1)) }

// curveSteps are numbers of cases for each scheme.
var curveSteps = []float64{0.25, 0.5, 1, 1.5, casesPerScheme, 3, 5, 10}

func (t *tally) kindOf(name string, outcomes []outcome) Kind {
	k := Kind{Kind: name, Schemes: len(outcomes)}
	share := func(test func(outcome) bool) float64 {
		count := 0
		for _, o := range outcomes {
			if test(o) {
				count++
			}
		}
		return float64(count) / float64(max(len(outcomes), 1))
	}
	k.Found, k.Alerted = share(outcome.isFound), share(func(o outcome) bool { return o.hasAlert })
	for _, o := range outcomes {
		k.Accounts += o.named / float64(len(outcomes))
	}
	for _, step := range curveSteps {
		found := share(func(o outcome) bool { return o.rank >= 0 && o.read <= step })
		k.Curve = append(k.Curve, Point{step, step * float64(len(t.outcomes)) / t.weeks(), found})
	}
	return k
}

func (t *tally) result(n Network, areDrills bool) *Result {
	all := t.kindOf("", t.outcomes)
	r := &Result{
		Graph: n.Name, Model: t.model, Drills: areDrills, Schemes: all.Schemes, Found: all.Found, Accounts: all.Accounts,
		Curve: all.Curve, Alerted: all.Alerted, OtherAlerts: float64(t.otherAlerts) / t.weeks(), Limits: t.limits,
		Missed: []Missed{},
	}
	var zone *time.Location
	if width, _ := ingest.WidthOf(n.Settings); !width.Steps() {
		zone = width.Zone()
	}
	byKind := map[string][]outcome{}
	var delays []float64
	for _, o := range t.outcomes {
		byKind[o.Kind] = append(byKind[o.Kind], o)
		if o.hasAlert {
			delays = append(delays, o.delay)
		}
		if !o.isFound() {
			start, end := schemas.Time{Value: o.Start, Zone: zone}, schemas.Time{Value: o.End, Zone: zone}
			r.Missed = append(r.Missed, Missed{o.Name, o.Kind, start, end, o.Accounts, o.rank + 1})
		}
	}
	for _, kind := range slices.Sorted(maps.Keys(byKind)) {
		r.Kinds = append(r.Kinds, t.kindOf(kind, byKind[kind]))
	}
	if len(delays) > 0 {
		slices.Sort(delays)
		r.MedianDelay = &delays[len(delays)/2]
	}
	r.CaseRate = suggestedRate(r.Curve, areDrills)
	return r
}

// suggestedRate takes the first point of a curve that finds nine tenths of its most. Planted schemes will not be there
// in use, so their cases need no budget. Alerts aim at three quarters of a budget.
func suggestedRate(curve []Point, areDrills bool) float64 {
	const enough, aim = 0.9, 0.75
	point := curve[slices.IndexFunc(curve, func(p Point) bool { return p.Found >= enough*curve[len(curve)-1].Found })]
	rate := point.PerWeek
	if areDrills {
		rate *= max(1-point.Found/point.PerScheme, 0)
	}
	return max(math.Ceil(rate/aim), 1)
}
