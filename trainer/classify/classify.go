// Package classify labels whole graphs by their saw functions and MPGFs.
//
// Prepare a Study of labelled graphs, Evaluate it on random splits, and Train a Model for new graphs.
package classify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/graphsaw/graphsaw/trainer/internal/learn"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/view"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

const maxClasses = 256

// ErrLabels is wrapped by the error for labels that cannot be learnt from.
var ErrLabels = errors.New("unusable labels")

// An Example is a graph with its class. The name appears in errors.
type Example struct {
	Name, Label string
	Graph       *graph.Graph
}

// A Config says how graphs are classified. The zero value is ready to use.
type Config struct {
	// Views are summarised as in the paper: by saw signatures for one axis, and by Betti grids for
	// more. Without any, a default set is used, and Counts is implied.
	Views []view.Spec
	// Counts summarises every view by its births, deaths and Betti numbers instead.
	Counts bool
	// WithoutLabels keeps the default views to structure. Otherwise they also sweep the attribute LabelFilter,
	// if every graph has it.
	WithoutLabels bool
	// Dimensions lists 0, 1 or, by default, both.
	Dimensions []int
	// Options apply to every view.
	Options view.Options
	// Classifier is forest (the default), svm, boost or dtw.
	Classifier string
	// Trees is the size of the forest, 500 by default.
	Trees int
	// Seed determines the random splits and the training.
	Seed uint64
	// Budget limits the work on each graph, and gives the number of goroutines for the filters and the training.
	Budget work.Budget
}

type classifier struct {
	fit   func(context.Context, learn.Data, learn.Options) (learn.Fit, error)
	blank func() learn.Model
}

var classifiers = map[string]classifier{
	"forest": {learn.FitForest, func() learn.Model { return &learn.Forest{} }},
	"svm":    {learn.FitSVM, func() learn.Model { return &learn.SVM{} }},
	"boost":  {learn.FitBoost, func() learn.Model { return &learn.Boost{} }},
	"dtw":    {learn.FitNeighbors, func() learn.Model { return &learn.Neighbors{} }},
}

// A Study holds labelled graphs with their filters' values. It is not safe for concurrent use.
type Study struct {
	config   Config
	recipe   recipe
	examples []Example
	classes  []string
	labels   []int
	sizes    []int // of the classes
	filters  []*filter.Set
	pools    map[string]pool
	// latest is the previous split's matrix. A view whose thresholds have not changed is copied from it.
	latest matrix
}

// Prepare checks the labels and computes the filters. If tick is not nil, it is called after each
// graph, from any goroutine.
func Prepare(ctx context.Context, examples []Example, config Config, tick func()) (*Study, error) {
	config.Classifier = cmp.Or(config.Classifier, "forest")
	config.Trees = cmp.Or(config.Trees, 500)
	if _, known := classifiers[config.Classifier]; !known || config.Trees < 0 {
		return nil, errors.New("classify: the classifier must be forest, svm, boost or dtw, and the number of trees positive")
	}
	s := &Study{config: config, recipe: newRecipe(config, examples), examples: examples}
	if err := s.recipe.check(len(examples)); err != nil {
		return nil, err
	}
	if err := s.numberClasses(); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrLabels, err)
	}
	if err := s.computeFilters(ctx, tick); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Study) numberClasses() error {
	sizes := map[string]int{}
	for _, example := range s.examples {
		if example.Label == "" {
			return fmt.Errorf("graph %q has no label; give it one or leave it out", example.Name)
		}
		sizes[example.Label]++
	}
	s.classes = slices.Sorted(maps.Keys(sizes))
	testable := 0
	for _, class := range s.classes {
		s.sizes = append(s.sizes, sizes[class])
		if sizes[class] > 1 {
			testable += sizes[class]
		}
	}
	switch {
	case len(s.classes) == 1:
		return fmt.Errorf("every graph is in class %q; give graphs of two classes or more", s.classes[0])
	case len(s.classes) > maxClasses:
		return fmt.Errorf("there are %d classes, and the limit is %d; group the labels into fewer classes",
			len(s.classes), maxClasses)
	case testable < splitParts:
		return fmt.Errorf("%d graphs share their class with another, and an 80/20 split needs %d; "+
			"give more graphs of each class", testable, splitParts)
	}
	for _, example := range s.examples {
		class, _ := slices.BinarySearch(s.classes, example.Label)
		s.labels = append(s.labels, class)
	}
	return nil
}

func (s *Study) computeFilters(ctx context.Context, tick func()) error {
	axes := slices.Concat(s.recipe.views...)
	toPool := map[string][][]float64{}
	for _, axis := range axes {
		if axis.Scale == view.Quantile {
			toPool[axis.Filter] = make([][]float64, len(s.examples))
		}
	}
	s.filters = make([]*filter.Set, len(s.examples))
	err := s.eachGraph(ctx, func(i int) error {
		s.filters[i] = filter.NewSet(s.examples[i].Graph, work.Budget{Limit: s.config.Budget.Limit})
		for _, axis := range axes {
			values, err := s.filters[i].Values(ctx, axis.Filter)
			if err != nil {
				return err
			}
			if axis.Scale == view.Quantile {
				toPool[axis.Filter][i] = values
			}
		}
		if tick != nil {
			tick()
		}
		return nil
	})
	s.pools = map[string]pool{}
	for name, values := range toPool {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			break
		}
		s.pools[name] = newPool(values)
	}
	return err
}

// eachGraph runs a task for each graph on the workers, and names the graph in its error.
func (s *Study) eachGraph(ctx context.Context, task func(i int) error) error {
	return s.config.Budget.Start(ctx, "classification").Each(len(s.examples), func() func(int) error {
		return func(i int) error {
			if err := task(i); err != nil {
				return fmt.Errorf("graph %q: %w", s.examples[i].Name, err)
			}
			return nil
		}
	})
}

// fit learns thresholds and a classifier from the graphs in train alone. The matrix has rows for the others too.
func (s *Study) fit(ctx context.Context, train []int, seed uint64) (matrix, learn.Fit, error) {
	m, err := s.vectorize(ctx, train)
	if err != nil {
		return matrix{}, learn.Fit{}, err
	}
	options := learn.Options{Seed: seed, Workers: s.config.Budget.Workers, Trees: s.config.Trees}
	fit, err := classifiers[s.config.Classifier].fit(ctx, s.data(m, train), options)
	return m, fit, err
}

func (s *Study) data(m matrix, train []int) learn.Data {
	data := learn.Data{Classes: len(s.classes), Series: m.recipe.series()}
	for _, i := range train {
		data.Rows = append(data.Rows, m.rows[i])
		data.Labels = append(data.Labels, s.labels[i])
	}
	return data
}
