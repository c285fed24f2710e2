// Package filter computes one finite number per vertex of a graph.
// docs/mathematics.md defines each filter.
package filter

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// NeverSeen is the recency of an account that is new, or was last seen more than 256 windows ago.
const NeverSeen = 257

type function func(*graph.Graph, *work.Meter) ([]float64, error)

// linear adapts a filter whose cost is O(n + rows), which needs no limit.
func linear(f func(*graph.Graph) []float64) function {
	return func(g *graph.Graph, _ *work.Meter) ([]float64, error) { return f(g), nil }
}

var builtIn = map[string]function{
	"degree":       linear(degree),
	"core":         linear(core),
	"forman":       linear(forman),
	"in-degree":    linear(inDegree),
	"out-degree":   linear(outDegree),
	"activity":     linear(activity),
	"strength":     linear(strength),
	"recency":      linear(recency),
	"triangles":    triangles,
	"betweenness":  betweenness,
	"closeness":    closeness,
	"eccentricity": eccentricity,
	"hub":          hub,
	"authority":    authority,
	"ollivier":     ollivier,

	"girth":              girth,
	"walks":              linear(walks),
	"return-probability": linear(returnProbability),
}

// Names returns the built-in filters in alphabetical order. Any other name is a vertex attribute.
func Names() []string {
	names := slices.Collect(maps.Keys(builtIn))
	for _, family := range clusterFamilies {
		names = append(names, family.names[:]...)
	}
	slices.Sort(names)
	return names
}

// A Set computes the filters of one graph, each once. It is not safe for concurrent use.
type Set struct {
	graph  *graph.Graph
	budget work.Budget
	values map[string][]float64
}

// NewSet returns the filters of g. The budget applies to each of them.
func NewSet(g *graph.Graph, budget work.Budget) *Set {
	return &Set{graph: g, budget: budget, values: map[string][]float64{}}
}

// Graph returns the set's graph.
func (s *Set) Graph() *graph.Graph { return s.graph }

// Budget returns the set's budget.
func (s *Set) Budget() work.Budget { return s.budget }

// Values returns a built-in filter or a vertex attribute. The caller must not change the result.
// A filter that would pass the budget fails with a *work.LimitError.
func (s *Set) Values(ctx context.Context, name string) ([]float64, error) {
	if values, done := s.values[name]; done {
		return values, nil
	}
	for _, family := range clusterFamilies {
		if slices.Contains(family.names[:], name) {
			all, err := family.compute(s.graph, s.budget.Start(ctx, name))
			for i, values := range all {
				s.values[family.names[i]] = values
			}
			return s.values[name], err
		}
	}
	compute, known := builtIn[name]
	if !known {
		attributes := s.graph.Details().Attributes
		if values, carried := attributes[name]; carried || s.graph.Order() == 0 {
			return values, nil
		}
		return nil, &UnknownError{Name: name, attributes: slices.Sorted(maps.Keys(attributes))}
	}
	values, err := compute(s.graph, s.budget.Start(ctx, name))
	if err != nil {
		return nil, err
	}
	s.values[name] = values
	return values, nil
}

func floats(values []int32) []float64 {
	result := make([]float64, len(values))
	for i, x := range values {
		result[i] = float64(x)
	}
	return result
}

// An UnknownError names something that is neither a built-in filter nor a vertex attribute of the graph.
type UnknownError struct {
	Name       string
	attributes []string
}

func (e *UnknownError) Error() string {
	choices := strings.Join(append(Names(), e.attributes...), ", ")
	return fmt.Sprintf("%q is neither a filter nor a vertex attribute of this graph: use one of %s", e.Name, choices)
}
