package graph

import (
	"slices"

	gonum "gonum.org/v1/gonum/graph"
)

// FromGonum converts a gonum graph, with its directions and weights if it has them.
// Vertex v of the result is the node with ID ids[v]; the IDs increase.
func FromGonum(source gonum.Graph) (g *Graph, ids []int64, err error) {
	for nodes := source.Nodes(); nodes.Next(); {
		ids = append(ids, nodes.Node().ID())
	}
	slices.Sort(ids)
	_, directed := source.(gonum.Directed)
	weighted, hasWeights := source.(gonum.Weighted)
	details := Details{Undirected: !directed}
	var rows []Row
	for v, id := range ids {
		var targets []int
		for nodes := source.From(id); nodes.Next(); {
			if w, found := slices.BinarySearch(ids, nodes.Node().ID()); found && (directed || v <= w) {
				targets = append(targets, w)
			}
		}
		slices.Sort(targets) // gonum iterates in map order, which would make sums of floats vary.
		for _, w := range targets {
			rows = append(rows, Row{int32(v), int32(w)})
			if hasWeights {
				weight, _ := weighted.Weight(id, ids[w])
				details.Weights = append(details.Weights, weight)
			}
		}
	}
	g, err = New(len(ids), rows, details)
	return g, ids, err
}
