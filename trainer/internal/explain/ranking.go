package explain

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/trainer/internal/finding"
)

// A scheme that runs through regular accounts breaks into pieces, of which most are too small to be findings. So an
// alert also names those of its strayAccounts most blamed that have strayShare of the median blame in its first group.
const strayAccounts, strayShare = 10, 0.5

// An involved is an account that an alert names. Its involvement is from 0 to 1.
type involved struct {
	account     int32
	involvement float64
}

// rankAccounts returns the first listed accounts of each group and the strays, the most involved first. The first
// group's leads come first. Blame orders the others across the groups, since the edge of the strongest group is often
// less certain than the heart of the next.
func (c Case) rankAccounts(groups []finding.Group, listed []int) (ranked []involved) {
	if len(groups) == 0 {
		return nil
	}
	involvement := map[int32]float64{}
	for i, g := range groups {
		for place, v := range g.Accounts[:listed[i]] {
			// The first group's runs from 1 down to ½, the next one's from there to ¼, and so on.
			involvement[v] = max(involvement[v], math.Ldexp(1+g.Blame[place], -1-i))
		}
	}
	if blame := c.blameOutsideRoutine(); blame != nil {
		for _, v := range strays(blame, groups[0]) {
			if _, isListed := involvement[v]; !isListed && len(involvement) < maxAccounts {
				involvement[v] = 0
			}
		}
		greatest := slices.Max(blame)
		for v, byGroup := range involvement {
			involvement[v] = blameWeight*blame[v]/greatest + (1-blameWeight)*byGroup
		}
	}
	leads := groups[0].Accounts[:groups[0].Leads]
	for _, v := range leads {
		ranked = append(ranked, involved{v, 1})
		delete(involvement, v)
	}
	others := slices.SortedFunc(maps.Keys(involvement), func(a, b int32) int {
		return cmp.Or(cmp.Compare(involvement[b], involvement[a]), cmp.Compare(a, b))
	})
	for _, v := range others {
		ranked = append(ranked, involved{v, involvement[v]})
	}
	scale := ranked[0].involvement
	for i := range ranked {
		ranked[i].involvement /= scale
	}
	return ranked
}

// blameWeight is the share of an account's involvement that is its blame. The rest is its group's rank.
const blameWeight = 0.9

// blameOutsideRoutine returns nil unless the shape alerts and some account is to blame.
func (c Case) blameOutsideRoutine() []float64 {
	if c.Blame == nil || !c.Verdict.Shape || len(c.Blame) != len(c.Scene.IDs) {
		return nil
	}
	blame := slices.Clone(c.Blame)
	for _, g := range c.Routine {
		for _, v := range g.Accounts {
			blame[v] = 0
		}
	}
	if slices.Max(blame) == 0 {
		return nil
	}
	return blame
}

func strays(blame []float64, first finding.Group) []int32 {
	var inGroup []float64
	for _, v := range first.Accounts {
		inGroup = append(inGroup, blame[v])
	}
	slices.Sort(inGroup)
	order := finding.Ranked(blame)
	isSlight := func(v int32) bool { return blame[v] < strayShare*inGroup[len(inGroup)/2] }
	return slices.DeleteFunc(order[:min(len(order), strayAccounts)], isSlight)
}
