package rank

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/graphsaw/graphsaw/trainer/internal/figures"
	"github.com/graphsaw/graphsaw/trainer/internal/flows"
	"github.com/graphsaw/graphsaw/trainer/internal/learn"
)

// A Sample is one state of a trail in a network with known schemes.
type Sample struct {
	// Contexts has the features of each flow, and Weights how much each counts in the trail's mean odds.
	Contexts [][]float32
	Weights  []float32
	// InScheme says which flows are part of a scheme, and IsScheme whether the trail as a whole is one.
	InScheme []bool
	IsScheme bool
	// Values are its figures, apart from those of odds.
	Values []float32
	// Fold is 0 or 1, and is equal for samples that may share flows.
	Fold int
}

// FitOptions say how a ranker is fitted.
type FitOptions struct {
	learn.Options
	// WithoutTopology leaves out the saw functions and the grids, to measure what they add.
	WithoutTopology bool
}

var (
	flowTrees = learn.OddsOptions{Options: learn.Options{Trees: 120}, Depth: 6, Rate: 0.15, LeastLeaf: 10}
	caseTrees = learn.OddsOptions{Options: learn.Options{Trees: 60}, Depth: 3, Rate: 0.08, LeastLeaf: 10}
)

// maxFlows bounds the flows that one set of trees learns from.
const maxFlows = 250_000

// ErrTooFew says that the samples lack schemes, or lack anything else.
var ErrTooFew = errors.New("too few trails were found to learn from")

// Fit fits a ranker. The trails' model learns from odds that were given by trees which had not seen those flows,
// as will be so in use.
func Fit(ctx context.Context, samples []Sample, options FitOptions) (*Ranker, error) {
	const leastOfEach = 10
	var counts [2][2]int
	for i := range samples {
		counts[samples[i].Fold][flows.Direction(samples[i].IsScheme)]++
	}
	if min(counts[0][0], counts[0][1], counts[1][0], counts[1][1]) < leastOfEach {
		return nil, ErrTooFew
	}
	// The third set of trees leaves no fold out.
	var fitted [3]Ranker
	group, groupCtx := errgroup.WithContext(ctx)
	for heldOut := range fitted {
		group.Go(func() (err error) {
			fitted[heldOut].Flow, err = fitFlows(groupCtx, samples, heldOut, options.Options)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	cases := learn.Data{Classes: 2}
	for i := range samples {
		s := &samples[i]
		values := slices.Clone(s.Values)
		figures.SetOdds(values, fitted[s.Fold].FlowOdds(s.Contexts), s.Weights)
		if options.WithoutTopology {
			clear(values[figures.Count:])
		}
		cases.Rows, cases.Labels = append(cases.Rows, values), append(cases.Labels, flows.Direction(s.IsScheme))
	}
	return &fitted[2], fitted[2].fitCases(ctx, cases, options.Options)
}

func fitFlows(ctx context.Context, samples []Sample, heldOut int, options learn.Options) (Trees, error) {
	total := 0
	for i := range samples {
		total += len(samples[i].Contexts)
	}
	random := learn.Stream(options.Seed, heldOut)
	data, positives := learn.Data{Classes: 2}, 0
	for i := range samples {
		for j, values := range samples[i].Contexts {
			if samples[i].Fold != heldOut && random.IntN(total) < maxFlows {
				label := flows.Direction(samples[i].InScheme[j])
				data.Rows, data.Labels, positives = append(data.Rows, values), append(data.Labels, label), positives+label
			}
		}
	}
	base := math.Log(float64(positives+1) / float64(len(data.Rows)-positives+1))
	settings := flowTrees
	settings.Seed, settings.Workers = options.Seed, options.Workers
	trees, _, err := learn.FitOdds(ctx, data, slices.Repeat([]float64{base}, len(data.Rows)), settings)
	fitted := Trees{Features: figures.FlowNames, Base: float32(base), Trees: trees}
	return fitted, cmp.Or(err, fitted.bind(figures.FlowNames))
}

func (r *Ranker) fitCases(ctx context.Context, cases learn.Data, options learn.Options) (err error) {
	line := learn.Data{Labels: cases.Labels}
	for _, values := range cases.Rows {
		line.Rows = append(line.Rows, lineInputs(values[figures.Evidence], values[figures.Odds]))
	}
	for i, weight := range learn.FitLogistic(line) {
		r.Line[i] = float32(weight)
	}
	margins := make([]float64, len(cases.Rows))
	for i, values := range cases.Rows {
		margins[i] = r.RoughOdds(values[figures.Evidence], values[figures.Odds])
	}
	settings := caseTrees
	settings.Seed, settings.Workers = options.Seed, options.Workers
	r.Case.Features = figures.Names
	r.Case.Trees, _, err = learn.FitOdds(ctx, cases, margins, settings)
	return err
}

// mostSampledFlows keeps a large trail, which is sampled each time that it grows, from outweighing many small ones.
const mostSampledFlows = 12

// Thinned returns the sample with at most mostSampledFlows of its flows.
func (s Sample) Thinned(random *rand.Rand) Sample {
	if len(s.Contexts) <= mostSampledFlows {
		return s
	}
	thin := Sample{IsScheme: s.IsScheme, Values: s.Values, Fold: s.Fold}
	for _, i := range random.Perm(len(s.Contexts))[:mostSampledFlows] {
		thin.Contexts = append(thin.Contexts, s.Contexts[i])
		thin.Weights = append(thin.Weights, s.Weights[i])
		thin.InScheme = append(thin.InScheme, s.InScheme[i])
	}
	return thin
}
