package drill

import (
	"fmt"
	"math/rand/v2"
)

// A Disguise is a little care that hides a scheme from a simple rule.
type Disguise string

// The disguises.
const (
	// Tested sends a tiny payment ahead of most payments.
	Tested Disguise = "test payments"
	// Acquainted has each pair trade small amounts in the weeks before.
	Acquainted Disguise = "earlier trade"
	// Split makes each payment in parts.
	Split Disguise = "parts"
	// Noisy gives each account small payments to and from strangers.
	Noisy Disguise = "small other business"
)

// Disguises returns every disguise.
func Disguises() []Disguise { return []Disguise{Tested, Acquainted, Split, Noisy} }

func (p Plan) disguise(disguise Disguise, s *Scheme, random *rand.Rand) {
	var parts []Row
	partsWithin := between(random, 0.005, 1)
	for _, r := range s.Rows {
		small := func(least, most float64, time int64) Row {
			return Row{r.Source, r.Target, time, r.Amount * between(random, least, most), r.Unit}
		}
		switch disguise {
		case Tested:
			if random.IntN(4) > 0 {
				s.Cover = append(s.Cover, small(1e-4, 0.01, r.Time-p.days(random, 0.002, 2)))
			}
		case Acquainted:
			for range 1 + random.IntN(4) {
				s.Cover = append(s.Cover, small(0.001, 0.3, r.Time-p.days(random, 3, 60)))
			}
		case Noisy:
			for i := range 1 + random.IntN(4) {
				noise := small(0.001, 0.1, r.Time+int64((random.Float64()-0.7)*20*float64(p.Day)))
				if stranger := fmt.Sprintf("%s-%d", r.Source, i); i%2 == 0 {
					noise.Target = stranger
				} else {
					noise.Source = stranger
				}
				s.Cover = append(s.Cover, noise)
			}
		case Split:
			parts = append(parts, split(r, int64(min(partsWithin*float64(p.Day), float64(p.Pace)/2)), random)...)
		}
	}
	if disguise == Split {
		s.Rows = parts
	}
}

// split returns two to five parts of a row, within some time from its own.
func split(r Row, within int64, random *rand.Rand) []Row {
	parts := make([]Row, 2+random.IntN(4))
	var total float64
	for i := range parts {
		parts[i] = r
		parts[i].Time += random.Int64N(within + 1)
		parts[i].Amount = between(random, 0.2, 1)
		total += parts[i].Amount
	}
	for i := range parts {
		parts[i].Amount *= r.Amount / total
	}
	return parts
}
