package explain

import (
	"cmp"
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
)

const (
	maxAccounts, maxEdges = 100, 200
	// An account is listed if its involvement is at least leastInvolvement, or if it is among the first leastAccounts.
	leastInvolvement, leastAccounts = 0.1, 10
	// Edges to accounts that are not listed fill the sample up to contextEdges.
	contextEdges = 60
	// The sample always has the namedEdges busiest edges of each account that the summary names.
	namedEdges = 5
)

// ranked returns up to limit vertices with positive values, the greatest first.
func ranked(values []float64, limit int) []int32 {
	var order []int32
	for v, value := range values {
		if value > 0 {
			order = append(order, int32(v))
		}
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(cmp.Compare(values[b], values[a]), cmp.Compare(a, b)) })
	return order[:min(len(order), limit)]
}

// involvement joins rankings, each scaled to a greatest value of 1. The first one leads, after the accounts that are named.
func (s *scene) involvement(rankings [][]float64) []float64 {
	joined := make([]float64, len(s.IDs))
	for i, values := range rankings {
		if len(values) == 0 || slices.Max(values) <= 0 {
			continue
		}
		scale := 1 / (slices.Max(values) * float64(1+i))
		for v, value := range values {
			joined[v] = max(joined[v], value*scale)
		}
	}
	for i, v := range s.named {
		joined[v] = max(joined[v], 1+1e-3*float64(len(s.named)-i))
	}
	return joined
}

// evidence lists the accounts and samples their edges: those among the most involved first, then those to their partners.
func (s *scene) evidence(rankings [][]float64) ([]string, *schemas.Evidence) {
	involvement := s.involvement(rankings)
	listed := ranked(involvement, maxAccounts)
	for len(listed) > leastAccounts && involvement[listed[len(listed)-1]] < leastInvolvement {
		listed = listed[:len(listed)-1]
	}
	ids := []string{}
	evidence := &schemas.Evidence{Edges: []schemas.Edge{}}
	shown := map[int32]bool{}
	if len(listed) == 0 {
		return ids, nil
	}
	show := func(v int32, involvement float64) {
		if !shown[v] {
			shown[v] = true
			evidence.Accounts = append(evidence.Accounts, schemas.Account{
				ID:          s.IDs[v],
				Involvement: involvement,
				Recency:     int(s.recency[v]),
				Sent:        s.sent[v],
				Received:    s.received[v],
				Usual:       Round(s.usual[v]),
			})
		}
	}
	rank := slices.Repeat([]int{maxAccounts}, len(s.IDs))
	for r, v := range listed {
		rank[v], ids = r, append(ids, s.IDs[v])
		show(v, max(Round(involvement[v]/involvement[listed[0]]), 0.01))
	}
	var touching []int
	for i, e := range s.Edges {
		if min(rank[e.Source], rank[e.Target]) < maxAccounts {
			touching = append(touching, i)
		}
		if max(rank[e.Source], rank[e.Target]) < maxAccounts {
			evidence.TotalEdges++
		}
	}
	slices.SortFunc(touching, func(i, j int) int {
		a, b := s.Edges[i], s.Edges[j]
		return cmp.Or(cmp.Compare(max(rank[a.Source], rank[a.Target]), max(rank[b.Source], rank[b.Target])),
			cmp.Compare(min(rank[a.Source], rank[a.Target]), min(rank[b.Source], rank[b.Target])),
			cmp.Compare(s.Details.Repeats[j], s.Details.Repeats[i]), cmp.Compare(i, j))
	})
	var sample []int
	for _, v := range s.named {
		own := slices.DeleteFunc(
			slices.Clone(touching),
			func(i int) bool { return s.Edges[i].Source != v && s.Edges[i].Target != v },
		)
		slices.SortStableFunc(own, func(i, j int) int { return cmp.Compare(s.Details.Repeats[j], s.Details.Repeats[i]) })
		sample = append(sample, own[:min(len(own), namedEdges)]...)
	}
	taken := map[int]bool{}
	for _, i := range append(sample, touching...) {
		if taken[i] || len(taken) >= min(max(evidence.TotalEdges+len(sample), contextEdges), maxEdges) {
			continue
		}
		taken[i] = true
		e := s.Edges[i]
		show(e.Source, 0)
		show(e.Target, 0)
		evidence.Edges = append(
			evidence.Edges,
			schemas.Edge{
				Source: s.IDs[e.Source],
				Target: s.IDs[e.Target],
				Rows:   int64(s.Details.Repeats[i]),
				Weight: s.Details.Weights[i],
			},
		)
	}
	return ids, evidence
}
