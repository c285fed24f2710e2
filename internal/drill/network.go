package drill

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sort"
)

// sampleRows bounds the rows by which a network is known.
const sampleRows = 1 << 19

// A Network is a sample of the rows in which drills are planted. The zero value has none.
type Network struct {
	// sample has every stride'th row.
	sample       []Row
	rows, stride int64
	first, last  int64
	// tick is the greatest common divisor of the gaps between rows.
	tick int64
}

// Wants reports whether the next row will be kept, and so needs more than its time.
func (n *Network) Wants() bool { return n.rows%max(n.stride, 1) == 0 }

// Add takes the network's rows in the order of time.
func (n *Network) Add(r Row) {
	if n.rows == 0 {
		n.first, n.stride = r.Time, 1
	}
	for gap := r.Time - n.first; gap != 0 && n.tick != 1; {
		n.tick, gap = gap, n.tick%gap
	}
	n.last = r.Time
	if n.Wants() {
		n.sample = append(n.sample, r)
	}
	n.rows++
	if len(n.sample) == sampleRows {
		for i := range sampleRows / 2 {
			n.sample[i] = n.sample[2*i]
		}
		n.sample, n.stride = n.sample[:sampleRows/2], 2*n.stride
	}
}

// Room returns how many schemes can be planted at once without changing what is normal: their rows are then
// about a fiftieth of all.
func (n *Network) Room() int { return int(min(max(n.rows/700, 5), 300)) }

// Days returns the network's length, given that of a day.
func (n *Network) Days(day int64) float64 { return float64(n.last-n.first) / float64(max(day, n.tick)) }

