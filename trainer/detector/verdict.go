package detector

import "github.com/graphsaw/graphsaw/vectorizer/view"

// An Observation is what the detector knows of one window.
type Observation struct {
	Rows int64
	// Views has a result for each of the model's views, unless Rows is 0.
	Views []view.Result
	// Burst is the greatest excess of one account's activity over its usual, in standard deviations.
	Burst float64
	// Fingerprint holds sums of the edges' hashes, in buckets.
	Fingerprint []int32
	// Season is the window's place in the week, from 0 to 167, and Week tells one week from the next.
	Season int
	Week   int64
	// Partial is set if some of the window's rows are known to be missing. Its volume is then not learned.
	// Neither a partial window nor one with IgnoreFalls alerts for having too few rows.
	Partial, IgnoreFalls bool
}

// hour counts hours from the start of week 0.
func (o Observation) hour() int64 { return o.Week*seasons + int64(o.Season) }

// A Verdict is the judgement of one window.
type Verdict struct {
	// Ready is false during the warm-up, when nothing alerts.
	Ready bool
	// Score measures the shape, and VolumeScore the number of rows. Both are roughly in standard deviations.
	Score, VolumeScore float64
	// Threshold is the Score above which the shape would alert.
	Threshold float64
	// Probability is the chance of a window at least this unusual, when nothing is wrong. It is the least of
	// the three channels' p-values, each divided by its share of the alert rate (a weighted Bonferroni correction).
	Probability float64
	// ShapeProbability, BurstProbability and TotalProbability are those three terms.
	ShapeProbability, BurstProbability, TotalProbability float64
	// Shape, Burst and Total say what raised an alert: the shape, one account's activity, or the number of rows.
	Shape, Burst, Total bool
	Critical            bool
	// NewIncident is set on an alert that follows an ordinary window.
	NewIncident  bool
	ExpectedRows float64
	// NoForecast is set if the window's season was not known. ExpectedRows then only repeats its rows.
	NoForecast bool
	// Outage is set if most of the expected rows are missing, whether or not that alerts.
	Outage bool
	// Disturbed is set in an outage, in a partial window, and for a few windows after either. Missing rows
	// distort the shape there, and make regular accounts look as if they had been away.
	Disturbed bool
	// Views holds what each view was judged against, unless the window is empty.
	Views []Judged

	basis basis
}

// basis is what Reassess and Learn need of a verdict.
type basis struct {
	observation Observation
	alertRate   float64
	forecast    forecast
	// setAside counts the window's rows that are not in the observation.
	setAside int64
	// rarity is Probability without the floors.
	rarity float64
}

// Alert reports whether the window is an alert.
func (v Verdict) Alert() bool { return v.Shape || v.Burst || v.Total }

// TotalOnly returns the verdict as it is if only the number of rows may alert.
func (v Verdict) TotalOnly() Verdict {
	v.ShapeProbability = 1
	v.BurstProbability = 1
	v.Threshold = max(v.Threshold, v.Score)
	v.decide()
	return v
}

// decide derives the alert from the channels' probabilities.
func (v *Verdict) decide() {
	rate := v.basis.alertRate
	v.Probability = min(v.ShapeProbability, v.BurstProbability, v.TotalProbability, 1)
	v.Shape = v.Ready && v.ShapeProbability < rate
	v.Burst = v.Ready && v.BurstProbability < rate
	v.Total = v.Ready && v.TotalProbability < rate
	v.Critical = v.Ready && v.Probability < rate/criticalFactor
	v.NewIncident = v.NewIncident && v.Alert()
}
