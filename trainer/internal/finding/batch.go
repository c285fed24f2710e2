package finding

import (
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
)

const (
	// A batch has at least leastBatch edges, and batchFactor times as many as the recencies beside its own.
	leastBatch, batchFactor = 16, 8
	// None of its connected parts has more than 1/batchParts of its accounts.
	batchParts = 8
)

// batch finds many small separate groups that were all last seen in the same window, such as monthly standing
// orders. None of them gets much blame, and they are too many to remember one by one.
func (s *Scene) batch() (Group, bool) {
	var byRecency [filter.NeverSeen + 1][]int32
	for i, e := range s.Edges {
		recency := s.Recency[e.Source]
		if recency == s.Recency[e.Target] && recency >= 1 && recency < filter.NeverSeen {
			byRecency[int(recency)] = append(byRecency[int(recency)], int32(i))
		}
	}
	g := Group{Kind: schemas.FindingBatch}
	for recency := filter.StrangerRecency; recency < filter.NeverSeen; recency++ {
		beside := max(len(byRecency[recency-1]), len(byRecency[recency+1]))
		if len(byRecency[recency]) >= max(leastBatch, batchFactor*beside, len(g.Edges)) {
			g.Edges = byRecency[recency]
		}
	}
	for _, edge := range g.Edges {
		g.Accounts = append(g.Accounts, s.Edges[edge].Source, s.Edges[edge].Target)
	}
	slices.Sort(g.Accounts)
	g.Accounts = slices.Compact(g.Accounts)
	return g, g.Edges != nil && batchParts*s.largestPart(g.Accounts) <= len(g.Accounts)
}

// largestPart returns the size of the largest connected component among some accounts.
func (s *Scene) largestPart(accounts []int32) (largest int) {
	unvisited := setOf(accounts)
	for _, start := range accounts {
		if !unvisited[start] {
			continue
		}
		delete(unvisited, start)
		part := []int32{start}
		for i := 0; i < len(part); i++ {
			for _, w := range s.Partners(part[i]) {
				if unvisited[w] {
					delete(unvisited, w)
					part = append(part, w)
				}
			}
		}
		largest = max(largest, len(part))
	}
	return largest
}
