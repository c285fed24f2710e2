package trails

import "math"

// A component is one two-sided exponential in a mixture for the logarithm of the ratio of two amounts.
type component struct {
	share, width float64
	// fall is the chance that the later amount is the smaller.
	fall float64
}

// What a scheme does to an amount that it passes on, and how alike it makes the rows of a fan.
var (
	passedOn = []component{{0.25, 0.002, 0.9}, {0.35, 0.03, 0.9}, {0.25, 0.15, 0.7}, {0.15, 1, 0.5}}
	siblings = []component{{0.2, 0.02, 0.5}, {0.4, 0.25, 0.5}, {0.4, 1, 0.5}}
)

// delayScales are the mean delays, in days, of an even mixture of exponentials.
var delayScales = []float64{0.1, 1, 1, 3}

// unknownLikeness stands for the likeness of amounts in different units, which are never compared.
const unknownLikeness = 0.5

// A background is how often chance alone would give a row's amount.
type background struct{ density, stockShare float64 }

// likeness is the likelihood ratio of a change in the logarithm of an amount: under a scheme, against chance.
func likeness(mixture []component, change float64, chance background) float64 {
	var ratio float64
	for _, c := range mixture {
		distance := math.Abs(change) / c.width
		if distance >= decayLimit {
			continue
		}
		side := c.fall
		if change > 0 {
			side = 1 - c.fall
		}
		expected := chance.density * c.width
		if c.width < binWidth {
			expected += chance.stockShare // A common exact amount matches by chance.
		}
		ratio += c.share * side * decay(distance) / expected
	}
	return ratio
}

// timing is the probability density of a delay under a scheme.
func timing(days float64) float64 {
	var density float64
	for _, scale := range delayScales {
		density += decay(days/scale) / scale
	}
	return density / float64(len(delayScales))
}

const decayLimit, decaySteps = 16, 32

var decayTable = func() (table [decayLimit * decaySteps]float64) {
	for i := range table {
		table[i] = math.Exp(-(float64(i) + 0.5) / decaySteps)
	}
	return table
}()

// decay is exp(-x) for x of 0 or more, within 2%, at a fraction of the cost.
func decay(x float64) float64 {
	if x >= decayLimit {
		return 0
	}
	return decayTable[int(x*decaySteps)]
}
