package finding

import (
	"context"
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
)

const (
	// A suspect has at least suspectShare of the blame of the median account among the ten most blamed.
	suspectShare = 0.4
	// One search finds about maxGroups groups. It starts from up to maxSeeds suspects, each with at least seedShare
	// of the greatest blame.
	maxGroups, maxSeeds, seedShare = 32, 1024, 0.3
)

// ShapeGroups returns the groups that the most blamed accounts form, the most blamed first. If they form none,
// it returns them as one diffuse group. expectedRows is what the window would normally have.
func (s *Scene) ShapeGroups(blame []float64, expectedRows float64) []Group {
	order := Ranked(blame)
	if len(order) == 0 {
		return nil
	}
	least := suspectShare * blame[order[min(len(order), 10)/2]]
	search := search{Scene: s, blame: blame, least: least, growth: s.growth(), taken: set{}}
	suspects := order[:Count(order, search.isSuspect)]
	var groups []Group
	if batch, found := s.batch(); found {
		groups = append(groups, batch)
		search.taken = setOf(batch.Accounts)
	}
	// lone holds the suspects that are in no group. They may hang from a hub that is not a suspect itself.
	var lone []int32
	for i, seed := range suspects {
		if len(groups) >= maxGroups || blame[seed] < seedShare*blame[order[0]] {
			break
		}
		if search.taken[seed] {
			continue
		}
		var found []Group
		if i < maxSeeds {
			found = search.patternsAround(seed)
		}
		if found == nil {
			lone = append(lone, seed)
		}
		groups = append(groups, found...)
	}
	fans := s.componentOf(lone).fans()
	if len(fans) > 0 && lone[0] == order[0] {
		groups, fans = fans, groups
	}
	groups = withoutRepeats(append(groups, fans...))
	if groups == nil {
		groups = []Group{{Kind: schemas.FindingDiffuse, Accounts: suspects, Edges: s.edgesAmong(suspects)}}
	}
	for i := range groups {
		s.finish(&groups[i], blame, search.growth, expectedRows)
	}
	return groups
}

// RiseGroups returns the distinct groups of new or dormant accounts that each make up a quarter of a rise in rows.
// The shape is judged leniently far from the usual size, so a scheme that dwarfs its graph may show only as a rise.
func (s *Scene) RiseGroups(ctx context.Context, expectedRows float64) ([]Group, error) {
	clusterSizes, err := s.Filters.Values(ctx, "strangers")
	if err != nil {
		return nil, err
	}
	minor := func(g Group) bool { return !g.Distinct || 4*float64(g.Rows) < float64(s.Rows)-expectedRows }
	return slices.DeleteFunc(s.ShapeGroups(clusterSizes, expectedRows), minor), nil
}

// withoutRepeats drops the groups that have the kind and the hub of an earlier one.
func withoutRepeats(groups []Group) []Group {
	var kept []Group
	for _, g := range groups {
		same := func(k Group) bool { return g.HasHub() && k.Kind == g.Kind && k.Accounts[0] == g.Accounts[0] }
		if !slices.ContainsFunc(kept, same) {
			kept = append(kept, g)
		}
	}
	return kept
}

// A search is the state of ShapeGroups.
type search struct {
	*Scene
	blame []float64
	// least is the least blame of a suspect.
	least, growth float64
	// taken holds the accounts that an earlier seed reached.
	taken set
}

func (s *search) isSuspect(v int32) bool { return s.blame[v] >= s.least }

// reach returns the accounts that are joined to a seed through suspects, or through accounts that came back
// together. The second rule brings in the ends of a scheme, which get little blame.
func (s *search) reach(seed int32) []int32 {
	reached := []int32{seed}
	s.taken[seed] = true
	for i := 0; i < len(reached); i++ {
		v := reached[i]
		for _, w := range s.Partners(v) {
			cameTogether := s.Recency[w] == s.Recency[v] &&
				(s.Recency[w] >= filter.StrangerRecency || len(s.Partners(w)) == 1)
			if !s.taken[w] && (s.isSuspect(w) || cameTogether) {
				s.taken[w] = true
				reached = append(reached, w)
			}
		}
	}
	return reached
}
