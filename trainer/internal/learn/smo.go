package learn

import (
	"context"
	"math"
	"slices"
)

// A Machine votes For one class where Bias + Σ Weights[i]·K(x, Support[i]) is positive, and else for the other.
type Machine struct {
	For     int       `json:"for"`
	Against int       `json:"against"`
	Bias    float64   `json:"bias"`
	Support []int     `json:"support"`
	Weights []float64 `json:"weights"`
}

func (m Machine) margin(kernel []float32) float64 {
	margin := m.Bias
	for i, vector := range m.Support {
		margin += m.Weights[i] * float64(kernel[vector])
	}
	return margin
}

func vote(machines []Machine, kernel []float32, classes int) []float64 {
	shares := make([]float64, classes)
	for _, m := range machines {
		winner := m.Against
		if m.margin(kernel) > 0 {
			winner = m.For
		}
		shares[winner] += 1 / float64(len(machines))
	}
	return shares
}

// solvePairs returns a machine for each two classes that occur in train.
func solvePairs(
	ctx context.Context,
	kernel [][]float32,
	data Data,
	train []int,
	cost float64,
) (machines []Machine, err error) {
	members := make([][]int, data.Classes)
	for _, row := range train {
		members[data.Labels[row]] = append(members[data.Labels[row]], row)
	}
	for a := range members {
		for b := a + 1; b < len(members); b++ {
			if len(members[a]) == 0 || len(members[b]) == 0 {
				continue
			}
			machine, err := solve(ctx, kernel, members[a], members[b], cost)
			if err != nil {
				return nil, err
			}
			machine.For, machine.Against = a, b
			machines = append(machines, machine)
		}
	}
	return machines, nil
}

// solve finds the soft-margin machine by sequential minimal optimisation: each step moves weight
// from one row to another, the pair being chosen by second-order gain. The kernel's diagonal is 1.
func solve(ctx context.Context, kernel [][]float32, positive, negative []int, cost float64) (Machine, error) {
	const tolerance, flat = 1e-3, 1e-12
	rows := slices.Concat(positive, negative)
	// A weight lies from its floor to its floor plus the cost. A residual is the target less the margin.
	weights := make([]float64, len(rows))
	floors := make([]float64, len(rows))
	residuals := slices.Repeat([]float64{1}, len(rows))
	for t := len(positive); t < len(rows); t++ {
		floors[t], residuals[t] = -cost, -1
	}
	var high, low float64
	for range 1000 * len(rows) { // The bound only stops rounding from making it circle.
		if err := ctx.Err(); err != nil {
			return Machine{}, err
		}
		up, down, gain := 0, 0, 0.0
		high, low = math.Inf(-1), math.Inf(1)
		for t, residual := range residuals {
			if residual > high && weights[t] < floors[t]+cost {
				up, high = t, residual
			}
		}
		near := kernel[rows[up]]
		curvature := func(t int) float64 { return max(2-2*float64(near[rows[t]]), flat) }
		for t, residual := range residuals {
			if gap := high - residual; weights[t] > floors[t] {
				low = min(low, residual)
				if gap > 0 && gap*gap > gain*curvature(t) {
					down, gain = t, gap*gap/curvature(t)
				}
			}
		}
		if high-low < tolerance {
			break
		}
		step := min((high-residuals[down])/curvature(down), floors[up]+cost-weights[up], weights[down]-floors[down])
		weights[up], weights[down] = min(weights[up]+step, floors[up]+cost), max(weights[down]-step, floors[down])
		far := kernel[rows[down]]
		for t, row := range rows {
			residuals[t] -= step * float64(near[row]-far[row])
		}
	}
	machine := Machine{Bias: (high + low) / 2}
	for t, weight := range weights {
		if weight != 0 {
			machine.Support = append(machine.Support, rows[t])
			machine.Weights = append(machine.Weights, weight)
		}
	}
	return machine, nil
}
