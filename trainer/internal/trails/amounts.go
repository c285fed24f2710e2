package trails

import (
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"
)

const (
	// MaxUnits bounds the currencies and tokens whose amounts are remembered. The least used go first.
	MaxUnits = 1024
	// Amounts are binned by their logarithm, which is kept between leastLog and greatestLog.
	binWidth, leastLog, greatestLog = 0.1, -25.0, 90.0
	// At maxAmounts the counts are halved, so that they follow the recent rows.
	maxAmounts = 40000
	stockSlots = 256
)

// amounts is the spread of the recent amounts in one unit.
type amounts struct {
	Total float32
	// Bins counts the amounts, from the bin numbered First on.
	Bins  []float32
	First int
	// Stock finds the amounts that recur exactly, with one majority vote for each slot.
	Stock []stockAmount
}

type stockAmount struct {
	Amount float32
	Votes  float32
}

func logOf(amount float64) float32 {
	if amount <= 0 {
		return leastLog
	}
	return float32(min(max(math.Log(amount), leastLog), greatestLog))
}

func binOf(log float32) int { return int((log - leastLog) / binWidth) }

func stockSlot(amount float64) uint64 {
	return uint64(math.Float32bits(float32(amount))) * 0x9e3779b97f4a7c15 >> 32 % stockSlots
}

// amountsOf returns a unit's amounts. The next call invalidates the pointer.
func (f *Finder) amountsOf(unit string) *amounts {
	var key uint64
	if unit != "" {
		key = xxhash.Sum64String(unit)
	}
	index := f.Amounts.Find(key)
	if index < 0 {
		if len(f.Amounts.Keys) >= MaxUnits {
			f.forgetRareUnits()
		}
		index, _ = f.Amounts.Add(key)
	}
	return &f.Amounts.Values[index]
}

func (f *Finder) forgetRareUnits() {
	totals := make([]float32, len(f.Amounts.Values))
	for i, a := range f.Amounts.Values {
		totals[i] = a.Total
	}
	slices.Sort(totals)
	f.Amounts.Keep(func(i int) bool { return f.Amounts.Values[i].Total > totals[len(totals)/2] })
}

func (a *amounts) add(r *row) {
	bin := binOf(r.Log)
	switch {
	case len(a.Bins) == 0:
		a.First = bin
		a.Bins = make([]float32, 1)
		a.Stock = make([]stockAmount, stockSlots)
	case bin < a.First:
		a.Bins = slices.Concat(make([]float32, a.First-bin), a.Bins)
		a.First = bin
	case bin >= a.First+len(a.Bins):
		a.Bins = append(a.Bins, make([]float32, bin+1-a.First-len(a.Bins))...)
	}
	a.Bins[bin-a.First]++
	a.Total++
	switch stock := &a.Stock[stockSlot(r.Amount)]; {
	case stock.Amount == float32(r.Amount):
		stock.Votes++
	case stock.Votes >= 1:
		stock.Votes--
	default:
		*stock = stockAmount{Amount: float32(r.Amount), Votes: 1}
	}
	if a.Total >= maxAmounts {
		a.halve()
	}
}

func (a *amounts) halve() {
	a.Total /= 2
	for i := range a.Bins {
		a.Bins[i] /= 2
	}
	for i := range a.Stock {
		a.Stock[i].Votes /= 2
	}
}

// density estimates the probability density of the logarithm of an amount.
func (a *amounts) density(log float32) float64 {
	count := float32(0.5)
	if bin := binOf(log) - a.First; bin >= 0 && bin < len(a.Bins) {
		count += a.Bins[bin]
	}
	return float64(count / (a.Total + 50) / binWidth)
}

// stockShare estimates, from below, the share of rows that have exactly this amount.
func (a *amounts) stockShare(amount float64) float64 {
	if len(a.Stock) == 0 {
		return 0
	}
	if stock := a.Stock[stockSlot(amount)]; stock.Amount == float32(amount) {
		return float64(stock.Votes / (a.Total + 1))
	}
	return 0
}

// rank returns the share of amounts that are smaller, with ties counted as half.
func (a *amounts) rank(log float32) float64 {
	bin := binOf(log) - a.First
	below := float32(0.5)
	for _, count := range a.Bins[:min(max(bin, 0), len(a.Bins))] {
		below += count
	}
	if bin >= 0 && bin < len(a.Bins) {
		below += a.Bins[bin] / 2
	}
	return float64(below / (a.Total + 1))
}
