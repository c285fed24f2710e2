package detector

import (
	"math"
	"slices"
)

const (
	// Below these a channel never alerts, however flat its history.
	leastShape, leastBurst, leastTotal = 0.75, 8.0, 3.5

	// A value within routineMargin of the third greatest of the last recentWindows is routine, and so
	// is one within that of the peaks at the same time on the last two days, or in the last two weeks.
	routineMargin, recentWindows, peakSpread = 1.1, 7, 1.5

	// The law is fitted to the top tailShare of the last tailHistory values, each capped at tailCap times their median excess.
	tailHistory, tailShare, tailCap = 300, 0.25, 3.0
	// The fit starts as if it had seen priorCount excesses of priorScale.
	priorScale, priorCount = 0.1, 4.0
)

// A tail turns one channel's values into probabilities. The logs of the top quarter of the recent
// values are fitted with an exponential law, which reaches beyond the greatest value seen.
type tail struct {
	// History holds the latest values, the oldest first.
	History []float32
	Peaks   map[int]peaks
}

// peaks holds the greatest values of a recurring time at its latest three turns, the latest first.
type peaks struct {
	Turn   int64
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
	slices.Sort(f.logs)
	if len(f.logs) == 0 {
		return f
	}
	top := f.logs[len(f.logs)-int(tailShare*float64(len(f.logs))):]
	f.start = f.logs[len(f.logs)-len(top)-1]
	f.share = float64(len(top)+1) / float64(len(f.logs)+1)
	sum := priorScale * priorCount
	// Past anomalies are capped, so that they do not hide the next.
	for _, x := range top {
		sum += min(x-f.start, tailCap*max(top[len(top)/2]-f.start, priorScale/4))
	}
	f.count += float64(len(top))
	f.scale = sum / f.count
	return f
}

// chance is the value's rank in the history, or the law's figure if that is less. The law allows for
// the error in its scale, so a short history gives cautious probabilities.
func (f tailFit) chance(value float64) float64 {
	log := math.Log1p(value)
	below, _ := slices.BinarySearch(f.logs, log)
	rank := 1 - float64(below)/float64(len(f.logs)+1)
	if log <= f.start {
		return rank
	}
	return min(rank, f.share*math.Pow(1+(log-f.start)/(f.count*f.scale), -f.count))
}

// recurrences returns the keys and the peaks of an observation's place in the week, and of its hour in the day.
func (t *tail) recurrences(o Observation) (keys [2]int, all [2]peaks) {
	keys = [2]int{o.Season, seasons + o.Season%24}
	for i, turn := range [2]int64{o.Week, 7*o.Week + int64(o.Season/24)} {
		all[i] = t.Peaks[keys[i]]
		if all[i].Turn != turn {
			all[i] = peaks{turn, [3]float32{0, all[i].Values[0], all[i].Values[1]}}
		}
	}
	return keys, all
}

// floor returns the value up to which nothing alerts, because it is small or routine.
func (t *tail) floor(least float64, o Observation) float64 {
	var routine float32
	_, all := t.recurrences(o)
	for _, p := range all { // One great peak alone was an anomaly, and makes no routine.
		routine = max(routine, min(max(p.Values[1], p.Values[2]), peakSpread*min(p.Values[1], p.Values[2])))
	}
	if recent := slices.Sorted(slices.Values(t.History[max(len(t.History)-recentWindows, 0):])); len(recent) >= 3 {
		routine = max(routine, recent[len(recent)-3])
	}
	return max(least, routineMargin*float64(routine))
}

// threshold returns the value above which observe would give less than a chance.
func (t *tail) threshold(chance, least float64, o Observation) float64 {
	f := t.fit()
	log := f.start + f.count*f.scale*max(math.Pow(f.share/chance, 1/f.count)-1, 0)
	if below := int((1 - chance) * float64(len(f.logs)+1)); below < len(f.logs) {
		log = min(log, f.logs[below])
	}
	return max(countOf(log), t.floor(least, o))
}

// observe returns the chance of a value at least this great, or 1 for one under the floor, and remembers it.
func (t *tail) observe(value, least float64, o Observation) float64 {
	value = max(value, 0)
	chance := 1.0
	if value > t.floor(least, o) {
		chance = t.fit().chance(value)
	}
	if t.Peaks == nil {
		t.Peaks = map[int]peaks{}
	}
	keys, all := t.recurrences(o)
	for i, p := range all {
		p.Values[0] = max(p.Values[0], float32(value))
		t.Peaks[keys[i]] = p
	}
	t.History = append(t.History[max(len(t.History)+1-tailHistory, 0):], float32(value))
	return chance
}
