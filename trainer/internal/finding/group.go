package finding

import (
	"cmp"
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
)

const (
	// Accounts are unusually busy at busyFactor times their usual activity.
	busyFactor = 3
	// A group with fewer rows than leastDistinctRows is distinct only if it is isolated and mostly new.
	leastDistinctRows = 6
)

// A Group is some accounts that are unusual together. Its accounts and edges have the whole window's numbers.
type Group struct {
	// Kind is one of the schemas.Finding constants.
	Kind string
	// Accounts begins with the Leads accounts that have a role: the hub of a fan or a burst, the source and the
	// sink of a scatter and gather, or the two ends of a chain. The most blamed of the others come next.
	Accounts []int32
	Leads    int
	// Blame holds each account's share of the group's greatest blame.
	Blame []float64
	// Path counts the accounts on a chain's path. The rest are on its branches.
	Path  int
	Edges []int32
	Rows  int64
	// Isolated is set if most of the accounts are new or dormant, and none has a partner outside the group.
	Isolated bool
	// Period is the recency that most accounts of a batch or an isolated group share, or 0 if there is none.
	Period int64
	// Distinct is set if the group stands apart from the graph's ordinary traffic. One that does not may be
	// only the most visible part of a general change.
	Distinct bool
}

// HasHub reports whether the first account is at the centre of the group.
func (g Group) HasHub() bool { return g.Leads > 0 && g.Kind != schemas.FindingChain }

// Ranked returns the accounts with positive values, the greatest first.
func Ranked(values []float64) []int32 {
	var order []int32
	for v, value := range values {
		if value > 0 {
			order = append(order, int32(v))
		}
	}
	sortByValue(order, values)
	return order
}

func sortByValue(accounts []int32, values []float64) {
	slices.SortFunc(accounts, func(a, b int32) int { return cmp.Or(cmp.Compare(values[b], values[a]), cmp.Compare(a, b)) })
}

// finish orders and rates a group, and gives it the whole window's numbers.
func (s *Scene) finish(g *Group, blame []float64, growth, expectedRows float64) {
	sortByValue(g.Accounts[g.Leads:], blame)
	g.Blame = pick(blame, g.Accounts)
	greatest := slices.Max(g.Blame)
	for i := range g.Blame {
		if i < g.Leads || greatest == 0 {
			g.Blame[i] = 1
		} else {
			g.Blame[i] /= greatest
		}
	}
	g.Rows = s.RowsOn(g.Edges)
	away := Count(g.Accounts, s.IsNew) + Count(g.Accounts, s.IsDormant)
	g.Isolated = 2*away > len(g.Accounts) && s.isClosed(g.Accounts)
	if g.Isolated || g.Kind == schemas.FindingBatch {
		g.Period = s.sharedRecency(g.Accounts)
	}
	g.Distinct = s.isDistinct(*g, growth, expectedRows)
	if s.wholeAccount != nil {
		g.Accounts = pick(s.wholeAccount, g.Accounts)
		g.Edges = pick(s.wholeEdge, g.Edges)
	}
}

// isDistinct asks that a group be too large for chance, and more than its accounts usually do. One without a hub
// must also leave half of the usual traffic outside it. Less is asked of a ring, which chance seldom closes.
func (s *Scene) isDistinct(g Group, growth, expectedRows float64) bool {
	mostlyNew := 2*Count(g.Accounts, s.IsNew) >= len(g.Accounts)
	if g.Kind == schemas.FindingRing {
		return len(g.Accounts) >= leastAccounts || g.Isolated
	}
	large := g.Rows >= leastDistinctRows || g.Isolated && mostlyNew && g.Rows >= leastAccounts
	leavesUsualTraffic := 2*float64(s.Rows-g.Rows) >= min(expectedRows, float64(s.Rows))
	switch {
	case g.HasHub():
		return large && s.isBusy(g.Accounts[0], growth)
	case !large || !leavesUsualTraffic || g.Kind == schemas.FindingDiffuse:
		return false
	case g.Kind == schemas.FindingCluster:
		return mostlyNew || g.Isolated && s.mostlyBusy(g.Accounts, growth)
	}
	return mostlyNew || s.mostlyBusy(g.Accounts, growth)
}

// sharedRecency returns the recency of three quarters of some accounts, or 0 if they differ or it is not known.
func (s *Scene) sharedRecency(accounts []int32) int64 {
	recencies := pick(s.Recency, accounts)
	slices.Sort(recencies)
	median := recencies[len(recencies)/2]
	sharing := Count(accounts, func(v int32) bool { return s.Recency[v] == median })
	if median >= filter.NeverSeen || 4*sharing < 3*len(accounts) {
		return 0
	}
	return int64(median)
}

func (s *Scene) isClosed(accounts []int32) bool {
	ends := 0
	for _, v := range accounts {
		ends += len(s.Partners(v))
	}
	return ends == 2*s.Links(accounts)
}

func (s *Scene) isBusy(v int32, growth float64) bool {
	return float64(s.Activity(v)) >= busyFactor*growth*s.Usual[v]
}

func (s *Scene) mostlyBusy(accounts []int32, growth float64) bool {
	return 2*Count(accounts, func(v int32) bool { return s.isBusy(v, growth) }) > len(accounts)
}

// growth returns how many times busier than usual the graph's regular accounts are, and at least 1.
// It is the median over the ten that are usually the busiest.
func (s *Scene) growth() float64 {
	var ratios []float64
	for _, v := range Ranked(s.Usual) {
		if len(ratios) == 10 || s.Usual[v] < 1 {
			break
		}
		ratios = append(ratios, float64(s.Activity(v))/s.Usual[v])
	}
	if len(ratios) < 5 { // So few may all be part of what is unusual.
		return 1
	}
	slices.Sort(ratios)
	return max(ratios[len(ratios)/2], 1)
}

func (s *Scene) edgesAmong(accounts []int32) []int32 {
	members := setOf(accounts)
	var edges []int32
	for _, v := range accounts {
		for _, edge := range s.out[v] {
			if members[s.Edges[edge].Target] {
				edges = append(edges, edge)
			}
		}
	}
	return edges
}
