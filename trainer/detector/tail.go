package detector

import (
	"math"
	"slices"
)

const (
	// Below these a channel never alerts, however flat its history.
	leastShape, leastBurst, leastTotal = 0.75, 8.0, 3.5

	// A value must exceed by floorMargin the third greatest of the last recentWindows, and the peaks at the
	// same time on the last two days and in the last two weeks. Of two peaks, the greater counts up to
	// peakSpread times the lesser, since one great peak alone was an anomaly.
	floorMargin, recentWindows, peakSpread = 1.1, 7, 1.5

	// The tail is the top tailShare of the last tailHistory values. Each excess counts up to tailCap times
	// the median excess, so that past anomalies do not hide the next.
	tailHistory, tailShare, tailCap = 300, 0.25, 3.0
	// The fit starts as if it had seen priorCount excesses of priorScale.
	priorScale, priorCount = 0.1, 4.0
)

// peaksOverThreshold turns one channel's values into p-values, by the method of that name (Pickands, 1975;
// for streams, Siffer et al., "Anomaly Detection in Streams with Extreme Value Theory", KDD 2017).
type peaksOverThreshold struct {
	// History holds the latest values, the oldest first.
	History []float32
	// Peaks is keyed by the hour of the week, and by seasons plus the hour of the day.
	Peaks map[int]recurringPeaks
}

// recurringPeaks holds the greatest values at one hour on its latest three days or weeks, the latest first.
type recurringPeaks struct {
	// Turn numbers the latest of those days or weeks.
	Turn   int64
	Values [3]float32
}

// at returns the peaks as of a day or week.
func (p recurringPeaks) at(turn int64) recurringPeaks {
	if p.Turn == turn {
		return p
	}
	return recurringPeaks{turn, [3]float32{0, p.Values[0], p.Values[1]}}
}

// floor returns the value up to which the two turns before the latest make a peak usual.
func (p recurringPeaks) floor() float64 {
	greater, lesser := max(p.Values[1], p.Values[2]), min(p.Values[1], p.Values[2])
	return floorMargin * float64(min(greater, peakSpread*lesser))
}

func (t *peaksOverThreshold) weekly(o Observation) recurringPeaks {
	return t.Peaks[o.Season].at(o.Week)
}

func (t *peaksOverThreshold) daily(o Observation) recurringPeaks {
	return t.Peaks[dailyKey(o)].at(7*o.Week + int64(o.Season/hoursPerDay))
}

func dailyKey(o Observation) int { return seasons + o.Season%hoursPerDay }

// floor returns the value up to which nothing alerts, because it is small or has become usual.
func (t *peaksOverThreshold) floor(least float64, o Observation) float64 {
	floor := max(least, t.weekly(o).floor(), t.daily(o).floor())
	recent := slices.Clone(t.History[max(len(t.History)-recentWindows, 0):])
	if len(recent) < 3 {
		return floor
	}
	slices.Sort(recent)
	return max(floor, floorMargin*float64(recent[len(recent)-3]))
}

func (t *peaksOverThreshold) learn(value float64, o Observation) {
	if t.Peaks == nil {
		t.Peaks = map[int]recurringPeaks{}
	}
	weekly, daily := t.weekly(o), t.daily(o)
	weekly.Values[0] = max(weekly.Values[0], float32(value))
	daily.Values[0] = max(daily.Values[0], float32(value))
	t.Peaks[o.Season] = weekly
	t.Peaks[dailyKey(o)] = daily
	t.History = append(t.History[max(len(t.History)+1-tailHistory, 0):], float32(value))
}

// A tailFit takes the excesses of y = log(1 + value) over a threshold to be exponential. With a gamma prior on
// their rate, the next value's survival function is a generalized Pareto, which is cautious while count is small:
//
//	P(Y > y) = share · (1 + (y − threshold) / (count · scale))^−count
type tailFit struct {
	sorted                         []float32
	threshold, scale, count, share float64
}

func (t *peaksOverThreshold) fit() tailFit {
	f := tailFit{sorted: slices.Clone(t.History), scale: priorScale, count: priorCount, share: 1}
	if len(f.sorted) == 0 {
		return f
	}
	slices.Sort(f.sorted)
	top := f.sorted[len(f.sorted)-int(tailShare*float64(len(f.sorted))):]
	f.threshold = math.Log1p(float64(f.sorted[len(f.sorted)-len(top)-1]))
	f.share = float64(len(top)+1) / float64(len(f.sorted)+1)
	if len(top) == 0 {
		return f
	}
	excess := func(value float32) float64 { return math.Log1p(float64(value)) - f.threshold }
	greatest := tailCap * max(excess(top[len(top)/2]), priorScale/4)
	sum := priorScale * priorCount
	for _, value := range top {
		sum += min(excess(value), greatest)
	}
	f.count += float64(len(top))
	f.scale = sum / f.count
	return f
}

// pValue returns the lesser of a value's empirical p-value and that of the fit.
func (f tailFit) pValue(value float64) float64 {
	below, _ := slices.BinarySearch(f.sorted, float32(value))
	empirical := 1 - float64(below)/float64(len(f.sorted)+1)
	excess := math.Log1p(value) - f.threshold
	if excess <= 0 {
		return empirical
	}
	return min(empirical, f.share*math.Pow(1+excess/(f.count*f.scale), -f.count))
}

// quantile returns the value above which pValue is less than p.
func (f tailFit) quantile(p float64) float64 {
	value := countOf(f.threshold + f.count*f.scale*max(math.Pow(f.share/p, 1/f.count)-1, 0))
	if below := int((1 - p) * float64(len(f.sorted)+1)); below < len(f.sorted) {
		return min(value, float64(f.sorted[below]))
	}
	return value
}

// pValues returns a value's p-value, and the one that may raise an alert, which is 1 under the floor.
// Both are 1 for a value that is not above least.
func (t *peaksOverThreshold) pValues(value, least float64, o Observation) (plain, floored float64) {
	if value <= least {
		return 1, 1
	}
	plain = t.fit().pValue(value)
	if value <= t.floor(least, o) {
		return plain, 1
	}
	return plain, plain
}
