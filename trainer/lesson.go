package trainer

import (
	"context"
	"math/bits"
	"slices"

	"github.com/graphsaw/graphsaw/trainer/detector"
)

const (
	// Once groups were kept out of lastingWindows of the last 16 windows, they are a lasting change, and are learned.
	lastingWindows = 10
	// The same goes for rows that look repeated in repeatedWindows in a row.
	repeatedWindows = 3
)

// A streak follows how often something was kept out of the model. Its fields are its stored form.
type streak struct {
	// Withheld has a bit for each of the last 16 windows, the latest lowest, which is set if it had such a group.
	Withheld uint16
	// Repeated counts the latest windows in a row whose rows looked repeated.
	Repeated int
}

// lesson returns the verdict of the part that the model is to learn.
func (n *inspection) lesson(ctx context.Context, s *streak) (detector.Verdict, error) {
	lasting := bits.OnesCount16(s.Withheld) >= lastingWindows
	s.Withheld <<= 1
	if slices.Contains(n.withheld, true) {
		s.Withheld |= 1
	}
	s.Repeated++
	if n.copies == 0 {
		s.Repeated = 0
	}
	if lasting || s.Repeated >= repeatedWindows {
		return n.whole.verdict, nil
	}
	withheld := n.withheld
	if n.rest.verdict.ShapeProbability < rare { // The groups were only the most visible part of a general change.
		withheld = n.excused
	}
	p, err := n.without(ctx, withheld)
	return p.verdict, err
}
