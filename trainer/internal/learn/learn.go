// Package learn fits classifiers to rows of numbers. Each chooses its own settings on the rows
// it is given. Results depend on the seed, and not on the number of workers.
package learn

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// Data is a training set: at least two rows of finite values, all of one length.
type Data struct {
	Rows [][]float32
	// Labels holds each row's class, from 0 to Classes-1. Every class occurs.
	Labels  []int
	Classes int
	// Series holds the lengths of the curves that make up a row. Only time warping reads it.
	Series []int
}

// Options apply to every classifier.
type Options struct {
	Seed    uint64
	Workers int
	// Trees is the size of a forest.
	Trees int
}

// A Model is a fitted classifier. It is safe for concurrent use, and its fields are its stored form.
type Model interface {
	// Shares returns the support for each class. The shares sum to 1.
	Shares(row []float32) []float64
	// Valid reports whether a decoded model can be used on rows and classes of these sizes.
	Valid(features, classes int) bool
}

// A Fit is a model with what its training found out.
type Fit struct {
	Model    Model
	Settings map[string]float64
	// Error is the share of training rows that were misjudged out of bag or in cross-validation.
	Error float64
	// Importance has a weight of 0 or more for each feature.
	Importance []float64
}

// Best returns the class with the greatest share, the first of them in a tie.
func Best(shares []float64) int { return slices.Index(shares, slices.Max(shares)) }

func (o Options) each(ctx context.Context, n int, newWorker func() func(task int) error) error {
	return work.Budget{Workers: o.Workers}.Start(ctx, "training").Each(n, newWorker)
}

// stateless is the worker of tasks that share no buffers.
func stateless(run func(task int) error) func() func(int) error {
	return func() func(int) error { return run }
}

// Stream returns the generator of one task, so that tasks can run in any order.
func Stream(seed uint64, task int) *rand.Rand {
	mixer := rand.NewPCG(seed, uint64(task)*0x9e3779b97f4a7c15)
	return rand.New(rand.NewPCG(mixer.Uint64(), mixer.Uint64()))
}
