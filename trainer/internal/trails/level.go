package trails

import "math"

// Weights are counted in bins of a quarter of a nat, from 1 on.
const levelBins, binsPerNat = 48, 4

// A level finds the weight down to which links of one kind are swept. Below it, chance would run trails together.
type level struct {
	// Weight is the level, up to the row with the serial number Until.
	Weight float64
	Until  int64
	// Links counts the links away from hubs by their weight.
	Links [levelBins]float32
}

func (l *level) count(weight float64) {
	l.Links[min(int((weight-1)*binsPerNat), levelBins-1)]++
}

// estimate returns the level at which chance makes chanceLinks for each pair. Chance links thin out as
// exp(-weight), so those of weight 1 to 2 give their rate. Where the tail is much thinner, as without amounts,
// or much thicker, as in a flood, the number of links that were seen bounds the level.
func (l *level) estimate(pairs, chanceLinks float64) float64 {
	// The first pairs are too few to judge by, so some of a usual graph are added.
	pairs += priorPairs
	weak := priorPairs / 20
	for _, count := range l.Links[:binsPerNat] {
		weak += float64(count)
	}
	rate := weak / pairs / (1/math.E - 1/(math.E*math.E))
	extrapolated := math.Log(rate / chanceLinks)
	return min(max(extrapolated, l.exceededBy(mostLinks*max(pairs, 1000))), l.exceededBy(chanceLinks*pairs))
}

// exceededBy returns the weight above which there were so many links, or 1 if there were fewer in all.
func (l *level) exceededBy(links float64) float64 {
	for bin := levelBins - 1; bin >= 0; bin-- {
		count := float64(l.Links[bin])
		if count > links {
			return 1 + (float64(bin+1)-links/count)/binsPerNat
		}
		links -= count
	}
	return 1
}

func (l *level) fade() {
	for i := range l.Links {
		l.Links[i] *= fading
	}
}
