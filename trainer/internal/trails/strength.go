package trails

import (
	"cmp"
	"math"
	"slices"
)

// minPairs is the fewest pairs of accounts in a trail that is worth reporting.
const minPairs = 3

// Strength is what can be said of a trail without its subgraph.
type Strength struct {
	// Evidence is the total persistence, and ByKind its parts. A link counts by the square root of twice its
	// weight, which is a z-score, so that many weak links outweigh one strong coincidence. Links of one kind at
	// one account are not independent, so their sum is divided by the square root of their number.
	Evidence float64
	ByKind   [kinds]float64
	// MedianRank and TopRank place its amounts among the graph's, from 0 to 1.
	MedianRank, TopRank float64
	// Hub is the busyness of its busiest account, and HubRows about the share of its rows that touch a hub.
	Hub, HubRows float64
	// Pairs counts its rows, without repeats.
	Pairs int
}

// Strength measures a trail. One of fewer than three pairs has none.
func (t *Trail) Strength() Strength {
	var s Strength
	ranks := make([]float32, 0, 32)
	for i := range t.Members {
		if m := &t.Members[i]; !m.Repeat {
			ranks = append(ranks, m.Rank)
			s.Hub = max(s.Hub, float64(m.Hub))
			s.HubRows += float64(m.Hub / (m.Hub + 1))
		}
	}
	s.Pairs = len(ranks)
	if s.Pairs < minPairs {
		return Strength{}
	}
	s.HubRows /= float64(s.Pairs)
	slices.Sort(ranks)
	s.MedianRank = float64(ranks[(s.Pairs-1)/2]+ranks[s.Pairs/2]) / 2
	s.TopRank = float64(ranks[s.Pairs-1])
	s.ByKind = t.persistence()
	s.Evidence = s.ByKind[PassedOn] + s.ByKind[Sibling] + s.ByKind[Loop]
	return s
}

func (t *Trail) persistence() (byKind [kinds]float64) {
	order := func(a, b Link) int { return cmp.Or(cmp.Compare(a.Account, b.Account), cmp.Compare(a.Kind, b.Kind)) }
	slices.SortStableFunc(t.Links, order)
	var weight, count float64
	for i, link := range t.Links {
		if link.Weight > 0 {
			weight += math.Sqrt(2 * link.Weight)
			count++
		}
		if i+1 == len(t.Links) || order(link, t.Links[i+1]) != 0 {
			byKind[link.Kind] += weight / math.Sqrt(max(count, 1))
			weight, count = 0, 0
		}
	}
	return byKind
}

// Promise is a trail's score before its shape is known: its evidence, less for small amounts, for hubs,
// and for a size that suggests a business rather than a scheme.
func (s Strength) Promise() float64 {
	if s.Evidence == 0 {
		return 0
	}
	amounts := math.Pow(s.MedianRank, medianRankPower) * math.Pow(s.TopRank, topRankPower)
	hubs := math.Pow(1+s.Hub, -hubPower) * math.Exp(-hubRowsPenalty*s.HubRows)
	size := float64(s.Pairs) / businessPairs
	return s.Evidence * amounts * hubs / (1 + size*size)
}
