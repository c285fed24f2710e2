package links

import (
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/trainer/internal/flows"
)

// Away from hubs, at most mostLinks of each kind are made for each new flow. That keeps trails from running together
// where the model is wrong, as in a graph's first days or a flood. Siblings meet at one account, so they spread less.
// Surges join no trails of other accounts, and need no bound.
var mostLinks = [Loop]float64{PassedOn: 0.08, Sibling: 0.25}

const (
	// leastWeight is the level of chance in a graph whose accounts act as the model of chance has it.
	leastWeight = 2.5
	// The level never passes highestLevel, so that a scheme cannot hide by making very many links.
	highestLevel = 6
	// maxWeight bounds what one link can prove, since a lawful reason for it is never that unlikely.
	maxWeight = 5
	// The counts of links follow about the last memoryDays.
	memoryDays = 14.0
	// priorFlows without links are taken to have come first, so that a small graph keeps its links.
	priorFlows = 1000
	// Weights are counted in levelBins, of binsPerNat each.
	levelBins, binsPerNat = 64, 4
)

// A level finds the weight below which links of one kind are put down to chance.
type level struct {
	// Links counts the recent links away from hubs by their weight, and Flows the new flows.
	Links [levelBins]float32
	Flows float64
}

// exceededBy returns the weight above which there were so many links, or 0 if there were fewer in all.
func (l *level) exceededBy(links float64) float64 {
	for bin := levelBins - 1; bin >= 0; bin-- {
		count := float64(l.Links[bin])
		if count > links {
			return (float64(bin+1) - links/count) / binsPerNat
		}
		links -= count
	}
	return 0
}

// aboveChance keeps the links above their level, and weighs them from there.
func (l *Linker) aboveChance(index *flows.Index, found []Link, newFlows, fading float64) []Link {
	var counts [Loop][levelBins]int
	for _, link := range found {
		isAtHub := func(f flows.Flow) bool { return index.IsHub(f.Partner) || index.IsHub(f.Account) }
		isAwayFromHubs := link.Kind == Sibling && !index.IsHub(link.At) || !slices.ContainsFunc(link.Flows, isAtHub)
		if isAwayFromHubs && !link.IsSurge {
			counts[link.Kind][min(int(link.Weight*binsPerNat), levelBins-1)] += len(link.Flows) / 2
		}
	}
	var heights [Loop]float64
	for kind := range l.Levels {
		level := &l.Levels[kind]
		level.Flows = level.Flows*fading + newFlows
		for bin, count := range counts[kind] {
			level.Links[bin] = level.Links[bin]*float32(fading) + float32(count)
		}
		height := level.exceededBy(mostLinks[kind] * (level.Flows + priorFlows))
		heights[kind] = min(max(height, leastWeight), highestLevel)
	}
	kept := found[:0]
	for _, link := range found {
		height := heights[link.Kind]
		if link.IsSurge {
			height = leastWeight
		}
		if excess := float64(link.Weight) - height; excess > 0 {
			link.Weight = float32(min(max(excess+math.Log(float64(link.share)), batchCredit*min(excess, maxWeight)), maxWeight))
			kept = append(kept, link)
		}
	}
	return kept
}
