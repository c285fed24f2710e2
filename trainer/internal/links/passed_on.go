package links

import (
	"math"

	"github.com/graphsaw/graphsaw/trainer/internal/flows"
)

const (
	// mostParts is the most receipts, and the most payments, that are added up.
	mostParts = 12
	// A sum is partsPrior times as likely to be passed on as one flow is.
	partsPrior = 0.3
)

// A reading explains a payment by a receipt. The later receipts may add to that one, and the payments between the
// two may add to the payment.
type reading struct {
	receipt                    int
	addsReceipts, addsPayments bool
	ratio                      float32
}

// linkPassedOn links a payment to the receipts that best explain it.
func (s *seeker) linkPassedOn(payments []flows.Flow, i int, chance *background) {
	receipts, payment := s.byDirection[flows.Direction(false)], &payments[i]
	best := reading{receipt: -1, ratio: leastRatio}
	consider := func(r reading) {
		if r.ratio > best.ratio && (r.addsPayments || r.addsReceipts || !s.isSpentBetter(payments, i, r.receipt)) {
			best = r
		}
	}
	received, paid := sum{}, sum{total: payment.Amount, parts: 1, latest: payment}
	earlierPayment := i - 1
	for j, compared := len(receipts)-1, 0; j >= 0 && compared < lookBack; j-- {
		receipt := &receipts[j]
		if receipt.First > payment.Last || receipt.Partner == payment.Partner {
			continue
		}
		if receipt.Unit != payment.Unit {
			consider(reading{receipt: j, ratio: s.ratioAcrossUnits(receipt, payment, chance)})
			continue
		}
		if receipt.Log < payment.Log-tenfold {
			continue
		}
		compared++
		timing := s.timing(receipt, payment) * payment.Novelty * receipt.Novelty
		consider(reading{receipt: j, ratio: timing * passedOn.likeness(payment.Log-receipt.Log, chance)})

		for ; earlierPayment >= 0 && payments[earlierPayment].Last >= receipt.First; earlierPayment-- {
			if other := &payments[earlierPayment]; isPart(other, payment) {
				paid.add(other)
			}
		}
		received.add(receipt)
		if paid.parts+received.parts == 2 || max(paid.parts, received.parts) > mostParts ||
			payment.Amount < flows.MinorShare*paid.total {
			continue
		}
		// A change in the sum is a smaller change in its last part, which is what chance must explain.
		prior := partsPrior * float32(payment.Amount/paid.total) * payment.Novelty * receipt.Novelty
		paidLog := flows.Log(paid.total)
		if paid.parts > 1 {
			likeness := passedOn.likeness(paidLog-receipt.Log, chance)
			consider(reading{receipt: j, addsPayments: true, ratio: prior * s.timing(receipt, payment) * likeness})
		}
		if received.parts > 1 {
			likeness := passedOn.likeness(paidLog-flows.Log(received.total), chance) / float32(received.parts-1)
			consider(reading{j, true, paid.parts > 1, prior * s.timing(received.latest, payment) * likeness})
		}
	}
	if best.receipt >= 0 {
		s.add(PassedOn, best.ratio, 1, s.flowsOf(best, payments, i)...)
	}
}

// A sum adds up flows, from the latest back.
type sum struct {
	total  float64
	parts  int
	latest *flows.Flow
}

func (s *sum) add(f *flows.Flow) {
	if s.parts == 0 {
		s.latest = f
	}
	s.total = min(s.total+f.Amount, math.MaxFloat64)
	s.parts++
}

// isPart reports whether a flow is large enough to be added up with a payment.
func isPart(f, payment *flows.Flow) bool {
	return f.Unit == payment.Unit && f.Log >= payment.Log-tenfold
}

// flowsOf lists the flows of a reading. The payment is the last.
func (s *seeker) flowsOf(r reading, payments []flows.Flow, i int) []flows.Flow {
	receipts, payment := s.byDirection[flows.Direction(false)], &payments[i]
	linked := append(make([]flows.Flow, 0, 2), receipts[r.receipt])
	for j := r.receipt + 1; r.addsReceipts && j < len(receipts) && receipts[j].First <= payment.Last; j++ {
		if isPart(&receipts[j], payment) && receipts[j].Partner != payment.Partner {
			linked = append(linked, receipts[j])
		}
	}
	for j := i - 1; r.addsPayments && j >= 0 && payments[j].Last >= linked[0].First; j-- {
		if isPart(&payments[j], payment) {
			linked = append(linked, payments[j])
		}
	}
	return append(linked, *payment)
}

// timing is the density of the delay from a receipt to a payment. Two legs at one instant are one decision, and
// have none.
func (s *seeker) timing(receipt, payment *flows.Flow) float32 {
	days, isApart := s.delay(receipt, payment)
	if !isApart || days > flows.Horizon(receipt.Rank) {
		return 0
	}
	// Money that comes and goes within one tick has waited a third of it, on average.
	return passedOn.timing(max(days, s.clock.Days(s.clock.Tick)/3))
}

// ratioAcrossUnits compares amounts at the rate of the account's own swap, if it made one in between.
// Otherwise the link rests on the delay alone.
func (s *seeker) ratioAcrossUnits(receipt, payment *flows.Flow, chance *background) float32 {
	timing := s.timing(receipt, payment) * payment.Novelty * receipt.Novelty
	s.swaps = s.account.AppendSwaps(s.swaps[:0])
	for _, swap := range s.swaps {
		if swap.From == receipt.Unit && swap.To == payment.Unit && swap.Time >= receipt.First && swap.Time <= payment.Last {
			return timing * passedOn.likeness(payment.Log-receipt.Log-swap.LogRate, chance)
		}
	}
	return timing * unknownLikeness / chance.rate
}

// isSpentBetter reports whether another payment passes a receipt on far more exactly than one in question.
// Money is spent only once, so a fee or a copy in a worthless token is then no part of the trail.
func (s *seeker) isSpentBetter(payments []flows.Flow, i, receiptPlace int) bool {
	const nearly = 0.15
	receipt, payment := &s.byDirection[flows.Direction(false)][receiptPlace], &payments[i]
	mismatch := func(p *flows.Flow) float32 {
		if p.Unit != receipt.Unit {
			return math.MaxFloat32
		}
		return max(p.Log-receipt.Log, receipt.Log-p.Log)
	}
	own := mismatch(payment)
	for j := range payments {
		if other := &payments[j]; j != i && other.Last >= receipt.First && mismatch(other) < min(nearly, own/3) {
			return true
		}
	}
	return false
}
