package trails

import "math"

// A level estimates the weight above which few links arise by chance. Chance links thin out as exp(-weight),
// so those of weight 1 to 2 give their rate.
type level struct {
	Rows, WeakLinks float64
}

func (l *level) weight() float64 {
	rate := (l.WeakLinks + 100) / (l.Rows + 1000) / (1/math.E - 1/(math.E*math.E))
	return max(math.Log(rate/chanceLinks), 1)
}

func (l *level) fade() {
	l.Rows *= fading
	l.WeakLinks *= fading
}

// A match is the earlier row that best explains a new one, with its likelihood ratio.
type match struct {
	row   *row
	ratio float64
}

// linkRow links a new row, at each of its accounts, to the earlier rows that best explain it.
func (f *Finder) linkRow(r *row) {
	spread := f.amountsOf(r.Unit)
	chance := background{density: spread.density(r.Log), stockShare: spread.stockShare(r.Amount)}
	spread.add(r)
	for _, index := range r.Accounts {
		count := f.account(index).Count
		r.Hub = max(r.Hub, (count[sending]+count[receiving])/float32(f.Level.Rows+1000))
	}
	f.Level.Rows++
	for end := range r.Accounts {
		f.link(r, end, f.bestMatch(r, end, 1-end, chance))
		f.link(r, end, f.bestMatch(r, end, end, chance))
	}
}

// bestMatch searches the latest rows of one direction at one of a row's accounts.
func (f *Finder) bestMatch(r *row, end, direction int, chance background) match {
	a := f.account(r.Accounts[end])
	mixture := passedOn
	if direction == end {
		mixture = siblings
	}
	// A receipt can explain only a payment with the same time, whose order is unknown.
	backward := end == receiving && direction == sending
	var best match
	earlier := f.row(a.Latest[direction])
	for range lookBack {
		if earlier == nil || backward && earlier.Time != r.Time {
			break
		}
		if !earlier.Reversed && earlier.Accounts[1-direction] != r.Accounts[1-end] {
			change := float64(r.Log - earlier.Log)
			if backward {
				change = -change
			}
			alike := unknownLikeness
			if earlier.Unit == r.Unit {
				alike = likeness(mixture, change, chance)
			}
			if ratio := alike * timing(f.Clock.days(r.Time-earlier.Time)); ratio > best.ratio {
				best = match{earlier, ratio}
			}
		}
		earlier = f.row(earlier.Previous[direction])
	}
	best.ratio *= (f.Clock.days(r.Time-a.Since) + priorDays) / (float64(a.Count[end]) + priorRows)
	return best
}

// link joins a row to its match, if that stands above the level of chance.
func (f *Finder) link(r *row, end int, m match) {
	if m.ratio <= math.E {
		return
	}
	if m.ratio < math.E*math.E && float64(max(r.Hub, m.row.Hub)) < hubShare {
		f.Level.WeakLinks++
	}
	weight := min(math.Log(m.ratio)-f.Level.weight(), maxWeight)
	if weight <= 0 {
		return
	}
	r.Evidence += float32(weight / 2)
	m.row.Evidence += float32(weight / 2)
	weight /= 1 + max(f.habit(r), f.habit(m.row))/halvingHabit
	f.join(m.row, r, Link{Rows: [2]int64{m.row.Serial, r.Serial}, Account: f.Accounts.Keys[r.Accounts[end]], Weight: weight})
}

// habit returns the greater habit of a row's two accounts.
func (f *Finder) habit(r *row) float64 {
	return float64(max(f.account(r.Accounts[sending]).Habit, f.account(r.Accounts[receiving]).Habit))
}
