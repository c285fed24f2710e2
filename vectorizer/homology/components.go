package homology

import (
	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

// components is a union-find in which the elder root survives a merger.
// A root holds the complement of its birth step, and any other vertex its parent.
type components []int32

func (c components) find(v int32) int32 {
	for c[v] >= 0 {
		parent := c[v]
		if c[parent] < 0 {
			return parent
		}
		c[v] = c[parent]
		v = c[parent]
	}
	return v
}

// merge joins two different roots and returns the birth step of the component that dies.
func (c components) merge(u, v int32) int32 {
	if c[u] < c[v] || c[u] == c[v] && u > v {
		u, v = v, u
	}
	birth := ^c[v]
	c[v] = u
	return birth
}

// The components of more than cachedVertices are warmed, warmedEdges at a time.
const cachedVertices, warmedEdges = 1 << 17, 128

// warm reads the entries of some edges' ends in a loop without branches, in which the processor
// waits for all their cache misses at once. The result means nothing.
func (c components) warm(edges []graph.Row) (sum int32) {
	for _, e := range edges {
		sum += c[e.Source] + c[e.Target]
	}
	return sum
}
