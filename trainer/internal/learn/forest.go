package learn

import (
	"context"
	"math"
	"slices"
)

// A Forest is Breiman's random forest: it averages the class shares in its trees' leaves.
type Forest struct {
	Classes int    `json:"classes"`
	Trees   []Tree `json:"trees"`
}

// FitForest grows options.Trees trees on bootstrap samples. The number of features per split is
// the one, of seven around √features, whose trial forest does best out of bag.
func FitForest(ctx context.Context, data Data, options Options) (Fit, error) {
	t, err := newTable(ctx, data.Rows, options)
	if err != nil {
		return Fit{}, err
	}
	best := shape{outputs: data.Classes, maxDepth: math.MaxInt, minLeaf: 1}
	trial, least := options, math.Inf(1)
	trial.Seed = ^options.Seed
	trial.Trees = max(options.Trees/10, 10)
	for _, tries := range triesAround(len(t.columns)) {
		candidate := best
		candidate.tries = tries
		_, loss, err := growForest(ctx, data, t, candidate, trial)
		if err != nil {
			return Fit{}, err
		}
		if loss < least {
			best, least = candidate, loss
		}
	}
	fit, _, err := growForest(ctx, data, t, best, options)
	return fit, err
}

// triesAround returns √columns and three steps either side. A step is 1, as in the paper, up to
// 399 columns, and a tenth of the root beyond.
func triesAround(columns int) (candidates []int) {
	root := int(math.Sqrt(float64(columns)))
	for step := -3; step <= 3; step++ {
		candidates = append(candidates, max(min(root+step*max(root/10, 1), columns), 1))
	}
	return slices.Compact(candidates)
}

// growForest also returns the squared error of the out-of-bag shares, which tells settings apart
// with fewer trees than a count of mistakes does.
func growForest(ctx context.Context, data Data, t *table, s shape, options Options) (fit Fit, loss float64, err error) {
	forest := &Forest{Classes: data.Classes, Trees: make([]Tree, options.Trees)}
	gains := make([][]float32, options.Trees)
	unseen := make([][]outOfBag, options.Trees)
	err = options.each(ctx, options.Trees, func() func(int) error {
		g, draws := newGrower(t, s), make([]int32, len(data.Rows))
		var samples []sample
		return func(i int) error {
			random := Stream(options.Seed, i)
			clear(draws)
			for range draws {
				draws[random.IntN(len(draws))]++
			}
			samples = samples[:0]
			for row, count := range draws {
				if count > 0 {
					samples = append(samples, sample{int32(row), int32(data.Labels[row]), mass{count, count}})
				}
			}
			tree := &forest.Trees[i]
			*tree, gains[i] = g.grow(samples, random)
			unseen[i] = make([]outOfBag, 0, len(draws)-len(samples))
			for row, count := range draws {
				if count == 0 {
					unseen[i] = append(unseen[i], outOfBag{row: int32(row)})
				}
			}
			g.findLeaves(0, unseen[i])
			return nil
		}
	})
	if err != nil {
		return Fit{}, 0, err
	}
	fit = Fit{
		Model: forest, Importance: make([]float64, len(data.Rows[0])),
		Settings: map[string]float64{"features_per_split": float64(s.tries)},
	}
	for i, tree := range forest.Trees {
		credit(fit.Importance, tree, gains[i])
	}
	fit.Error, loss = forest.judge(data.Labels, unseen)
	return fit, loss, nil
}

// outOfBag is a row that a tree did not draw, and where its leaf's values start.
type outOfBag struct{ row, values int32 }

// findLeaves sends rows down from a node of the tree just grown, and reorders them. Taking them
// together reads each column once, where a walk for each row would miss the cache at every node.
func (g *grower) findLeaves(node int32, rows []outOfBag) {
	s, next := g.splits[node], g.tree.Next[node]
	if s.column == nil || len(rows) == 0 {
		for i := range rows {
			rows[i].values = next
		}
		return
	}
	size := 0
	for i, r := range rows {
		rows[i], rows[size] = rows[size], r
		if int(s.column.bins[r.row]) <= s.bin {
			size++
		}
	}
	g.findLeaves(next, rows[:size])
	g.findLeaves(next+1, rows[size:])
}

// judge scores each row by the trees that did not draw it. Rows that every tree drew are left out.
func (f *Forest) judge(labels []int, unseen [][]outOfBag) (errorRate, loss float64) {
	sums := make([]float64, len(labels)*f.Classes)
	votes := make([]float64, len(labels))
	for i, rows := range unseen {
		for _, r := range rows {
			votes[r.row]++
			for class, share := range f.Trees[i].Values[r.values:][:f.Classes] {
				sums[int(r.row)*f.Classes+class] += float64(share)
			}
		}
	}
	judged := 0.0
	for row, label := range labels {
		if votes[row] == 0 {
			continue
		}
		judged++
		shares := sums[row*f.Classes:][:f.Classes]
		if Best(shares) != label {
			errorRate++
		}
		shares[label] -= votes[row]
		for _, miss := range shares {
			loss += miss * miss / (votes[row] * votes[row])
		}
	}
	return errorRate / max(judged, 1), loss / max(judged, 1)
}

// Shares implements Model.
func (f *Forest) Shares(row []float32) []float64 {
	shares := make([]float64, f.Classes)
	for i := range f.Trees {
		for class, share := range f.Trees[i].outputs(row)[:f.Classes] {
			shares[class] += float64(share) / float64(len(f.Trees))
		}
	}
	return shares
}

// Valid implements Model.
func (f *Forest) Valid(features, classes int) bool {
	return f.Classes == classes && len(f.Trees) > 0 &&
		!slices.ContainsFunc(f.Trees, func(t Tree) bool { return !t.valid(features, classes) })
}
