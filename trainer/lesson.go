package trainer

import (
	"context"
	"math/bits"
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/detector"
)

const (
	// Once groups were kept out of lastingWindows of the last 16 windows, they are a lasting change, and are learned.
	lastingWindows = 10
	// The same goes for rows that look repeated in repeatedWindows in a row.
	repeatedWindows = 3
	// A group that follows another within campaignWindows may be one of a series of schemes.
	campaignWindows = 2
)

// A streak follows how often something was kept out of the model. Its fields are its stored form.
type streak struct {
	// Withheld has a bit for each of the last 16 windows, the latest lowest, which is set if it had such a group.
	Withheld uint16
	// Repeated counts the latest windows in a row whose rows looked repeated.
	Repeated int
}

// lessons returns the verdicts of the parts that the thresholds and the views' baselines are to learn.
func (n *inspection) lessons(ctx context.Context, s *streak) (lesson, forViews detector.Verdict, err error) {
	lasting := bits.OnesCount16(s.Withheld) >= lastingWindows
	isCampaign := s.Withheld&(1<<campaignWindows-1) != 0
	s.Withheld <<= 1
	if slices.Contains(n.withheld, true) {
		s.Withheld |= 1
	}
	s.Repeated++
	if n.copies == 0 {
		s.Repeated = 0
	}
	if lasting || s.Repeated >= repeatedWindows {
		return n.whole.verdict, n.whole.verdict, nil
	}
	withheld, foreign := n.withheld, n.foreignEdges(isCampaign)
	if n.rest.verdict.ShapeProbability < rare { // The groups were only the most visible part of a general change.
		withheld, foreign = n.excused, n.excused
	}
	p, err := n.without(ctx, withheld)
	if err != nil {
		return lesson, forViews, err
	}
	familiar, err := n.without(ctx, foreign)
	return p.verdict, familiar.verdict, err
}

// foreignEdges marks what the baselines are not to learn. They must know a graph's own wild days, or the next one
// outscores every scheme. So they do learn fans, webs and clusters, which graphs grow by themselves, unless one is
// isolated and part of a campaign.
func (n *inspection) foreignEdges(isCampaign bool) []bool {
	foreign := slices.Clone(n.excused)
	for _, g := range n.groups {
		isContrived := g.Kind == schemas.FindingRing || g.Kind == schemas.FindingChain ||
			g.Kind == schemas.FindingScatterGather
		if !isContrived && (!g.Isolated || !isCampaign) {
			continue
		}
		for _, edge := range g.Edges {
			foreign[edge] = n.withheld[edge]
		}
	}
	return foreign
}
