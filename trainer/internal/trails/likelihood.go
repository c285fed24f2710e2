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
	passedOn = newModel(0.25,
		component{0.25, 0.002, 0.9}, component{0.35, 0.03, 0.9}, component{0.25, 0.15, 0.7}, component{0.15, 1, 0.5},
	)
	siblings = newModel(0, component{0.05, 0.02, 0.5}, component{0.35, 0.25, 0.5}, component{0.6, 1, 0.5})
)

// delayScales are the mean delays, in days, of an even mixture of exponentials.
var delayScales = []float64{0.1, 1, 1, 3}

// unknownLikeness stands for the likeness of amounts in different units, which are never compared.
const unknownLikeness = 0.5

// Tables have steps entries for each day, or for each nat of change, up to tableLength.
const steps, tableLength = 64, 1024

// A model says how a scheme relates two rows, in their amounts and their delay.
type model struct {
	components []component
	// ceilings bounds the mixture's density from each size of change on. Most rows are turned away by it.
	ceilings [tableLength]float32
	timings  [tableLength]float32
}

// newModel takes the share of delays that are spread evenly over the horizon, and the mixture for amounts.
func newModel(slowShare float64, components ...component) *model {
	m := &model{components: components}
	for i := range m.timings {
		density := slowShare / horizon
		for _, scale := range delayScales {
			density += (1 - slowShare) * math.Exp(-(float64(i)+0.5)/steps/scale) / scale / float64(len(delayScales))
		}
		m.timings[i] = float32(density)
	}
	for i := range m.ceilings {
		for _, c := range components {
			m.ceilings[i] += float32(c.share * c.fall * math.Exp(-float64(i)/steps/c.width) / c.width)
		}
	}
	return m
}

func (m *model) ceiling(change float64) float64 {
	return float64(m.ceilings[min(int(math.Abs(change)*steps), tableLength-1)])
}

// A background is how often chance alone would give a row's amount.
type background struct{ density, stockShare float64 }

// likeness is the likelihood ratio of a change in the logarithm of an amount: under a scheme, against chance.
func (m *model) likeness(change float64, chance background) float64 {
	var ratio float64
	for _, c := range m.components {
		distance := math.Abs(change) / c.width
		if distance > 20 {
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
		if distance > 0 {
			side *= math.Exp(-distance)
		}
		ratio += c.share * side / expected
	}
	return ratio
}

// timing is the probability density of a delay under a scheme. It falls as the delay grows.
func (m *model) timing(days float64) float64 {
	return float64(m.timings[min(uint(days*steps), tableLength-1)])
}

// batchRate is the rate a day at which lawful siblings follow a row after a delay.
func batchRate(days float64) float64 { return batchShare * math.Exp(-days/batchDays) / batchDays }
