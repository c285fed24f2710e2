package learn

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
)

// OddsOptions shape the trees of FitOdds.
type OddsOptions struct {
	Options
	Depth int
	// Rate shrinks each tree. LeastLeaf is the least curvature in a leaf, of which a doubtful row has a quarter.
	Rate, LeastLeaf float64
}

// Odds is boosted trees for two classes. Their sum is a change in the log odds of the second.
type Odds []Tree

// FitOdds boosts options.Trees trees from the margin that each row starts with, and leaves the new margins there.
// It also returns each feature's gain.
func FitOdds(ctx context.Context, data Data, margins []float64, options OddsOptions) (Odds, []float64, error) {
	t, err := newTable(ctx, data.Rows, options.Options)
	if err != nil {
		return nil, nil, err
	}
	unit := float64(1 << 30 / len(data.Rows))
	leastLeaf := max(int64(options.LeastLeaf*unit), 1)
	g := newGrower(t, shape{
		outputs: 1, maxDepth: options.Depth, tries: max(len(t.columns)/3, 1), minLeaf: leastLeaf, ridge: leastLeaf,
	})
	var odds Odds
	importance := make([]float64, len(data.Rows[0]))
	samples := make([]sample, len(data.Rows))
	for round := range options.Trees {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		for row, label := range data.Labels {
			p := 1 / (1 + math.Exp(-margins[row]))
			samples[row] = sample{row: int32(row), mass: mass{int32((float64(label) - p) * unit), int32(p * (1 - p) * unit)}}
		}
		tree, gains := g.grow(samples, Stream(options.Seed, round))
		for i := range tree.Values {
			tree.Values[i] *= float32(options.Rate)
		}
		for row, values := range data.Rows {
			margins[row] += float64(tree.outputs(values)[0])
		}
		credit(importance, tree, gains)
		odds = append(odds, tree)
	}
	return odds, importance, nil
}

// MaxOddsDepth bounds the trees that can be compiled.
const MaxOddsDepth = 6

// CompiledOdds holds the same trees as full ones of equal depth. A row then takes no branch that the processor could
// mispredict, which makes it three times as fast.
type CompiledOdds []fullTree

// A fullTree has its root at 1, and the children of node i at 2i and 2i+1.
type fullTree struct {
	features   [1 << MaxOddsDepth]uint8
	thresholds [1 << MaxOddsDepth]float32
	leaves     [1 << MaxOddsDepth]float32
}

// Compile reports false if the trees are damaged, too deep, or read beyond some number of features.
func (o Odds) Compile(features int) (CompiledOdds, bool) {
	compiled := make(CompiledOdds, len(o))
	for i := range o {
		if features > math.MaxUint8 || !o[i].valid(features, 1) || !compiled[i].fill(&o[i], 0, 1) {
			return nil, false
		}
	}
	return compiled, true
}

func (f *fullTree) fill(t *Tree, node int32, place int) bool {
	isLeaf := t.Feature[node] == leaf
	switch {
	case place >= len(f.leaves) && !isLeaf:
		return false
	case place >= len(f.leaves):
		f.leaves[place-len(f.leaves)] = t.Values[t.Next[node]]
		return true
	case isLeaf:
		return f.fill(t, node, 2*place) && f.fill(t, node, 2*place+1)
	}
	f.features[place], f.thresholds[place] = uint8(t.Feature[node]), t.Threshold[node]
	return f.fill(t, t.Next[node], 2*place) && f.fill(t, t.Next[node]+1, 2*place+1)
}

// Margin returns the sum of the trees for a row.
func (c CompiledOdds) Margin(row []float32) (margin float32) {
	const mask = 1<<MaxOddsDepth - 1
	var values [math.MaxUint8 + 1]float32
	copy(values[:], row)
	var places [8]uint
	for ; len(c) > 0; c = c[min(len(places), len(c)):] { // Several trees at a time, so that their reads overlap.
		trees := c[:min(len(places), len(c))]
		for i := range trees {
			places[i] = 1
		}
		for range MaxOddsDepth {
			for i := range trees {
				place := places[i] & mask
				var right uint
				if values[trees[i].features[place]] > trees[i].thresholds[place] {
					right = 1
				}
				places[i] = 2*place + right
			}
		}
		for i := range trees {
			margin += trees[i].leaves[places[i]&mask]
		}
	}
	return margin
}

// Renumber makes the trees read feature places[i] where they read feature i.
func Renumber(trees []Tree, places []int) {
	for _, tree := range trees {
		for node, feature := range tree.Feature {
			if feature != leaf {
				tree.Feature[node] = int32(places[feature])
			}
		}
	}
}

// FitLogistic returns the intercept and then the slopes of a logistic regression on a few features, by Newton's
// method with a slight ridge.
func FitLogistic(data Data) []float64 {
	const rounds, ridge = 25, 1.0
	size := len(data.Rows[0]) + 1
	weights, x := mat.NewVecDense(size, nil), mat.NewVecDense(size, nil)
	for range rounds {
		gradient, curvature := mat.NewVecDense(size, nil), mat.NewSymDense(size, nil)
		gradient.AddScaledVec(gradient, -ridge, weights)
		for i := range size {
			curvature.SetSym(i, i, ridge)
		}
		for row, values := range data.Rows {
			x.SetVec(0, 1)
			for i, value := range values {
				x.SetVec(i+1, float64(value))
			}
			p := 1 / (1 + math.Exp(-mat.Dot(weights, x)))
			gradient.AddScaledVec(gradient, float64(data.Labels[row])-p, x)
			curvature.SymRankOne(curvature, p*(1-p), x)
		}
		var step mat.VecDense
		if step.SolveVec(curvature, gradient) != nil {
			break
		}
		weights.AddVec(weights, &step)
	}
	return weights.RawVector().Data
}
