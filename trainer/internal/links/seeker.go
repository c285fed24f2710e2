package links

import (
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/trainer/internal/flows"
)

const (
	// An account is taken to have had priorFlowsEach of each direction in the priorDays before it was first seen.
	priorFlowsEach, priorDays = 0.5, 90
	// A flow within episodeDays of another may be part of the same scheme, and counts for episodeShare in the
	// rate against which that is judged.
	episodeDays, episodeShare = 7, 0.1
	// ownShare is how far an account's amounts are expected to follow its own earlier ones, and not the graph's.
	ownShare = 0.2
	// Siblings come within siblingDays of each other, and their amounts are within siblingRange nats.
	siblingDays, siblingRange = 14, 2.5
	// A flow that is tenfold nats smaller than another says nothing about it, and is no part of a sum with it.
	tenfold = math.Ln10
	// lookBack is the most earlier flows that a new one is compared with, of those that are not minor beside it.
	lookBack = 16
	// unknownLikeness stands for the likeness of amounts in different units, which are never compared.
	unknownLikeness = 0.25
)

// A seeker finds the links at one account after another. It belongs to one goroutine.
type seeker struct {
	index     *flows.Index
	clock     *flows.Clock
	isService func(place int32) bool
	// usualRate is the mean account's new flows a day, in one direction.
	usualRate float32
	// start is that of the window.
	start int64
	// byDirection has the new flows of the account in hand.
	byDirection [2][]flows.Flow
	swaps       []flows.Swap
	account     *flows.Account

	found []Link
	// payments are the window's new flows that may close a loop, in batches.
	payments [][]candidate
	newFlows int
}

// linkAt links each flow that the window began or added to, at one account.
func (s *seeker) linkAt(place int32) {
	if s.isService != nil && s.isService(place) {
		return
	}
	s.account = s.index.Account(place)
	s.index.ListNewFlows(&s.byDirection, place)
	for _, list := range s.byDirection {
		for i := range list {
			if list[i].Last >= s.start {
				s.linkFlow(list, i)
			}
		}
	}
}

func (s *seeker) linkFlow(list []flows.Flow, i int) {
	f := &list[i]
	s.newFlows++
	if len(s.byDirection[0])+len(s.byDirection[1]) == 1 {
		return
	}
	linksBefore := len(s.found)
	chance := s.chanceOf(list, i)
	s.linkSibling(list, i, &chance)
	s.linkSurge(list, i)
	if f.IsSent {
		s.linkPassedOn(list, i, &chance)
		s.offerToLoops(f, len(s.found) > linksBefore)
	}
}

// A past is what an account did before some flow, in flows that are not far smaller than one in question.
type past struct {
	// count over exposure estimates its new flows a day, of any amount. Both include the prior.
	count, exposure float32
	// share is the part of the graph's amounts that are large enough to be counted.
	share float32
	// near estimates its new flows a day for each nat of amount around the one in question.
	near float32
}

// pastOf looks at the flows before one of a list. Those of the last episodeDays count for recentShare.
func (s *seeker) pastOf(list []flows.Flow, i int, like *flows.Flow, recentShare float32) past {
	a, start := s.account, list[i].First
	least := min(s.index.Unit(like.Unit).Spread.Rank(like.Log-tenfold), like.Rank)
	p := past{count: priorFlowsEach, share: least.ShareFrom()}
	if s.index.Unit(like.Unit).Spread.IsConstant(like.Amount) {
		p.share = 1
	}
	episode := start - s.clock.Span(episodeDays)
	for j := range i {
		other := &list[j]
		if other.Rank < least {
			continue
		}
		weight := float32(1)
		if other.First >= episode {
			weight = recentShare
		}
		p.count += weight
		if other.Unit == like.Unit { // A triangular kernel, one nat to each side.
			p.near += weight * max(1-max(other.Log-like.Log, like.Log-other.Log), 0)
		}
	}
	for _, tie := range a.Ties {
		if tie.Rank >= least && tie.IsSent() == like.IsSent {
			p.count++
		}
	}
	days := float32(min(s.clock.Days(start-a.Since), 365))
	if direction := flows.Direction(like.IsSent); a.Floor[direction] >= least {
		p.count += a.Skipped[direction] / flows.HorizonDays * days
	}
	p.exposure = days*p.share + priorFlowsEach/s.usualRate
	p.near /= min(days, flows.RareHorizonDays) + priorDays
	return p
}

// chanceOf estimates how often the account makes new flows like one of its list, from those before it.
func (s *seeker) chanceOf(list []flows.Flow, i int) background {
	f := &list[i]
	p, spread := s.pastOf(list, i, f, episodeShare), &s.index.Unit(f.Unit).Spread
	rate := p.count / p.exposure
	return background{
		rate:    rate,
		density: (1-ownShare)*rate*spread.Density(f.Log) + ownShare*p.near,
		stock:   rate * spread.StockShare(f.Amount),
	}
}

// delay returns the days from one flow to a later one, or false if they happened at one instant.
func (s *seeker) delay(earlier, later *flows.Flow) (days float64, ok bool) {
	span := later.First - earlier.First
	return s.clock.Days(span), span != 0 || !s.clock.IsFine()
}

func (s *seeker) add(kind Kind, ratio, share float32, linked ...flows.Flow) {
	last := &linked[len(linked)-1]
	weight := float32(math.Log(float64(ratio)))
	s.found = append(s.found, Link{Kind: kind, At: last.Account, Weight: weight, Flows: linked, share: share})
}

var leastRatio = float32(math.Exp(leastWeight))

// linkSibling links a flow to the earlier one of its direction and unit that best explains it.
func (s *seeker) linkSibling(list []flows.Flow, i int, chance *background) {
	f := &list[i]
	best, bestRatio, bestDays := -1, leastRatio, 0.0
	for j, compared := i-1, 0; j >= 0 && compared < lookBack; j-- {
		other := &list[j]
		change := f.Log - other.Log
		if other.Unit != f.Unit || other.Partner == f.Partner || max(change, -change) > siblingRange {
			continue
		}
		compared++
		days, isApart := s.delay(other, f)
		if days > siblingDays {
			break
		}
		ratio := siblings.timing(days) * siblings.likeness(change, chance) * f.Novelty * other.Novelty
		if isApart && ratio > bestRatio {
			best, bestRatio, bestDays = j, ratio, days
		}
	}
	if best >= 0 {
		// Flows with the same time may be up to a tick apart.
		batch := batchRate(max(bestDays, s.clock.Days(s.clock.Tick)/2))
		s.add(Sibling, bestRatio, chance.rate/(chance.rate+batch), list[best], *f)
	}
}

// offerToLoops keeps a payment if what its payer knows allows it to close a loop.
func (s *seeker) offerToLoops(payment *flows.Flow, isLinked bool) {
	isSource := func(f flows.Flow) bool { return f.First <= payment.Last && suits(f.Amount, f.Unit, payment) }
	next := candidate{Flow: *payment, mayCloseSquare: isLinked}
	next.mayCloseCycle = payment.Rank >= leastCycleRank &&
		slices.ContainsFunc(s.byDirection[flows.Direction(false)], isSource)
	if !next.mayCloseCycle && !next.mayCloseSquare || s.account.IsHub() || s.index.IsHub(payment.Partner) {
		return
	}
	if last := len(s.payments) - 1; last < 0 || len(s.payments[last]) == searchBatch {
		s.payments = append(s.payments, make([]candidate, 0, searchBatch))
	}
	batch := &s.payments[len(s.payments)-1]
	*batch = append(*batch, next)
}