// Plant returns schemes of many kinds, paces, sizes and casts, some of them disguised. The accounts that they open
// have ids that begin with a name. day is the length of a day on the network's clock.
func (n *Network) Plant(random *rand.Rand, name string, count int, day int64) []Scheme {
	day = max(day, n.tick)
	schemes := make([]Scheme, 0, count)
	for number := range count {
		plan, hasAmounts := n.plan(random, fmt.Sprintf("%s-%d", name, number), day)
		scheme := plan.Play(random)
		isOutside := func(r Row) bool { return r.Time < n.first || r.Time > n.last || r.Source == r.Target }
		scheme.Rows, scheme.Cover = slices.DeleteFunc(scheme.Rows, isOutside), slices.DeleteFunc(scheme.Cover, isOutside)
		for _, rows := range [][]Row{scheme.Rows, scheme.Cover} {
			for i := 0; !hasAmounts && i < len(rows); i++ {
				rows[i].Amount = plan.Amount
			}
		}
		if len(scheme.Accounts()) >= 4 {
			schemes = append(schemes, scheme)
		}
	}
	return schemes
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func randomTypology(random *rand.Rand) Typology {
	few, some := func() int { return 2 + random.IntN(4) }, func() int { return int(between(random, 4, 18)) }
	long := 4 + random.IntN(8)
	return pick(random,
		Chain(long+1), Cycle(long), Cycle(long), PeelChain(long),
		Layers("fan-out", 1, some()), Layers("fan-in", some(), 1), Layers("fan-out", 1, some()), Layers("fan-in", some(), 1),
		Layers("gather-scatter", few()+random.IntN(6), 1, few()+random.IntN(6)),
		Layers("bipartite", few(), 1+few()), Layers("stack", few(), pick(random, 1, 2, 3), few(), 1),
		Branches(some()-1, 2, true), Branches(few(), 1+few(), true), Branches(few(), few(), false),
	)
}

func (n *Network) plan(random *rand.Rand, name string, day int64) (p Plan, hasAmounts bool) {
	p = Plan{Typology: randomTypology(random), Day: day, Tick: n.tick, Overlaps: random.IntN(2) == 0}
	length := float64(n.last - n.first)
	stages := 1 + slices.MaxFunc(p.Hops, func(a, b Hop) int { return a.Stage - b.Stage }).Stage
	// Slow schemes are the harder ones to tell from lawful business, so half of the drills take days at least.
	days := between(random, pick(random, 0.2, 6), 25+8*float64(stages))
	span := min(days*float64(day), length/2)
	lead := min(7*float64(day), length/4)
	p.Start = n.first + int64(lead+random.Float64()*(length-lead-span))/max(n.tick, 1)*max(n.tick, 1)
	p.Pace = int64(span) / int64(stages)
	p.Spread, p.Fee = pick(random, 0.05, 0.3, 0.3, 0.7, 1.2), pick(random, 0.0005, 0.01, 0.04, 0.1, 0.2)
	p.IsLoose = random.IntN(3) == 0
	recent := n.before(p.Start, 30*day)
	hasAmounts = p.chooseAmount(random, recent)
	if hasAmounts && random.IntN(3) == 0 {
		p.Disguises = []Disguise{pick(random, Disguises()...)}
	}
	p.cast(random, name, recent, n.hasNewcomers(p.Start))
	return p, hasAmounts
}

// before returns a few thousand of the sample's rows from a period that ends at some time, or else the nearest.
func (n *Network) before(end, period int64) []Row {
	const least, most = 100, 8000
	at := func(time int64) int {
		return sort.Search(len(n.sample), func(i int) bool { return n.sample[i].Time >= time })
	}
	to := min(max(at(end), least), len(n.sample))
	return n.sample[max(min(at(end-period), to-least), to-most, 0):to]
}

// hasNewcomers reports whether accounts join the network at some time. If none do, a new one would give a drill away.
func (n *Network) hasNewcomers(time int64) bool {
	const enough = 60_000
	here := sort.Search(len(n.sample), func(i int) bool { return n.sample[i].Time >= time })
	known := map[string]bool{}
	for _, r := range n.sample[max(here-enough, 0):here] {
		known[r.Source], known[r.Target] = true, true
	}
	later := n.sample[here:min(here+500, len(n.sample))]
	newcomers := 0
	for _, r := range later {
		if !known[r.Source] || !known[r.Target] {
			newcomers++
		}
	}
	return 50*newcomers > len(later)
}

// chooseAmount draws from the larger of the recent amounts in one unit, and reports whether amounts differ at all.
func (p *Plan) chooseAmount(random *rand.Rand, recent []Row) (hasAmounts bool) {
	p.Unit = pick(random, recent...).Unit
	amounts := []float64{}
	for _, r := range recent {
		if r.Unit == p.Unit && r.Amount > 0 {
			amounts = append(amounts, r.Amount)
		}
	}
	if len(amounts) == 0 {
		p.Amount = 1
		return false
	}
	slices.Sort(amounts)
	p.Amount = amounts[int(float64(len(amounts))*(1-between(random, 0.003, 0.7)))]
	if random.IntN(20) == 0 { // Some schemes dwarf whatever else the network moves.
		p.Amount = amounts[len(amounts)-1] * between(random, 1, 10)
	}
	if amounts[0] == amounts[len(amounts)-1] {
		p.Amount = amounts[0]
	}
	return amounts[0] != amounts[len(amounts)-1]
}

// cast gives roles to accounts that were lately active, or to new ones. The busiest accounts fund the scheme, and may
// be where it cashes out.
func (p *Plan) cast(random *rand.Rand, name string, recent []Row, hasNewcomers bool) {
	sent, received := map[string]int{}, map[string]int{}
	var active []string
	for _, r := range recent {
		for _, id := range []string{r.Source, r.Target} {
			if sent[id]+received[id] == 0 {
				active = append(active, id)
			}
		}
		sent[r.Source]++
		received[r.Target]++
	}
	newShare := pick(random, 0, 0.3, 0.6, 1)
	if !hasNewcomers && random.IntN(8) > 0 {
		newShare = 0
	}
	for role := range p.Roles {
		id := pick(random, active...)
		if random.Float64() < newShare || slices.Contains(p.Cast, id) {
			id = fmt.Sprintf("%s-%d", name, role)
		}
		p.Cast = append(p.Cast, id)
	}
	busiest := func(counts map[string]int) []string {
		sorted := slices.SortedStableFunc(slices.Values(active), func(a, b string) int { return counts[b] - counts[a] })
		return sorted[:min(len(sorted), 4)]
	}
	if random.IntN(5) > 0 {
		p.Funders = busiest(sent)
	}
	last := p.Hops[len(p.Hops)-1].To
	if isEnd := !slices.ContainsFunc(
		p.Hops,
		func(hop Hop) bool { return hop.From == last },
	); isEnd &&
		random.IntN(3) == 0 {
		p.Cast[last] = pick(random, busiest(received)...)
	}
}
