package trails

import "math"

// squares measures how common loops of four accounts are in a graph.
type squares struct {
	// Branching is the mean number of recent rows that a new row finds at one of its accounts, hubs apart.
	Branching float64
	// Found counts the loops so far, and Expected those that rows with random partners would have made.
	Found, Expected float64
}

// excess is how many times commoner loops are than at random, as they are where accounts form communities.
func (s *squares) excess() float64 { return max((s.Found+squarePrior)/(s.Expected+squarePrior), 1) }

// closeSquare links a new row to three recent ones with which it makes a loop of four accounts, as two senders
// to two receivers do, or two routes between the same accounts. It needs no amounts, and no trail to start from.
func (f *Finder) closeSquare(r *row) {
	if r.Hub > 1 {
		return
	}
	atSource, atTarget := f.account(r.Accounts[sending]).activity(), f.account(r.Accounts[receiving]).activity()
	f.Squares.Branching += ((atSource+atTarget)/2 - f.Squares.Branching) / min(f.PairCount, 4096)
	// The expected number of paths of three rows between its accounts, if rows chose their partners at random.
	branching := max(f.Squares.Branching, 1)
	expected := atSource * atTarget * branching * branching * f.meetingChance()
	if expected == 0 || expected >= squareChance {
		return
	}
	first, second, third := f.pathAround(r)
	f.Squares.Expected += expected / f.Squares.excess()
	if first == nil {
		return
	}
	f.Squares.Found++
	weight := 2 * min(math.Log(squareChance/expected), maxWeight) * min(f.novelty(r), f.novelty(second))
	f.join(first, r, r.Accounts[sending], Loop, weight)
	f.join(second, first, first.partnerOf(r.Accounts[sending]), Loop, 0)
	f.join(third, r, r.Accounts[receiving], Loop, 0)
}

// pathAround finds three recent rows that lead, in any directions and by way of no hub, from a new row's source
// to its target.
func (f *Finder) pathAround(r *row) (first, second, third *row) {
	source, target := r.Accounts[sending], r.Accounts[receiving]
	var targetsPartners uint64
	for _, partner := range f.partners(target) {
		targetsPartners |= bitOf(partner)
	}
	for first, near := range f.partners(source) {
		if near == target || !f.mayKnow(near, targetsPartners) || f.isHub(near) {
			continue
		}
		for second, far := range f.partners(near) {
			if targetsPartners&bitOf(far) == 0 || far == source {
				continue
			}
			for third, partner := range f.partners(target) {
				if partner == far && !f.isHub(far) {
					return first, second, third
				}
			}
		}
	}
	return nil, nil, nil
}

func (r *row) partnerOf(index int32) int32 {
	return r.Accounts[sending] + r.Accounts[receiving] - index
}

// activity counts an account's recent rows.
func (a *account) activity() float64 { return float64(a.Recent[sending] + a.Recent[receiving]) }

// meetingChance is the chance that the end of one recent row meets that of a given other, to close a loop.
// The prior pairs let a loop stand out in a quiet graph.
func (f *Finder) meetingChance() float64 {
	return f.Squares.excess() / (2 * (float64(len(f.rows)) + priorPairs))
}
