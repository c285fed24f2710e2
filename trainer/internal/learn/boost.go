package learn

import (
	"context"
	"math"
	"slices"
)

const (
	boostRounds = 200
	boostStride = 10 // cross-validation looks at every tenth round
	boostRate   = 0.1
	// boostTries is the least number of features tried at a split; with more features it is their root.
	boostTries = 32
)

var boostDepths = []int{2, 4, 6}

// A Boost is gradient-boosted trees for the log loss, with XGBoost's Newton steps and a ridge of 1.
type Boost struct {
	Classes int `json:"classes"`
	// Trees holds round after round. A round adds to the margin of each class, or of the second
	// class alone if there are two.
	Trees []Tree `json:"trees"`
}

// FitBoost chooses the trees' depth and the number of rounds by cross-validation.
func FitBoost(ctx context.Context, data Data, options Options) (Fit, error) {
	t, err := newTable(ctx, data.Rows, options)
	if err != nil {
		return Fit{}, err
	}
	const stages = boostRounds / boostStride
	parts := Deal(data.Labels, folds, Stream(options.Seed, -1))
	wrong := newMistakes(len(boostDepths) * stages)
	err = options.each(ctx, folds*len(boostDepths), stateless(func(task int) error {
		fold, depth := task%folds, task/folds
		train, held := Part(parts, fold)
		b := newBooster(data, t, train, boostDepths[depth], options.Seed)
		for stage := range stages {
			if err := b.run(ctx, boostStride); err != nil {
				return err
			}
			for _, row := range held {
				if Best(b.margins[row]) != data.Labels[row] {
					wrong[fold][depth*stages+stage]++
				}
			}
		}
		return nil
	}))
	if err != nil {
		return Fit{}, err
	}
	best, rate := wrong.fewest(len(data.Rows))
	depth := boostDepths[best/stages]
	rounds := (best%stages + 1) * boostStride
	b := newBooster(data, t, everyRow(len(data.Rows)), depth, options.Seed)
	err = b.run(ctx, rounds)
	settings := map[string]float64{"depth": float64(depth), "rounds": float64(rounds)}
	return Fit{Model: b.model, Settings: settings, Error: rate, Importance: b.importance}, err
}

// A booster learns from the rows in train, and keeps the margins of all rows.
type booster struct {
	data       Data
	train      []int
	grower     *grower
	seed       uint64
	unit       float64 // 1 in the fixed point of masses, as fine as their sums allow
	margins    [][]float64
	importance []float64
	model      *Boost
}

func newBooster(data Data, t *table, train []int, depth int, seed uint64) *booster {
	unit := int64(1 << 30 / len(train))
	tries := max(boostTries, int(math.Sqrt(float64(len(t.columns)))))
	b := &booster{
		data: data, train: train, seed: seed, unit: float64(unit), model: &Boost{Classes: data.Classes},
		grower:     newGrower(t, shape{outputs: 1, maxDepth: depth, tries: tries, minLeaf: unit, ridge: unit}),
		importance: make([]float64, len(data.Rows[0])),
	}
	for range data.Rows {
		b.margins = append(b.margins, make([]float64, data.Classes))
	}
	return b
}

func (b *booster) run(ctx context.Context, rounds int) error {
	samples := make([]sample, len(b.train))
	shares := make([][]float64, len(b.train))
	for range rounds {
		for i, row := range b.train {
			shares[i] = softmax(append(shares[i][:0], b.margins[row]...))
		}
		for class := b.model.firstClass(); class < b.data.Classes; class++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			for i, row := range b.train {
				p := shares[i][class]
				residual := -p
				if b.data.Labels[row] == class {
					residual++
				}
				samples[i] = sample{row: int32(row), mass: mass{int32(residual * b.unit), int32(p * (1 - p) * b.unit)}}
			}
			b.addTree(class, samples)
		}
	}
	return nil
}

func (b *booster) addTree(class int, samples []sample) {
	tree, gains := b.grower.grow(samples, Stream(b.seed, len(b.model.Trees)))
	for i := range tree.Values {
		tree.Values[i] *= boostRate
	}
	for row, values := range b.data.Rows {
		b.margins[row][class] += float64(tree.outputs(values)[0])
	}
	credit(b.importance, tree, gains)
	b.model.Trees = append(b.model.Trees, tree)
}

func (b *Boost) firstClass() int {
	if b.Classes == 2 {
		return 1
	}
	return 0
}

// softmax turns margins into shares, in place.
func softmax(margins []float64) []float64 {
	greatest, sum := slices.Max(margins), 0.0
	for i, margin := range margins {
		margins[i] = math.Exp(margin - greatest)
		sum += margins[i]
	}
	for i := range margins {
		margins[i] /= sum
	}
	return margins
}

// Shares implements Model.
func (b *Boost) Shares(row []float32) []float64 {
	margins := make([]float64, b.Classes)
	boosted := margins[b.firstClass():]
	for i := range b.Trees {
		boosted[i%len(boosted)] += float64(b.Trees[i].outputs(row)[0])
	}
	return softmax(margins)
}

// Valid implements Model.
func (b *Boost) Valid(features, classes int) bool {
	return b.Classes == classes && !slices.ContainsFunc(b.Trees, func(t Tree) bool { return !t.valid(features, 1) })
}
