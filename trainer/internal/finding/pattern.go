package finding

import (
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
)

const (
	// A pattern has at least leastAccounts, except that three make a ring. A chain's path has leastPath.
	leastAccounts, leastPath = 4, 5
	// A pattern names a group only if it covers coverShare of the group's accounts.
	coverShare = 0.6
	// An account with leastFan partners in a group is a fan in its own right. A group splits into up to maxFans.
	leastFan, maxFans = 6, 8
	// A chain's path has at least pathShare of its accounts, and none has more than chainDegree partners in it.
	pathShare, chainDegree = 0.45, 4
)

// A component is the accounts that a seed reached, in the order of that search.
type component struct {
	*Scene
	accounts []int32
	members  set
	links    int
}

func (s *Scene) componentOf(accounts []int32) component {
	return component{Scene: s, accounts: accounts, members: setOf(accounts), links: s.Links(accounts)}
}

func (c component) degree(v int32) int { return Count(c.Partners(v), c.members.has) }

func (c component) isSparse() bool { return 2*c.links < 3*len(c.accounts) }

// covers reports whether so many accounts are enough to stand for the component.
func (c component) covers(accounts int) bool {
	return float64(accounts) >= coverShare*float64(len(c.accounts))
}

// patternsAround names the component of a seed. Each pattern is checked against the edges, and has only the
// accounts that are part of it. It returns nothing if the component is too small to be a pattern.
func (s *search) patternsAround(seed int32) []Group {
	groups := s.patternsOf(s.componentOf(s.reach(seed)))
	for _, g := range groups {
		for _, v := range g.Accounts[:g.Leads] {
			s.taken[v] = true
		}
	}
	return groups
}

func (s *search) patternsOf(c component) []Group {
	for _, find := range []func() (Group, bool){c.ring, c.scatterGather} {
		if g, found := find(); found {
			return []Group{g}
		}
	}
	if fans := c.fans(); fans != nil {
		return fans
	}
	if g, found := s.fanOfLittleBlame(c); found {
		return []Group{g}
	}
	if len(c.accounts) < leastAccounts {
		return nil
	}
	if g, found := c.chain(); found {
		return []Group{g}
	}
	kind := schemas.FindingCluster
	if c.isWeb() {
		kind = schemas.FindingWeb
	}
	return []Group{{Kind: kind, Accounts: c.accounts, Edges: c.edgesAmong(c.accounts)}}
}

// ring finds a single cycle that can be walked in the direction of its rows.
func (c component) ring() (Group, bool) {
	if c.links != len(c.accounts) { // A connected graph with as many links as accounts has exactly one cycle.
		return Group{}, false
	}
	cycle := c.twoCore()
	if !c.covers(len(cycle)) {
		return Group{}, false
	}
	onCycle := setOf(cycle)
	for _, second := range c.Receivers(cycle[0]) {
		if onCycle[second] && c.leadsRound(cycle[0], second, onCycle) {
			return Group{Kind: schemas.FindingRing, Accounts: cycle, Edges: c.edgesAmong(cycle)}, true
		}
	}
	return Group{}, false
}

// leadsRound reports whether rows lead from second, away from first, all the way round a cycle to first.
func (c component) leadsRound(first, second int32, onCycle set) bool {
	previous, current := first, second
	for current != first {
		receivers := c.Receivers(current)
		next := slices.IndexFunc(receivers, func(v int32) bool { return onCycle[v] && v != previous })
		if next < 0 {
			return false
		}
		previous, current = current, receivers[next]
	}
	return true
}

