package filter

import (
	"context"
	"math"
)

// burstDrift is the share by which an account's activity moves from window to window, beyond the noise of counting.
const burstDrift = 0.15

// Bursts returns the excess of each vertex's activity over its attribute "usual", in standard deviations
// of an overdispersed Poisson count:
//
//	(activity − usual) / √(usual + ½ + (burstDrift · usual)²)
//
// Without the attribute, every excess is 0.
func (s *Set) Bursts(ctx context.Context) ([]float64, error) {
	activity, err := s.Values(ctx, "activity")
	if err != nil {
		return nil, err
	}
	bursts := make([]float64, len(activity))
	for v, usual := range s.Graph().Details().Attributes["usual"] {
		bursts[v] = (activity[v] - usual) / math.Sqrt(usual+0.5+burstDrift*burstDrift*usual*usual)
	}
	return bursts, nil
}
