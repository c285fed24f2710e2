package learn

import (
	"context"
	"math"
	"slices"
)

var (
	svmCosts = []float64{0.25, 1, 4, 16, 64}
	// svmWidths are values of γ times the number of features that vary.
	svmWidths = []float64{0.25, 1, 4}
)

// An SVM is a support vector machine with the kernel exp(−γ‖x−y‖²) on standardised features.
// It has a machine for each pair of classes, and they vote.
type SVM struct {
	Classes int     `json:"classes"`
	Gamma   float64 `json:"gamma"`
	// Scales holds the inverse of each feature's standard deviation, or 0 if it is constant.
	Scales   []float32   `json:"scales"`
	Vectors  [][]float32 `json:"vectors"`
	Machines []Machine   `json:"machines"`
}

// FitSVM chooses the cost and γ by cross-validation.
func FitSVM(ctx context.Context, data Data, options Options) (Fit, error) {
	n := len(data.Rows)
	variance, separation := spread(data)
	model := &SVM{Classes: data.Classes, Scales: make([]float32, len(variance))}
	varying := 0
	for j, v := range variance {
		if v > 0 {
			model.Scales[j] = float32(1 / math.Sqrt(v))
			varying++
		}
	}
	distances, err := pairwise(ctx, data.Rows, options, func() metric { return model.squaredDistance })
	if err != nil {
		return Fit{}, err
	}
	parts := Deal(data.Labels, folds, Stream(options.Seed, -1))
	wrong := newMistakes(len(svmWidths) * len(svmCosts))
	var kernel [][]float32
	for w, width := range svmWidths {
		kernel = gaussian(kernel, distances, width/float64(max(varying, 1)))
		err := options.each(ctx, folds*len(svmCosts), stateless(func(task int) error {
			fold, c := task%folds, task/folds
			train, held := Part(parts, fold)
			machines, err := solvePairs(ctx, kernel, data, train, svmCosts[c])
			for _, row := range held {
				if Best(vote(machines, kernel[row], data.Classes)) != data.Labels[row] {
					wrong[fold][w*len(svmCosts)+c]++
				}
			}
			return err
		}))
		if err != nil {
			return Fit{}, err
		}
	}
	best, rate := wrong.fewest(n)
	cost := svmCosts[best%len(svmCosts)]
	model.Gamma = svmWidths[best/len(svmCosts)] / float64(max(varying, 1))
	model.Machines, err = solvePairs(ctx, gaussian(kernel, distances, model.Gamma), data, everyRow(n), cost)
	model.keepSupport(data.Rows)
	return Fit{
		Model:      model,
		Settings:   map[string]float64{"cost": cost, "gamma": model.Gamma},
		Error:      rate,
		Importance: separation,
	}, err
}

func (s *SVM) squaredDistance(a, b []float32) float32 {
	var sum float32
	a, b = a[:len(s.Scales)], b[:len(s.Scales)]
	for j, scale := range s.Scales {
		d := (a[j] - b[j]) * scale
		sum += d * d
	}
	return sum
}

// gaussian returns the kernel of squared distances, in the memory of an earlier one if that is not nil.
func gaussian(kernel, distances [][]float32, gamma float64) [][]float32 {
	if kernel == nil {
		kernel = square(len(distances))
	}
	for i, row := range distances {
		for j, d := range row {
			kernel[i][j] = float32(math.Exp(-gamma * float64(d)))
		}
	}
	return kernel
}

// keepSupport stores the rows that the machines use, and renumbers them.
func (s *SVM) keepSupport(rows [][]float32) {
	places := map[int]int{}
	for _, machine := range s.Machines {
		for i, row := range machine.Support {
			if _, kept := places[row]; !kept {
				places[row] = len(s.Vectors)
				s.Vectors = append(s.Vectors, rows[row])
			}
			machine.Support[i] = places[row]
		}
	}
}

// Shares implements Model. They are shares of the machines' votes.
func (s *SVM) Shares(row []float32) []float64 {
	kernel := make([]float32, len(s.Vectors))
	for i, vector := range s.Vectors {
		kernel[i] = float32(math.Exp(-s.Gamma * float64(s.squaredDistance(row, vector))))
	}
	return vote(s.Machines, kernel, s.Classes)
}

// Valid implements Model.
func (s *SVM) Valid(features, classes int) bool {
	for _, m := range s.Machines {
		if min(m.For, m.Against) < 0 || max(m.For, m.Against) >= classes || len(m.Support) != len(m.Weights) ||
			slices.ContainsFunc(m.Support, func(i int) bool { return i < 0 || i >= len(s.Vectors) }) {
			return false
		}
	}
	return s.Classes == classes && len(s.Machines) > 0 && len(s.Scales) == features && allOfLength(s.Vectors, features)
}
