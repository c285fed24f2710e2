package learn

import (
	"context"
	"math"
)

// FitBalancedForest grows a forest for classes of very different sizes. In each tree every class weighs the same,
// and a leaf holds at least minLeafShare of the weight. Classes may be absent. It also returns each row's shares
// by the trees that did not draw it.
func FitBalancedForest(
	ctx context.Context, data Data, minLeafShare float64, options Options,
) (forest *Forest, importance []float64, outOfBag [][]float64, err error) {
	const classWeight = 1 << 16
	t, err := newTable(ctx, data.Rows, options)
	if err != nil {
		return nil, nil, nil, err
	}
	g := newGrower(t, shape{
		outputs: data.Classes, maxDepth: math.MaxInt,
		tries:   max(int(math.Sqrt(float64(len(t.columns)))), 1),
		minLeaf: max(int64(minLeafShare*2*classWeight), 1),
	})
	forest = &Forest{Classes: data.Classes, Trees: make([]Tree, options.Trees)}
	importance = make([]float64, len(data.Rows[0]))
	outOfBag = make([][]float64, len(data.Rows))
	for row := range outOfBag {
		outOfBag[row] = make([]float64, data.Classes)
	}
	votes := make([]float64, len(data.Rows))
	draws := make([]int, len(data.Rows))
	var samples []sample
	for i := range forest.Trees {
		if err := ctx.Err(); err != nil {
			return nil, nil, nil, err
		}
		random := Stream(options.Seed, i)
		clear(draws)
		drawsOfClass := make([]int, data.Classes)
		for range draws {
			row := random.IntN(len(draws))
			draws[row]++
			drawsOfClass[data.Labels[row]]++
		}
		samples = samples[:0]
		for row, count := range draws {
			if label := data.Labels[row]; count > 0 {
				weight := int32(max(count*classWeight/drawsOfClass[label], 1))
				samples = append(samples, sample{int32(row), int32(label), mass{weight, weight}})
			}
		}
		tree, gains := g.grow(samples, random)
		forest.Trees[i] = tree
		credit(importance, tree, gains)
		for row, count := range draws {
			if count == 0 {
				votes[row]++
				for class, share := range tree.outputs(data.Rows[row])[:data.Classes] {
					outOfBag[row][class] += (float64(share) - outOfBag[row][class]) / votes[row]
				}
			}
		}
	}
	return forest, importance, outOfBag, nil
}
