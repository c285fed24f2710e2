// Package finding splits what is unusual in a window into separate groups of accounts, and names their patterns.
package finding

import (
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// A Scene is a window's graph, or a part of it, with what is known of each account.
type Scene struct {
	schemas.Snapshot
	Filters *filter.Set
	// Rows counts all its rows, and Sent and Received those of each account.
	Rows           int64
	Sent, Received []int64
	Recency, Usual []float64

	// out and in list each account's edges by their index, without self-loops.
	out, in [][]int32
	// wholeAccount and wholeEdge give the numbers in the whole window. They are nil if this is the whole.
	wholeAccount, wholeEdge []int32
}

// NewScene returns the scene of a whole window.
func NewScene(snapshot schemas.Snapshot, budget work.Budget) (*Scene, error) {
	g, err := snapshot.Graph()
	if err != nil {
		return nil, err
	}
	n := g.Order()
	s := &Scene{
		Snapshot: snapshot,
		Filters:  filter.NewSet(g, budget),
		Sent:     make([]int64, n),
		Received: make([]int64, n),
		Recency:  make([]float64, n),
		Usual:    make([]float64, n),
	}
	copy(s.Usual, snapshot.Details.Attributes["usual"])
	for v := copy(s.Recency, snapshot.Details.Attributes["recency"]); v < n; v++ {
		s.Recency[v] = filter.NeverSeen
	}
	for i, e := range s.Edges {
		rows := s.RowsOf(int32(i))
		s.Rows += rows
		s.Sent[e.Source] += rows
		s.Received[e.Target] += rows
	}
	s.out = s.edgesBy(func(e graph.Row) int32 { return e.Source })
	s.in = s.edgesBy(func(e graph.Row) int32 { return e.Target })
	return s, nil
}

// edgesBy lists the edges under one of their ends. The lists share one array.
func (s *Scene) edgesBy(end func(graph.Row) int32) [][]int32 {
	counts := make([]int, len(s.IDs))
	for _, e := range s.Edges {
		counts[end(e)]++
	}
	lists := make([][]int32, len(s.IDs))
	space := make([]int32, len(s.Edges))
	for v, count := range counts {
		lists[v] = space[:0:count]
		space = space[count:]
	}
	for i, e := range s.Edges {
		if e.Source != e.Target {
			lists[end(e)] = append(lists[end(e)], int32(i))
		}
	}
	return lists
}

// Without returns the part of a whole scene that is left without some edges, and without the accounts that
// had no others. The part does not keep the times and amounts of its rows.
func (s *Scene) Without(removed []bool) (*Scene, error) {
	hadEdges := make([]bool, len(s.IDs))
	hasEdges := make([]bool, len(s.IDs))
	wholeEdge := []int32{}
	for i, e := range s.Edges {
		hadEdges[e.Source], hadEdges[e.Target] = true, true
		if !removed[i] {
			hasEdges[e.Source], hasEdges[e.Target] = true, true
			wholeEdge = append(wholeEdge, int32(i))
		}
	}
	wholeAccount := []int32{}
	number := make([]int32, len(s.IDs))
	for v := range s.IDs {
		if hasEdges[v] || !hadEdges[v] {
			number[v] = int32(len(wholeAccount))
			wholeAccount = append(wholeAccount, int32(v))
		}
	}
	rest := schemas.Snapshot{IDs: pick(s.IDs, wholeAccount), Edges: pick(s.Edges, wholeEdge)}
	for i, e := range rest.Edges {
		rest.Edges[i] = graph.Row{Source: number[e.Source], Target: number[e.Target]}
	}
	rest.Details.Repeats = pick(s.Details.Repeats, wholeEdge)
	rest.Details.Weights = pick(s.Details.Weights, wholeEdge)
	rest.Details.Attributes = map[string][]float64{}
	for name, values := range s.Details.Attributes {
		rest.Details.Attributes[name] = pick(values, wholeAccount)
	}
	part, err := NewScene(rest, s.Filters.Budget())
	if err != nil {
		return nil, err
	}
	part.wholeAccount, part.wholeEdge = wholeAccount, wholeEdge
	return part, nil
}

// SameEdges reports whether two parts of one window are the same.
func (s *Scene) SameEdges(other *Scene) bool { return slices.Equal(s.wholeEdge, other.wholeEdge) }

// pick returns the values at some indexes, or nil if there are no values.
func pick[T any](values []T, indexes []int32) []T {
	if len(values) == 0 {
		return nil
	}
	picked := make([]T, len(indexes))
	for i, index := range indexes {
		picked[i] = values[index]
	}
	return picked
}

// RowsOf returns the number of an edge's rows.
func (s *Scene) RowsOf(edge int32) int64 {
	if len(s.Details.Repeats) == 0 {
		return 1
	}
	return int64(s.Details.Repeats[edge])
}

// RowsOn returns the number of the rows of some edges.
func (s *Scene) RowsOn(edges []int32) (rows int64) {
	for _, edge := range edges {
		rows += s.RowsOf(edge)
	}
	return rows
}

// Activity returns the number of an account's row ends.
func (s *Scene) Activity(v int32) int64 { return s.Sent[v] + s.Received[v] }

// Partners returns the other accounts that have rows with v.
func (s *Scene) Partners(v int32) []int32 { return s.Filters.Graph().Neighbors(v) }

// Receivers returns the other accounts to which v sent.
func (s *Scene) Receivers(v int32) []int32 { return s.otherEnds(v, s.out[v]) }

// Senders returns the other accounts from which v received.
func (s *Scene) Senders(v int32) []int32 { return s.otherEnds(v, s.in[v]) }

func (s *Scene) otherEnds(v int32, edges []int32) []int32 {
	ends := make([]int32, len(edges))
	for i, edge := range edges {
		ends[i] = s.otherEnd(v, edge)
	}
	return ends
}

func (s *Scene) otherEnd(v, edge int32) int32 { return s.Edges[edge].Source + s.Edges[edge].Target - v }

// IsNew reports whether an account was never seen before. Its recency alone cannot tell, because that stops at
// filter.NeverSeen.
func (s *Scene) IsNew(v int32) bool { return s.Recency[v] >= filter.NeverSeen && s.Usual[v] == 0 }

// IsDormant reports whether an account was seen before, but not in the last few windows.
func (s *Scene) IsDormant(v int32) bool { return s.Recency[v] >= filter.StrangerRecency && !s.IsNew(v) }

// Links counts the pairs of some accounts that have rows between them.
func (s *Scene) Links(accounts []int32) int {
	members := setOf(accounts)
	ends := 0
	for _, v := range accounts {
		ends += Count(s.Partners(v), members.has)
	}
	return ends / 2
}

// Count returns the number of accounts that pass a test.
func Count(accounts []int32, passes func(int32) bool) (n int) {
	for _, v := range accounts {
		if passes(v) {
			n++
		}
	}
	return n
}

type set map[int32]bool

func setOf(accounts []int32) set {
	members := make(set, len(accounts))
	for _, v := range accounts {
		members[v] = true
	}
	return members
}

func (s set) has(v int32) bool { return s[v] }
