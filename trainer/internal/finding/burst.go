package finding

import (
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
)

const (
	// A burst is named if it has leastBurst standard deviations and burstShare of the greatest. Its partners are
	// those with at least partnerShare of the rows of its busiest edge, if they have most of its rows.
	leastBurst, burstShare, partnerShare = 8, 0.75, 0.1
)

// BurstGroups returns the accounts that are furthest above their usual activity, each with its main partners.
func (s *Scene) BurstGroups(bursts []float64, expectedRows float64) []Group {
	order := Ranked(bursts)
	growth := s.growth()
	involvement := make([]float64, len(s.IDs))
	taken := set{}
	var groups []Group
	for _, hub := range order {
		if len(groups) == maxGroups || bursts[hub] < max(leastBurst, burstShare*bursts[order[0]]) {
			break
		}
		if taken[hub] {
			continue
		}
		g := s.burstAround(hub, involvement)
		for _, v := range g.Accounts {
			taken[v] = true
		}
		s.finish(&g, involvement, growth, expectedRows)
		groups = append(groups, g)
	}
	return groups
}

// burstAround returns a hub with its busiest edges, and sets their accounts' involvement to their rows.
func (s *Scene) burstAround(hub int32, involvement []float64) Group {
	var edges []int32
	var busiest int64
	for i, e := range s.Edges {
		if e.Source == hub || e.Target == hub {
			edges = append(edges, int32(i))
			busiest = max(busiest, s.RowsOf(int32(i)))
		}
	}
	heavy := slices.DeleteFunc(slices.Clone(edges), func(edge int32) bool {
		return float64(s.RowsOf(edge)) < partnerShare*float64(busiest)
	})
	if 2*s.RowsOn(heavy) >= s.RowsOn(edges) {
		edges = heavy
	}
	g := Group{Kind: schemas.FindingBurst, Accounts: []int32{hub}, Leads: 1}
	rowsWith := map[int32]int64{hub: s.Activity(hub)}
	for _, edge := range edges {
		partner := s.otherEnd(hub, edge)
		if rowsWith[partner] == 0 {
			g.Accounts = append(g.Accounts, partner)
		}
		rowsWith[partner] += s.RowsOf(edge)
		g.Edges = append(g.Edges, edge)
	}
	for _, v := range g.Accounts {
		involvement[v] = float64(rowsWith[v])
	}
	return g
}
