package trails

import "math"

// A Kind says why two rows are linked.
type Kind uint8

// The kinds of link.
const (
	// PassedOn joins a receipt to a payment.
	PassedOn Kind = iota
	// Sibling joins two receipts, or two payments.
	Sibling
	// Loop joins a trail to a row that closes a loop with it.
	Loop
	kinds
)

// A Link joins two rows, by their serial numbers, at the account with a key. Its weight counts from the level.
type Link struct {
	Rows    [2]int64
	Account uint64
	Kind    Kind
	Weight  float64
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
	r.Hub = float32(max(f.busyness(f.account(r.Accounts[sending])), f.busyness(f.account(r.Accounts[receiving]))))
	f.PairCount++
	for end, index := range r.Accounts {
		a := f.account(index)
		// The account's own rate of new partners a day, in this direction.
		count := float64(max(a.Count[end]-a.Recent[end], 0)) + recentShare*float64(a.Recent[end])
		rate := (count + priorRows) / (f.Clock.days(r.Time-a.Since) + priorDays)
		// The more rows there are to choose from, the likelier it is that one of them matches by chance.
		rivals := 1 + rivalShare*float64(max(a.Recent[1-end]-1, 0))
		if m := f.bestMatch(r, end, 1-end, rate*rivals, chance); m.row != nil {
			f.link(r, end, m, PassedOn, 1)
		}
		if m := f.bestMatch(r, end, end, rate, chance); m.row != nil {
			// Rows with the same time may be up to a tick apart.
			delay := f.Clock.days(max(r.Time-m.row.Time, f.Clock.Tick/2))
			f.link(r, end, m, Sibling, rate/(rate+batchRate(delay)))
		}
	}
}

// busyness measures an account's number of partners against that which makes a hub.
func (f *Finder) busyness(a *account) float64 {
	mean := 2 * f.PairCount / float64(len(f.accounts.Keys))
	return float64(a.Count[sending]+a.Count[receiving]) / max(hubShare*(f.PairCount+1000), hubTimesMean*mean)
}

func (f *Finder) isHub(index int32) bool { return f.busyness(f.account(index)) > 1 }

// bestMatch searches the latest rows of one direction at one end of a row, for a weight above 1.
func (f *Finder) bestMatch(r *row, end, direction int, rate float64, chance background) match {
	// Money that comes and goes within one tick has waited a third of it, on average.
	model, leastDelay := passedOn, f.Clock.days(f.Clock.Tick)/3
	if direction == end {
		model, leastDelay = siblings, 0
	}
	// A receipt can explain only a payment with the same time, whose order is unknown.
	backward := end == receiving && direction == sending
	if backward && f.account(r.Accounts[end]).LastPaid != r.Time {
		return match{}
	}
	greatestLikeness := max(model.ceiling(0)/chance.density, unknownLikeness)
	best := match{ratio: math.E * rate}
	earlier := f.row(f.account(r.Accounts[end]).Latest[direction])
	for n := 0; n < lookBack && earlier != nil; n, earlier = n+1, f.row(earlier.Previous[direction]) {
		if earlier.trail != nil && earlier.trail.Weight >= watchWeight {
			f.watch(earlier.trail)
		}
		timely := model.timing(max(f.Clock.days(r.Time-earlier.Time), leastDelay))
		if backward && earlier.Time != r.Time || timely*greatestLikeness <= best.ratio {
			break
		}
		if earlier.Reversed || earlier.Accounts[1-direction] == r.Accounts[1-end] {
			continue
		}
		alike := unknownLikeness
		if earlier.Unit == r.Unit {
			change := float64(r.Log - earlier.Log)
			if backward {
				change = -change
			}
			if timely*model.ceiling(change) <= best.ratio*chance.density {
				continue
			}
			alike = model.likeness(change, chance)
		}
		if timely*alike > best.ratio {
			best = match{earlier, timely * alike}
		}
	}
	best.ratio /= rate
	return best
}

// link joins a row to its match, if that stands above the level. Of the match's ratio, a batch leaves
// only the share unexplained.
func (f *Finder) link(r *row, end int, m match, kind Kind, unexplained float64) {
	weight := math.Log(m.ratio)
	if max(r.Hub, m.row.Hub) < 1 {
		f.Levels[kind].count(max(weight, 1))
	}
	if weight -= f.level(kind); weight <= 0 {
		return
	}
	weight = min(max(weight+math.Log(unexplained), batchCredit*min(weight, maxWeight)), maxWeight)
	r.Evidence += float32(weight / 2)
	m.row.Evidence += float32(weight / 2)
	weight *= min(f.novelty(r), f.novelty(m.row))
	f.join(m.row, r, r.Accounts[end], kind, weight)
}

// level returns the level, which is worked out afresh every few rows.
func (f *Finder) level(kind Kind) float64 {
	l := &f.Levels[kind]
	if serial := f.Expired + int64(len(f.rows)); serial >= l.Until {
		l.Weight = l.estimate(f.PairCount, [...]float64{PassedOn: chancePassedOn, Sibling: chanceSiblings}[kind])
		l.Until = serial + 32
	}
	return l.Weight
}

// novelty is what a row's links count for. It is less where one of its accounts has long been in links.
func (f *Finder) novelty(r *row) float64 {
	habit := max(f.account(r.Accounts[sending]).Habit, f.account(r.Accounts[receiving]).Habit)
	return 1 / (1 + float64(habit)/halvingHabit)
}
