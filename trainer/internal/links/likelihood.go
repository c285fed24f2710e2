package links

import (
	"math"
)

// A component is one two-sided exponential in a mixture for the logarithm of the ratio of two amounts.
type component struct {
	share, width float32
	// fall is the chance that the later amount is the smaller.
	fall float32
}

// A pace is one exponential in a mixture for the delay between two flows.
type pace struct{ share, days float64 }

// A model says how a scheme relates two flows, in their amounts and their delay.
type model struct {
	components []component
	// timings has the density of each delay, by the square root of its days.
	timings [tableLength]float32
}

const tableLength, stepsPerRootDay = 1024, 100

var (
	// Money is passed on whole, less a fee, less a cut, or only roughly. That takes minutes, hours, days or weeks.
	passedOn = newModel(
		[]component{{0.25, 0.002, 0.9}, {0.35, 0.03, 0.9}, {0.25, 0.15, 0.7}, {0.15, 1, 0.5}},
		[]pace{{0.12, 0.1}, {0.28, 1}, {0.3, 4}, {0.3, 15}},
	)
	// The flows of a fan are only roughly alike.
	siblings = newModel(
		[]component{{0.05, 0.02, 0.5}, {0.35, 0.25, 0.5}, {0.6, 1, 0.5}},
		[]pace{{0.2, 0.1}, {0.45, 1}, {0.35, 3}},
	)
)

func newModel(components []component, paces []pace) *model {
	m := &model{components: components}
	for i := range m.timings {
		root := (float64(i) + 0.5) / stepsPerRootDay
		for _, p := range paces {
			m.timings[i] += float32(p.share * math.Exp(-root*root/p.days) / p.days)
		}
	}
	return m
}

// timing is the probability density of a delay under a scheme.
func (m *model) timing(days float64) float32 {
	return m.timings[min(int(math.Sqrt(max(days, 0))*stepsPerRootDay), tableLength-1)]
}

// A background is how often chance alone gives an account a new flow like some other.
type background struct {
	// rate counts such flows a day, of any amount. density counts them for each nat of amount around this one,
	// and stock counts those of exactly this amount.
	rate, density, stock float32
}

// narrow is the width below which an amount that recurs exactly matches by chance.
const narrow = 0.1

// likeness is the density of a change in the logarithm of an amount under a scheme, over the rate of such amounts
// by chance. Times a timing, it is a likelihood ratio.
func (m *model) likeness(change float32, chance *background) (ratio float32) {
	size := max(change, -change)
	for _, c := range m.components {
		step := int(size / c.width * decaySteps)
		if step >= len(decays) {
			continue
		}
		side := c.fall
		if change > 0 {
			side = 1 - c.fall
		}
		expected := chance.density * c.width
		if c.width < narrow {
			expected += chance.stock
		}
		ratio += c.share * side * decays[step] / expected
	}
	return ratio
}

const decaySteps = 32

// decays has exp(-x) in steps.
var decays = func() (table [12 * decaySteps]float32) {
	for i := range table {
		table[i] = float32(math.Exp(-float64(i) / decaySteps))
	}
	return table
}()

// batchShare of lawful flows follow a sibling within about batchDays, as in a payroll or an airdrop.
// A link that this explains keeps batchCredit of its weight.
const batchShare, batchDays, batchCredit = 0.3, 0.01, 0.1

// batchRate is the rate a day at which lawful siblings follow a flow after a delay.
func batchRate(days float64) float32 {
	return float32(batchShare * math.Exp(-days/batchDays) / batchDays)
}
