package learn

import (
	"cmp"
	"context"
	"math"
	"slices"
)

var neighborCounts = []int{1, 3, 5, 7, 9, 15, 25}

// Neighbors is a vote among the K training rows nearest under dynamic time warping. Each series
// in a row is warped alone, by a tenth of its length at most, and the costs are summed.
type Neighbors struct {
	Classes int         `json:"classes"`
	K       int         `json:"k"`
	Series  []int       `json:"series"`
	Rows    [][]float32 `json:"rows"`
	Labels  []int       `json:"labels"`
}

// FitNeighbors chooses the number of neighbours by cross-validation.
func FitNeighbors(ctx context.Context, data Data, options Options) (Fit, error) {
	model := &Neighbors{Classes: data.Classes, Series: data.Series, Rows: data.Rows, Labels: data.Labels}
	distances, err := pairwise(ctx, data.Rows, options, model.newMetric)
	if err != nil {
		return Fit{}, err
	}
	parts := Deal(data.Labels, folds, Stream(options.Seed, -1))
	wrong := newMistakes(len(neighborCounts))
	err = options.each(ctx, folds, stateless(func(fold int) error {
		train, held := Part(parts, fold)
		for _, row := range held {
			nearest := byDistance(train, distances[row])
			for i, k := range neighborCounts {
				if Best(model.vote(nearest, k)) != data.Labels[row] {
					wrong[fold][i]++
				}
			}
		}
		return ctx.Err()
	}))
	best, rate := wrong.fewest(len(data.Rows))
	model.K = neighborCounts[best]
	_, separation := spread(data)
	return Fit{
		Model:      model,
		Settings:   map[string]float64{"neighbors": float64(model.K)},
		Error:      rate,
		Importance: separation,
	}, err
}

func byDistance(rows []int, distances []float32) []int {
	sorted := slices.Clone(rows)
	slices.SortFunc(sorted, func(a, b int) int { return cmp.Or(cmp.Compare(distances[a], distances[b]), a-b) })
	return sorted
}

func (n *Neighbors) vote(nearest []int, k int) []float64 {
	shares := make([]float64, n.Classes)
	nearest = nearest[:min(k, len(nearest))]
	for _, row := range nearest {
		shares[n.Labels[row]] += 1 / float64(len(nearest))
	}
	return shares
}

func (n *Neighbors) newMetric() metric {
	costs := make([]uint32, slices.Max(n.Series))
	return func(a, b []float32) (total float32) {
		for _, length := range n.Series {
			if !slices.Equal(a[:length], b[:length]) {
				total += warp(a[:length], b[:length], (length+9)/10, costs)
			}
			a, b = a[length:], b[length:]
		}
		return total
	}
}

// warp returns the least sum of |a[i] − b[j]| along a monotone path from the first pair to the
// last with |i − j| ≤ band. costs is a buffer as long as the series. It holds the bits of floats,
// which are ordered as the floats are and whose minimum is faster to take.
func warp(a, b []float32, band int, costs []uint32) float32 {
	const never = math.MaxUint32
	costs = costs[:len(b)]
	for j := range costs {
		costs[j] = never
	}
	for i, x := range a {
		first := max(i-band, 0)
		var diagonal, left uint32 = never, never
		if i == 0 {
			diagonal = 0
		} else if first > 0 {
			diagonal = costs[first-1]
		}
		for j := first; j < min(i+band+1, len(b)); j++ {
			above := costs[j]
			gap := math.Float32frombits(math.Float32bits(x-b[j]) &^ (1 << 31))
			left = math.Float32bits(gap + math.Float32frombits(min(diagonal, above, left)))
			costs[j], diagonal = left, above
		}
	}
	return math.Float32frombits(costs[len(b)-1])
}

// Shares implements Model. They are shares of the neighbours' votes.
func (n *Neighbors) Shares(row []float32) []float64 {
	distance := n.newMetric()
	distances := make([]float32, len(n.Rows))
	for i, other := range n.Rows {
		distances[i] = distance(row, other)
	}
	return n.vote(byDistance(everyRow(len(n.Rows)), distances), n.K)
}

// Valid implements Model.
func (n *Neighbors) Valid(features, classes int) bool {
	left := features
	for _, length := range n.Series {
		if length < 1 || length > left {
			return false
		}
		left -= length
	}
	return left == 0 && n.Classes == classes && n.K > 0 && len(n.Rows) > 0 && len(n.Labels) == len(n.Rows) &&
		allOfLength(n.Rows, features) && slices.Min(n.Labels) >= 0 && slices.Max(n.Labels) < classes
}
