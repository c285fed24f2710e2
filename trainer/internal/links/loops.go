package links

import (
	"context"
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/graphsaw/graphsaw/trainer/internal/flows"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

const (
	// The flows of a loop are within loopRatio of its last in their amounts.
	loopRatio = 3.5
	// The flows of a square are within squareDays of its last.
	squareDays = 14
	// Loops pass no account with more than mostPartners new flows that they could follow.
	mostPartners = 64
	// A graph's searches for cycles take about meanSteps for each payment. Where most end at once, a few may go far.
	meanSteps = 24
	// No cycle is sought around a payment below leastCycleRank, which is about the smallest fifth.
	leastCycleRank = flows.MedianRank - 3*flows.RankSteps/2
	// Before a graph's first search, one loop is taken to have come by chance in priorTries.
	priorTries = 3000
)

// The kinds of loop, whose chances differ. Friends make triangles far more often than longer cycles.
const (
	triangle = iota
	longCycle
	square
	loopKinds
)

// A loop is a link if chance would give fewer than mostByChance in its search.
var mostByChance = [loopKinds]float64{triangle: 0.01, longCycle: 1, square: 0.01}

// loopCounts says how often a path that might have closed a loop did so. Unlike a formula in the number of accounts,
// that holds for a graph of communities or of independent parts.
type loopCounts struct {
	Tries, Found [loopKinds]float64
	// Lengths counts the recent searches for a cycle by the steps that they wanted, in powers of two.
	Lengths [mostStepsLog + 1]float64
}

const leastStepsLog, mostStepsLog = 4, 10

// stepLimit returns the most steps of one search with which the recent ones would have taken meanSteps.
func (c *loopCounts) stepLimit() int {
	for log := mostStepsLog; log > leastStepsLog; log-- {
		var searches, steps float64
		for length, count := range c.Lengths {
			searches += count
			steps += count * float64(int(1)<<min(length, log))
		}
		if steps <= meanSteps*searches+1<<mostStepsLog {
			return 1 << log
		}
	}
	return 1 << leastStepsLog
}

// chanceOf returns that of one try.
func (c *loopCounts) chanceOf(kind int) float64 {
	return (c.Found[kind] + 1) / (c.Tries[kind] + priorTries)
}

// A candidate is a payment that may close a loop. A square is sought only around one that is linked at its payer.
type candidate struct {
	flows.Flow
	mayCloseCycle, mayCloseSquare bool
}

// suits reports whether an amount is near enough to a payment's to be in a loop with it.
func suits(amount float64, unit uint16, payment *flows.Flow) bool {
	return unit == payment.Unit && amount*loopRatio >= payment.Amount && amount <= payment.Amount*loopRatio
}

// A foundLoop was the result of some tries.
type foundLoop struct {
	flows       []flows.Flow
	kind, tries int
}

// find returns the loops that some payments close.
func (c *loopCounts) find(
	ctx context.Context,
	index *flows.Index,
	payments [][]candidate,
	workers int,
	fading float64,
	isService func(int32) bool,
) ([]Link, error) {
	var mutex sync.Mutex
	var searches []*loopSearch
	const leastToShare = 32
	if len(payments) < leastToShare {
		workers = 1
	}
	err := work.Budget{Workers: workers}.Start(ctx, "cases").Each(len(payments), func() func(int) error {
		mutex.Lock()
		defer mutex.Unlock()
		s := &loopSearch{
			index:       index,
			isService:   isService,
			stepLimit:   c.stepLimit(),
			squareLimit: int(2 * mostByChance[square] / c.chanceOf(square)),
		}
		searches = append(searches, s)
		return func(batch int) error {
			s.searchAll(payments[batch])
			return nil
		}
	})
	var tries, found [loopKinds]int
	var lengths [mostStepsLog + 1]int
	for _, s := range searches {
		for length, count := range s.lengths {
			lengths[length] += count
		}
		for kind := range tries {
			tries[kind] += s.tries[kind]
		}
		for _, loop := range s.found {
			found[loop.kind]++
		}
	}
	for kind := range tries {
		c.Tries[kind] = c.Tries[kind]*math.Sqrt(fading) + float64(tries[kind])
		c.Found[kind] = c.Found[kind]*math.Sqrt(fading) + float64(found[kind])
	}
	for length, count := range lengths {
		c.Lengths[length] = c.Lengths[length]*fading + float64(count)
	}
	var links []Link
	for _, s := range searches {
		for _, loop := range s.found {
			expected := float64(loop.tries) * c.chanceOf(loop.kind)
			if expected < mostByChance[loop.kind] {
				links = append(links, Link{
					Kind: Loop, At: loop.flows[len(loop.flows)-1].Account, Flows: loop.flows, IsCycle: loop.kind != square,
					Weight: float32(min(math.Log(mostByChance[loop.kind]/expected), maxWeight)),
				})
			}
		}
	}
	return links, err
}

// A loopSearch looks around one payment after another. It belongs to one goroutine.
type loopSearch struct {
	index     *flows.Index
	isService func(int32) bool
	payment   *flows.Flow
	// steps, atPayee and atNeighbour are reused.
	steps, atPayee, atNeighbour []step
	places                      []int32

	stepLimit, squareLimit int
	lengths                [mostStepsLog + 1]int
	tries                  [loopKinds]int
	found                  []foundLoop
	// touched only keeps the compiler from dropping the reads of prefetch.
	touched int64
}

// A step leads from an account to the partner of one of its rows.
type step struct {
	from int32
	row  *flows.Row
	// previous is the place of the step before, or -1.
	previous, depth int
}

// appendSteps appends the steps from an account by the new flows of some period whose amounts suit the payment.
// None leads to a hub.
func (s *loopSearch) appendSteps(steps []step, from int32, since, until int64, onlyReceipts bool) []step {
	if s.isService != nil && s.isService(from) {
		return steps
	}
	a, start := s.index.Account(from), len(steps)
	for i := len(a.Rows) - 1; i >= 0 && a.Rows[i].Time >= since; i-- {
		r := &a.Rows[i]
		if onlyReceipts && r.IsSent() || !r.IsNew() || r.Time > until || !suits(r.Amount, r.Unit, s.payment) ||
			s.index.IsHub(r.Partner) {
			continue
		}
		isAgain := func(other step) bool { return other.row.Partner == r.Partner }
		if slices.ContainsFunc(steps[start:], isAgain) {
			continue
		}
		if len(steps)-start == mostPartners {
			return steps[:start]
		}
		steps = append(steps, step{from: from, row: r, previous: -1})
	}
	return steps
}

// searchBatch is the number of searches whose first accounts are fetched together.
const searchBatch = 64

// searchAll first reads the accounts that some searches will begin with.
func (s *loopSearch) searchAll(payments []candidate) {
	s.places = s.places[:0]
	for i := range payments {
		s.places = append(s.places, payments[i].Account, payments[i].Partner)
	}
	s.touched += s.index.Prefetch(s.places)
	s.places = s.places[:0]
	for i := range payments {
		s.payment = &payments[i].Flow
		s.steps = s.appendSteps(s.steps[:0], s.payment.Account, math.MinInt64, s.payment.Last, !payments[i].mayCloseSquare)
		for _, first := range s.steps[:min(len(s.steps), 4)] {
			s.places = append(s.places, first.row.Partner)
		}
	}
	s.touched += s.index.Prefetch(s.places)
	for i := range payments {
		s.around(&payments[i])
	}
}

func (s *loopSearch) around(c *candidate) {
	if s.index.IsHub(c.Partner) {
		return
	}
	s.payment = &c.Flow
	clock := &s.index.Clock
	since := c.First - clock.Span(flows.HorizonDays)
	s.atPayee = s.appendSteps(s.atPayee[:0], c.Partner, since, c.Last, false)
	s.atPayee = slices.DeleteFunc(s.atPayee, func(other step) bool { return other.row.Partner == c.Account })
	s.steps = s.steps[:0]
	for _, departure := range slices.Backward(s.atPayee) {
		if c.mayCloseCycle && departure.row.IsSent() {
			s.findCycle(departure.row.Time)
			break
		}
	}
	if len(s.steps) >= s.stepLimit { // It may have wanted any number.
		s.lengths[mostStepsLog]++
	} else {
		s.lengths[bits.Len(uint(len(s.steps)))]++
	}
	since = c.First - clock.Span(squareDays)
	s.atPayee = slices.DeleteFunc(s.atPayee, func(other step) bool { return other.row.Time < since })
	if c.mayCloseSquare && len(s.atPayee) > 0 {
		s.findSquare(since)
	}
}

// findCycle follows receipts back in time from the payer, breadth first, until one comes from the payee.
func (s *loopSearch) findCycle(since int64) {
	payer, payee := s.payment.Account, s.payment.Partner
	s.steps = s.appendSteps(s.steps[:0], payer, since, s.payment.Last, true)
	for i := 0; i < len(s.steps); i++ {
		next := s.steps[i]
		kind := longCycle
		if next.depth == 1 {
			kind = triangle
		}
		if next.depth > 0 {
			s.tries[kind]++
		}
		if next.row.Partner == payee && next.depth > 0 {
			var path []step
			for j := i; j >= 0; j = s.steps[j].previous {
				path = append(path, s.steps[j])
			}
			s.note(kind, len(s.steps), path)
			return
		}
		isVisited := func(other step) bool { return other.row.Partner == next.row.Partner }
		if len(s.steps) >= s.stepLimit || next.row.Partner == payer || next.row.Partner == payee ||
			slices.ContainsFunc(s.steps[:i], isVisited) {
			continue
		}
		start := len(s.steps)
		s.steps = s.appendSteps(s.steps, next.row.Partner, since, next.row.Time, true)
		for j := start; j < len(s.steps); j++ {
			s.steps[j].previous, s.steps[j].depth = i, next.depth+1
		}
	}
}

// findSquare looks for three flows that lead, in any directions, from the payer to the payee: as two payers have to
// two payees, or two routes between the same accounts.
func (s *loopSearch) findSquare(since int64) {
	payer, payee := s.payment.Account, s.payment.Partner
	s.steps = s.appendSteps(s.steps[:0], payer, since, s.payment.Last, false)
	tries := 0
	var path []step
	for _, first := range s.steps {
		if first.row.Partner == payee {
			continue
		}
		s.atNeighbour = s.appendSteps(s.atNeighbour[:0], first.row.Partner, since, s.payment.Last, false)
		for _, second := range s.atNeighbour {
			if second.row.Partner == payer {
				continue
			}
			if tries += len(s.atPayee); tries > s.squareLimit { // A square would be no surprise here.
				return
			}
			for _, third := range s.atPayee {
				if third.row.Partner == second.row.Partner && path == nil {
					path = []step{second, first, third}
				}
			}
		}
	}
	s.tries[square] += tries
	if path != nil {
		s.note(square, tries, path)
	}
}

// note keeps the loop that a path makes with the payment, unless its legs all happened at one instant.
func (s *loopSearch) note(kind, tries int, path []step) {
	loop := foundLoop{kind: kind, tries: tries}
	atOneInstant := 0
	for _, step := range path {
		atOneInstant += flows.Direction(step.row.Time == s.payment.First)
		for _, f := range s.index.AppendFlows(nil, step.from) {
			if r := step.row; f.Partner == r.Partner && f.Unit == r.Unit && f.IsSent == r.IsSent() &&
				f.First <= r.Time && r.Time <= f.Last {
				loop.flows = append(loop.flows, f)
				break
			}
		}
	}
	if atOneInstant < len(path) || !s.index.Clock.IsFine() {
		loop.flows = append(loop.flows, *s.payment)
		s.found = append(s.found, loop)
	}
}
