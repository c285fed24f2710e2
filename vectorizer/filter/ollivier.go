package filter

import (
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/internal/flow"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

func ollivier(g *graph.Graph, meter *work.Meter) ([]float64, error) {
	n := int32(g.Order())
	// Each edge has its end of lower degree as Target.
	edges := make([]graph.Row, 0, g.Size())
	twoHops := make([]float64, n)
	for u := range n {
		for _, v := range g.Neighbors(u) {
			twoHops[u] += float64(g.Degree(v))
			if g.Degree(v) < g.Degree(u) || g.Degree(v) == g.Degree(u) && v < u {
				edges = append(edges, graph.Row{Source: u, Target: v})
			}
		}
	}
	searches := make([]float64, n)
	for v := range n {
		for _, w := range g.Neighbors(v) {
			searches[v] += twoHops[w]
		}
	}
	cost := 0.0
	for _, e := range edges {
		if g.Degree(e.Target) > 1 {
			cost += searches[e.Target] + 4*float64(g.Degree(e.Source))*float64(g.Degree(e.Target)+2)
		}
	}
	if err := meter.Expect(cost); err != nil {
		return nil, err
	}
	curvatures := make([]float64, len(edges))
	err := meter.Each(len(edges), func() func(int) error {
		t := transport{graph: g, surplus: make([]int64, n), near: make([]int64, n)}
		return func(i int) error {
			curvatures[i] = t.curvature(edges[i].Source, edges[i].Target)
			return meter.Spend(t.network.TakeWork())
		}
	})
	if err != nil {
		return nil, err
	}
	values := make([]float64, n)
	for i, e := range edges {
		values[e.Source] += curvatures[i]
		values[e.Target] += curvatures[i]
	}
	for v := range n {
		values[v] /= float64(max(g.Degree(v), 1))
	}
	return values, nil
}

// transport finds the exact cost of moving one end's mass to the other's, in whole units.
//
// Mass moves 1, 2 or 3 hops, so each unit saves 2, 1 or 0 on the worst case. By the decomposition
// theorem of Kao, Lam, Sung and Ting (2001), the greatest saving is the sum of two maximum flows:
// over the pairs that save 2, then over those that still save 1 after that flow's cover is paid.
type transport struct {
	graph          *graph.Graph
	surplus        []int64
	near           []int64 // stamp plus the saving, for vertices near the current demand
	stamp          int64
	supply, demand []int32
	pairs          []savingPair
	network        flow.Bipartite
}

type savingPair struct{ supply, demand, saving int32 }

func (t *transport) curvature(u, v int32) float64 {
	du, dv := int64(t.graph.Degree(u)), int64(t.graph.Degree(v))
	if dv == 1 {
		return 1 / float64(du)
	}
	t.spread(u, du*dv, dv)
	t.spread(v, -du*dv, -du)
	moved := t.splitBySign(u, v)
	t.findPairs()
	saved := t.network.MaxFlow(func(link func(supply, demand int32)) {
		for _, p := range t.pairs {
			if p.saving == 2 {
				link(p.supply, p.demand)
			}
		}
	})
	for i, p := range t.pairs {
		t.pairs[i].saving -= t.network.CoveredEnds(p.supply, p.demand)
	}
	saved += t.network.MaxFlow(func(link func(supply, demand int32)) {
		for _, p := range t.pairs {
			if p.saving > 0 {
				link(p.supply, p.demand)
			}
		}
	})
	return 1 - float64(3*moved-saved)/float64(2*du*dv)
}

func (t *transport) spread(v int32, own, each int64) {
	t.surplus[v] += own
	for _, w := range t.graph.Neighbors(v) {
		t.surplus[w] += each
	}
}

// splitBySign sets the network's ends, clears surplus and returns the mass that must move.
func (t *transport) splitBySign(u, v int32) (moved int64) {
	t.supply, t.demand = t.supply[:0], t.demand[:0]
	t.network.Supply, t.network.Demand = t.network.Supply[:0], t.network.Demand[:0]
	for _, end := range [2]int32{u, v} {
		for _, w := range t.graph.Neighbors(end) {
			if mass := t.surplus[w]; mass > 0 {
				t.supply = append(t.supply, w)
				t.network.Supply = append(t.network.Supply, mass)
				moved += mass
			} else if mass < 0 {
				t.demand = append(t.demand, w)
				t.network.Demand = append(t.network.Demand, -mass)
			}
			t.surplus[w] = 0
		}
	}
	return moved
}

func (t *transport) findPairs() {
	t.pairs = t.pairs[:0]
	for j, b := range t.demand {
		t.stamp += 3
		for _, w := range t.graph.Neighbors(b) {
			for _, x := range t.graph.Neighbors(w) {
				t.near[x] = t.stamp + 1
			}
		}
		for _, w := range t.graph.Neighbors(b) {
			t.near[w] = t.stamp + 2
		}
		for i, a := range t.supply {
			if saving := t.near[a] - t.stamp; saving > 0 {
				t.pairs = append(t.pairs, savingPair{int32(i), int32(j), int32(saving)})
			}
		}
	}
}
