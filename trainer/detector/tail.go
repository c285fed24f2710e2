package detector

import (
	"math"
	"slices"
)

const (
	// Below these a channel never alerts, however flat its history.
	leastShape, leastBurst, leastTotal = 0.75, 8.0, 3.5

	// A value within routineMargin of the third greatest of the last recentWindows is routine, and so
	// is one within that of the same season's peaks in both of the last two weeks.
	routineMargin, recentWindows = 1.25, 7

	// The law is fitted to the top tailShare of the last tailHistory values, each capped at tailCap times their median excess.
	tailHistory, tailShare, tailCap = 300, 0.25, 3.0
	// The fit starts as if it had seen priorCount excesses of priorScale.
	priorScale, priorCount = 0.12, 4.0
)

// A tail turns one channel's values into probabilities. The logs of the top quarter of the recent
// values are fitted with an exponential law, which reaches beyond the greatest value seen.
type tail struct {
	// History holds the latest values, the oldest first.
	History []float32
	Peaks   map[int]peaks
}

// peaks holds a season's greatest values in its latest three weeks, the latest first.
type peaks struct {
	Week   int64
	Values [3]float32
}

type tailFit struct {
	logs                       []float64 // sorted
	start, scale, count, share float64
}

func (t *tail) fit() tailFit {
	f := tailFit{logs: make([]float64, len(t.History)), scale: priorScale, count: priorCount, share: 1}
	for i, x := range t.History {
		f.logs[i] = math.Log1p(float64(x))
	}
	if slices.Sort(f.logs); len(f.logs) == 0 {
		return f
	}
	top := f.logs[len(f.logs)-int(tailShare*float64(len(f.logs))):]
	f.start, f.share = f.logs[len(f.logs)-len(top)-1], float64(len(top)+1)/float64(len(f.logs)+1)
	sum := priorScale * priorCount
	// Past anomalies are capped, so that they do not hide the next.
	for _, x := range top {
		sum += min(x-f.start, tailCap*max(top[len(top)/2]-f.start, priorScale/4))
	}
	f.count += float64(len(top))
	f.scale = sum / f.count
	return f
}

// chance allows for the error in the fitted scale, so a short history gives cautious probabilities.
func (f tailFit) chance(value float64) float64 {
	log := math.Log1p(value)
	if log > f.start {
		return f.share * math.Pow(1+(log-f.start)/(f.count*f.scale), -f.count)
	}
	below, _ := slices.BinarySearch(f.logs, log)
	return max(1-float64(below)/float64(len(f.logs)+1), f.share)
}

// threshold returns the value whose chance is the given one.
func (t *tail) threshold(chance, least float64) float64 {
	f := t.fit()
	log := f.start + f.count*f.scale*(math.Pow(f.share/chance, 1/f.count)-1)
	if chance > f.share {
		log = f.logs[int((1-chance)*float64(len(f.logs)))]
	}
	return max(countOf(log), least)
}

// observe returns the chance of a value at least this great, or 1 for a routine value, and remembers it.
func (t *tail) observe(value, least float64, o Observation) float64 {
	value = max(value, 0)
	season := t.Peaks[o.Season]
	if season.Week != o.Week {
		season = peaks{o.Week, [3]float32{0, season.Values[0], season.Values[1]}}
	}
	routine := min(season.Values[1], season.Values[2])
	if recent := slices.Sorted(slices.Values(t.History[max(len(t.History)-recentWindows, 0):])); len(recent) >= 3 {
		routine = max(routine, recent[len(recent)-3])
	}
	chance := 1.0
	if value >= least && value > routineMargin*float64(routine) {
		chance = t.fit().chance(value)
	}
	if season.Values[0] = max(season.Values[0], float32(value)); t.Peaks == nil {
		t.Peaks = map[int]peaks{}
	}
	t.Peaks[o.Season] = season
	t.History = append(t.History[max(len(t.History)+1-tailHistory, 0):], float32(value))
	return chance
}
