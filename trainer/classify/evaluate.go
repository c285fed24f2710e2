package classify

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/graphsaw/graphsaw/trainer/internal/learn"
)

// A split deals the graphs into splitParts parts, and tests on one of them.
const splitParts = 5

// A Report says how well held-out graphs were classified. Accuracies and weights are fractions.
type Report struct {
	// Accuracy is the mean over the runs, and StdDev their sample standard deviation, or 0 for one run.
	Accuracy float64 `json:"accuracy"`
	StdDev   float64 `json:"stddev"`
	// Baseline is the mean accuracy of always answering the training part's largest class.
	Baseline float64 `json:"baseline"`
	// TrainingError is the mean error on the training part: out of bag for the forest, and else cross-validated.
	TrainingError float64  `json:"training_error"`
	Classifier    string   `json:"model"`
	Graphs        int      `json:"graphs"`
	Classes       []Class  `json:"classes"`
	Views         []Weight `json:"views"`
	Runs          []Run    `json:"runs"`
	// Features lists those with a weight above 0, the greatest first.
	Features []Feature `json:"features"`
}

// A Class is one label's part in a report.
type Class struct {
	Label  string `json:"label"`
	Graphs int    `json:"graphs"`
	// Answers counts, over all runs, how often its test graphs were put in each class.
	Answers []int `json:"answers"`
}

// A Run is one split.
type Run struct {
	Accuracy      float64 `json:"accuracy"`
	TrainingError float64 `json:"training_error"`
	// Settings holds what the classifier chose on the training part.
	Settings map[string]float64 `json:"settings"`
}

// Evaluate trains and tests on random 80/20 splits that keep the classes' proportions. Thresholds
// and settings are fitted on each training part alone. If tick is not nil, it is called after each run.
func (s *Study) Evaluate(ctx context.Context, runs int, tick func()) (Report, error) {
	if runs < 1 {
		return Report{}, errors.New("classify: an evaluation needs a run or more")
	}
	report := Report{Classifier: s.config.Classifier, Graphs: len(s.examples)}
	for class, label := range s.classes {
		report.Classes = append(report.Classes, Class{label, s.sizes[class], make([]int, len(s.classes))})
	}
	var accuracies []float64
	weights := importance{}
	for run := range runs {
		train, test, seed := s.split(run)
		m, fit, err := s.fit(ctx, train, seed)
		if err != nil {
			return Report{}, err
		}
		answers := make([]int, len(s.examples))
		err = s.eachGraph(ctx, func(i int) error {
			if _, held := slices.BinarySearch(test, i); held {
				answers[i] = learn.Best(fit.Model.Shares(m.rows[i]))
			}
			return nil
		})
		if err != nil {
			return Report{}, err
		}
		var right, guessed float64
		majority := s.majority(train)
		for _, i := range test {
			report.Classes[s.labels[i]].Answers[answers[i]]++
			if answers[i] == s.labels[i] {
				right++
			}
			if majority == s.labels[i] {
				guessed++
			}
		}
		accuracies = append(accuracies, right/float64(len(test)))
		report.Runs = append(report.Runs, Run{accuracies[run], fit.Error, fit.Settings})
		report.Baseline += guessed / float64(len(test)) / float64(runs)
		report.TrainingError += fit.Error / float64(runs)
		weights.add(m.recipe, fit.Importance)
		if tick != nil {
			tick()
		}
	}
	report.Accuracy = stat.Mean(accuracies, nil)
	if runs > 1 {
		report.StdDev = stat.StdDev(accuracies, nil)
	}
	report.Views, report.Features = weights.summary(s.recipe.views)
	return report, nil
}

// split returns a run's graphs in increasing order, and the seed of its training. A graph that is
// alone in its class is never tested, so every class is trained on.
func (s *Study) split(run int) (train, test []int, seed uint64) {
	var dealt, labels []int
	for i, class := range s.labels {
		if s.sizes[class] > 1 {
			dealt = append(dealt, i)
			labels = append(labels, class)
		}
	}
	random := learn.Stream(s.config.Seed, run)
	parts := slices.Repeat([]int{-1}, len(s.labels))
	for j, part := range learn.Deal(labels, splitParts, random) {
		parts[dealt[j]] = part
	}
	train, test = learn.Part(parts, 0)
	return train, test, random.Uint64()
}

func (s *Study) majority(graphs []int) int {
	counts := make([]float64, len(s.classes))
	for _, i := range graphs {
		counts[s.labels[i]]++
	}
	return learn.Best(counts)
}
