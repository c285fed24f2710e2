package trails

import "math"

// Weights are counted in bins of a quarter of a nat, from 1 on.
const levelBins, binsPerNat = 48, 4

// A level finds the weight down to which links are swept. Below it, chance would run trails together.
type level struct {
	Rows float64
	// Links counts the links away from hubs by their weight.
	Links [levelBins]float32
}

func (l *level) count(weight float64) {
	l.Links[min(int((weight-1)*binsPerNat), levelBins-1)]++
}

// weight returns the level. Chance links thin out as exp(-weight), so those of weight 1 to 2 give their rate.
// That fails where nearly every row has a strong link, so the number of links above the level is bounded too.
func (l *level) weight() float64 {
	rows := l.Rows + 1000
	var weak, strong float64
	for _, count := range l.Links[:binsPerNat] {
		weak += float64(count)
	}
	rate := (weak + 100) / rows / (1/math.E - 1/(math.E*math.E))
	bin := levelBins
	for bin > 0 && strong+float64(l.Links[bin-1]) <= mostLinks*rows {
		bin--
		strong += float64(l.Links[bin])
	}
	return max(math.Log(rate/chanceLinks), 1+float64(bin)/binsPerNat)
}

func (l *level) fade() {
	l.Rows *= fading
	for i := range l.Links {
		l.Links[i] *= fading
	}
}