// twoCore returns the accounts that are left when those with one partner are removed until there are none.
func (c component) twoCore() []int32 {
	degrees := make(map[int32]int, len(c.accounts))
	var leaves []int32
	for _, v := range c.accounts {
		degrees[v] = c.degree(v)
		if degrees[v] == 1 {
			leaves = append(leaves, v)
		}
	}
	for i := 0; i < len(leaves); i++ {
		for _, w := range c.Partners(leaves[i]) {
			if degrees[w] < 2 {
				continue
			}
			degrees[w]--
			if degrees[w] == 1 {
				leaves = append(leaves, w)
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(c.accounts), func(v int32) bool { return degrees[v] < 2 })
}

// commonest returns the account that is at the other end of the most edges of some accounts, and that number.
func (s *Scene) commonest(accounts []int32, edgesOf [][]int32) (hub int32, most int) {
	counts := map[int32]int{}
	for _, v := range accounts {
		for _, edge := range edgesOf[v] {
			w := s.otherEnd(v, edge)
			counts[w]++
			if counts[w] > most {
				hub, most = w, counts[w]
			}
		}
	}
	return hub, most
}

// scatterGather finds accounts that all receive from one source and send to one sink.
func (c component) scatterGather() (Group, bool) {
	source, paid := c.commonest(c.accounts, c.in)
	sink, paying := c.commonest(c.accounts, c.out)
	if min(paid, paying) < leastAccounts-1 || source == sink {
		return Group{}, false
	}
	senders := setOf(c.Senders(sink))
	between := slices.DeleteFunc(c.Receivers(source), func(v int32) bool { return !senders[v] })
	inside := Count(between, c.members.has)
	if inside < leastAccounts-1 || !c.covers(inside+2) || 2*c.Links(between) >= len(between) {
		return Group{}, false
	}
	accounts := append([]int32{source, sink}, between...)
	return Group{Kind: schemas.FindingScatterGather, Accounts: accounts, Leads: 2, Edges: c.edgesAmong(accounts)}, true
}

// fans splits a sparse component into the partners of a few hubs, which need not be suspects themselves.
func (c component) fans() []Group {
	if !c.isSparse() {
		return nil
	}
	var fans []Group
	left := slices.Clone(c.accounts)
	for len(fans) < maxFans {
		source, paid := c.commonest(left, c.in)
		sink, paying := c.commonest(left, c.out)
		most := max(paid, paying)
		if most < leastFan && (most < leastAccounts-1 || !c.covers(most)) {
			break
		}
		fan := c.fan(source, schemas.FindingFanOut)
		if paying > paid {
			fan = c.fan(sink, schemas.FindingFanIn)
		}
		fans = append(fans, fan)
		covered := setOf(fan.Accounts)
		left = slices.DeleteFunc(left, covered.has)
	}
	if !c.covers(len(c.accounts) - len(left)) {
		return nil
	}
	return fans
}

// fanOfLittleBlame finds a busy seed whose many partners are not suspects, such as an employer of regular accounts.
func (s *search) fanOfLittleBlame(c component) (Group, bool) {
	seed := c.accounts[0]
	fan := s.fan(seed, schemas.FindingFanOut)
	if len(s.in[seed]) > len(s.out[seed]) {
		fan = s.fan(seed, schemas.FindingFanIn)
	}
	return fan, len(fan.Edges) >= max(leastFan, 2*len(c.accounts)) && s.isBusy(seed, s.growth)
}

// fan returns a hub with all its receivers, or all its senders.
func (s *Scene) fan(hub int32, kind string) Group {
	edges := s.out[hub]
	if kind == schemas.FindingFanIn {
		edges = s.in[hub]
	}
	return Group{Kind: kind, Accounts: append([]int32{hub}, s.otherEnds(hub, edges)...), Leads: 1, Edges: edges}
}

// chain finds a tree without hubs, much of which lies on one path in the direction of its rows.
func (c component) chain() (Group, bool) {
	hasHub := slices.ContainsFunc(c.accounts, func(v int32) bool { return c.degree(v) > chainDegree })
	if c.links != len(c.accounts)-1 || hasHub {
		return Group{}, false
	}
	longest := c.longestPath()
	if longest.accounts < leastPath || float64(longest.accounts) < pathShare*float64(len(c.accounts)) {
		return Group{}, false
	}
	ends := []int32{longest.first, longest.last}
	others := slices.DeleteFunc(slices.Clone(c.accounts), setOf(ends).has)
	return Group{
		Kind:     schemas.FindingChain,
		Accounts: append(ends, others...),
		Leads:    2,
		Path:     longest.accounts,
		Edges:    c.edgesAmong(c.accounts),
	}, true
}

type path struct {
	first, last int32
	accounts    int
}

// longestPath returns the longest directed path in a component that is a tree, in linear time.
// It needs the accounts in an order in which each but the first has one partner, its parent, before it.
func (c component) longestPath() (longest path) {
	// into and outOf hold the longest paths that end and begin at an account, among its descendants so far.
	into := make(map[int32]path, len(c.accounts))
	outOf := make(map[int32]path, len(c.accounts))
	for _, v := range c.accounts {
		into[v] = path{v, v, 1}
		outOf[v] = path{v, v, 1}
	}
	longer := func(p, q path) path {
		if q.accounts > p.accounts {
			return q
		}
		return p
	}
	join := func(p, q path) path { return path{p.first, q.last, p.accounts + q.accounts} }
	done := set{}
	for _, child := range slices.Backward(c.accounts[1:]) {
		done[child] = true
		partners := c.Partners(child)
		parent := partners[slices.IndexFunc(partners, func(v int32) bool { return c.members[v] && !done[v] })]
		alone := path{parent, parent, 1}
		intoParent, outOfParent := into[parent], outOf[parent]
		if slices.Contains(c.Receivers(child), parent) {
			longest = longer(longest, join(into[child], outOfParent))
			into[parent] = longer(intoParent, join(into[child], alone))
		}
		if slices.Contains(c.Senders(child), parent) {
			longest = longer(longest, join(intoParent, outOf[child]))
			outOf[parent] = longer(outOfParent, join(alone, outOf[child]))
		}
	}
	return longest
}

// isWeb reports whether most of the n accounts have three partners or more, with at least n·√n / 3 links in all.
func (c component) isWeb() bool {
	n := float64(len(c.accounts))
	wellLinked := Count(c.accounts, func(v int32) bool { return c.degree(v) >= 3 })
	return !c.isSparse() && float64(c.links) >= n*math.Sqrt(n)/3 && c.covers(wellLinked)
}
