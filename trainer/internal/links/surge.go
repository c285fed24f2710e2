package links

import (
	"github.com/graphsaw/graphsaw/trainer/internal/flows"
)

const (
	// LeastSurge is the fewest flows of a surge. They are within flows.HorizonDays.
	LeastSurge = 3
	// surgeCost is taken from a surge's weight, for the freedom to choose its start and its pace.
	surgeCost = 0.5
	// An account's own pace varies by chance as if surgeShape flows had shown it.
	surgeShape = 2
	// No surge begins in a graph's first watchedDays, when no account has shown its pace yet.
	watchedDays = 2
)

// linkSurge links a flow to a run of earlier ones of its direction and size, if they are many more than the account
// makes in such a time. That finds a slow fan in ordinary amounts, of which no two flows stand out.
func (s *seeker) linkSurge(list []flows.Flow, i int) {
	if i+1 < LeastSurge || s.account.IsHub() {
		return
	}
	f := &list[i]
	var run [lookBack]int
	count := 0
	earliest := max(f.First-s.clock.Span(flows.HorizonDays), s.index.Began+s.clock.Span(watchedDays))
	for j := i; j >= 0 && count < len(run) && list[j].First >= earliest; j-- {
		change := list[j].Log - f.Log
		if list[j].Unit == f.Unit && max(change, -change) < tenfold && list[j].Novelty >= 0.5 {
			run[count] = j
			count++
		}
	}
	if count < LeastSurge {
		return
	}
	// The rate before the longest run serves for all, with the flows that a shorter one leaves out.
	past := s.pastOf(list, run[count-1], f, 1)
	best, bestWeight := 0, float32(leastWeight)
	for size := LeastSurge; size <= count; size++ {
		first := &list[run[size-1]]
		span := s.clock.Days(f.First-first.First) + s.clock.Days(s.clock.Tick)
		exposure := past.exposure + past.share*float32(s.clock.Days(first.First-list[run[count-1]].First))
		expected := float64(past.share*(past.count+float32(count-size))/exposure) * max(span, 1)
		if weight := excessOf(size-1, expected) - surgeCost; weight > bestWeight && span > 10*batchDays {
			best, bestWeight = size, weight
		}
	}
	if best == 0 {
		return
	}
	linked := make([]flows.Flow, best)
	for k := range linked {
		linked[k] = list[run[best-1-k]]
	}
	s.found = append(
		s.found,
		Link{Kind: Sibling, At: f.Account, Weight: bestWeight, Flows: linked, share: 1, IsSurge: true},
	)
}

// excessOf returns the log likelihood ratio of a count against a negative binomial with a lower mean.
func excessOf(count int, expected float64) float32 {
	k := float64(count)
	if k <= expected {
		return 0
	}
	return float32(
		k*float64(flows.Log(k/expected)) - (k+surgeShape)*float64(flows.Log((k+surgeShape)/(expected+surgeShape))),
	)
}
