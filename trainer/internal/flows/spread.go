package flows

import (
	"math"
	"slices"
)

const (
	// Amounts are binned by their logarithm, which is kept between leastLog and greatestLog.
	binWidth, leastLog, greatestLog = 0.1, -25.0, 90.0
	// A density is the mean of a bin and of smoothing bins on each side.
	smoothing = 2
	// leastDensity keeps an amount from looking rarer in a large graph than a small one could show.
	leastDensity = 0.002
	// priorRows of any size are taken to have come before a unit's first.
	priorRows = 20
	// A spread follows about the last spreadDays.
	spreadDays = 45.0
	stockSlots = 64
)

// Log returns the logarithm of a positive amount, within 1e-5.
func Log(amount float64) float32 {
	const mantissaBits, tableBits = 52, 8
	bits := math.Float64bits(amount)
	step := bits >> (mantissaBits - tableBits) & (1<<tableBits - 1)
	within := float32(bits&(1<<(mantissaBits-tableBits)-1)) / (1 << (mantissaBits - tableBits))
	return float32(int64(bits>>mantissaBits)-1023)*math.Ln2 + logs[step] + within*(logs[step+1]-logs[step])
}

var logs = func() (table [257]float32) {
	for i := range table {
		table[i] = float32(math.Log(1 + float64(i)/256))
	}
	return table
}()

// A Rank is an amount's place among the graph's recent ones in its unit. It is the log odds of the share that are
// smaller, in twelfths from MedianRank, so it is as fine among the largest as among the smallest.
type Rank uint8

const (
	// MedianRank is the rank of the median amount.
	MedianRank = 128
	// RankSteps is the change in rank for each nat of log odds.
	RankSteps = 12
)

// greatestOdds keeps ranks from depending on the size of the graph.
const greatestOdds = 2000.0

// RankOfShare returns the rank of an amount of which some share are smaller.
func RankOfShare(share float64) Rank {
	odds := min(max(share/(1-share), 1/greatestOdds), greatestOdds)
	return Rank(MedianRank + RankSteps*Log(odds) + 0.5)
}

// Share returns the share of amounts that are smaller.
func (r Rank) Share() float64 { return float64(shares[r]) }

// ShareFrom returns the share of amounts that are as large or larger.
func (r Rank) ShareFrom() float32 { return 1 - shares[r] }

var shares = func() (table [math.MaxUint8 + 1]float32) {
	for r := range table {
		table[r] = float32(1 / (1 + math.Exp(float64(MedianRank-r)/RankSteps)))
	}
	return table
}()

// A Spread is the distribution of the recent amounts in one unit. Its exported fields are its stored form.
type Spread struct {
	// Bins counts the amounts, from the bin numbered First on. Ranks has the rank of each bin.
	Bins  []float32
	Ranks []Rank
	First int
	Total float32
	// Stocks finds the amounts that recur exactly, by one majority vote for each slot (Boyer and Moore, 1981).
	Stocks, Votes []float32
	// Faded is when the counts were last scaled down.
	Faded int64
}

func binOf(log float32) int { return int((min(max(log, leastLog), greatestLog) - leastLog) / binWidth) }

func stockSlot(amount float64) uint64 {
	return uint64(math.Float32bits(float32(amount))) * 0x9e3779b97f4a7c15 >> 32 % stockSlots
}

// fade weighs down what was counted before some time.
func (s *Spread) fade(clock *Clock) {
	share := float32(math.Exp(-max(clock.Days(clock.Now-s.Faded), 0) / spreadDays))
	s.Faded = clock.Now
	s.Total *= share
	for _, counts := range [][]float32{s.Bins, s.Votes} {
		for i := range counts {
			counts[i] *= share
		}
	}
}

// add counts an amount. Ranks are out of date until settle.
func (s *Spread) add(amount float64, bin int) {
	switch {
	case len(s.Bins) == 0:
		s.First, s.Bins = bin, make([]float32, 1)
		s.Stocks, s.Votes = make([]float32, stockSlots), make([]float32, stockSlots)
	case bin < s.First:
		s.Bins = slices.Concat(make([]float32, s.First-bin), s.Bins)
		s.First = bin
	case bin >= s.First+len(s.Bins):
		s.Bins = append(s.Bins, make([]float32, bin+1-s.First-len(s.Bins))...)
	}
	s.Bins[bin-s.First]++
	switch slot := stockSlot(amount); {
	case s.Stocks[slot] == float32(amount):
		s.Votes[slot]++
	case s.Votes[slot] >= 1:
		s.Votes[slot]--
	default:
		s.Stocks[slot], s.Votes[slot] = float32(amount), 1
	}
}

func (s *Spread) settle() {
	var total, below float64
	for _, count := range s.Bins {
		total += float64(count)
	}
	s.Total = float32(total)
	s.Ranks = slices.Grow(s.Ranks[:0], len(s.Bins))
	for _, count := range s.Bins {
		s.Ranks = append(s.Ranks, RankOfShare((below+float64(count)/2+0.5)/(total+1)))
		below += float64(count)
	}
}

// Rank returns the rank of an amount, given its logarithm.
func (s *Spread) Rank(log float32) Rank { return s.rankOfBin(binOf(log)) }

func (s *Spread) rankOfBin(bin int) Rank {
	if len(s.Ranks) == 0 {
		return MedianRank
	}
	return s.Ranks[min(max(bin-s.First, 0), len(s.Ranks)-1)]
}

// amountAt returns about the least amount that has a rank.
func (s *Spread) amountAt(rank Rank) float64 {
	bin, _ := slices.BinarySearch(s.Ranks, rank)
	return math.Exp(float64(s.First+bin)*binWidth + leastLog)
}

// Density estimates the probability density of the logarithm of an amount.
func (s *Spread) Density(log float32) float32 {
	const priorDensity = 0.1
	bin := binOf(log) - s.First
	var count float32
	for i := max(bin-smoothing, 0); i <= min(bin+smoothing, len(s.Bins)-1); i++ {
		count += s.Bins[i]
	}
	density := count / ((2*smoothing + 1) * binWidth)
	return max((density+priorRows*priorDensity)/(s.Total+priorRows), leastDensity)
}

// StockShare estimates, from below, the share of rows that have exactly this amount.
func (s *Spread) StockShare(amount float64) float32 {
	if slot := stockSlot(amount); len(s.Stocks) > 0 && s.Stocks[slot] == float32(amount) {
		return max(s.Votes[slot]-1, 0) / (s.Total + 1)
	}
	return 0
}

// IsConstant reports whether most rows have this amount, as when the input has none. Equal amounts then show nothing.
func (s *Spread) IsConstant(amount float64) bool { return s.StockShare(amount) > 0.5 }

func (s *Spread) bytes() int64 { return int64(5*len(s.Bins) + 8*len(s.Stocks)) }

func (s Spread) clone() Spread {
	s.Bins, s.Ranks = slices.Clone(s.Bins), slices.Clone(s.Ranks)
	s.Stocks, s.Votes = slices.Clone(s.Stocks), slices.Clone(s.Votes)
	return s
}
