package figures

import (
	"cmp"
	"slices"

	"github.com/graphsaw/graphsaw/trainer/internal/flows"
	"github.com/graphsaw/graphsaw/trainer/internal/trails"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

// A Shape is the directed graph of a trail's pairs, without those that were reversed.
type Shape struct {
	// Places has the place in the index of each vertex.
	Places []int32
	// Edges are in the order of their first rows.
	Edges []Edge
	// in and out list each vertex's edges.
	in, out [][]int
}

// An Edge is one pair, with the times of its first and last rows.
type Edge struct {
	graph.Row
	First, Last int64
}

// ShapeOf returns a trail's shape.
func ShapeOf(t *trails.Trail) *Shape {
	members := make([]*trails.Member, 0, len(t.Members))
	for i := range t.Members {
		if !t.Members[i].IsReversed() {
			members = append(members, &t.Members[i])
		}
	}
	slices.SortStableFunc(members, func(a, b *trails.Member) int { return cmp.Compare(a.Start(), b.Start()) })
	s := new(Shape)
	for _, m := range members {
		pair := graph.Row{Source: s.vertex(m.Source), Target: s.vertex(m.Target)}
		last := m.Parts[len(m.Parts)-1].Time
		if known := s.between(pair.Source, pair.Target); known >= 0 {
			s.Edges[known].Last = max(s.Edges[known].Last, last)
			continue
		}
		s.out[pair.Source] = append(s.out[pair.Source], len(s.Edges))
		s.in[pair.Target] = append(s.in[pair.Target], len(s.Edges))
		s.Edges = append(s.Edges, Edge{pair, m.Start(), last})
	}
	return s
}

func (s *Shape) vertex(place int32) int32 {
	v := slices.Index(s.Places, place)
	if v < 0 {
		v = len(s.Places)
		s.Places, s.in, s.out = append(s.Places, place), append(s.in, nil), append(s.out, nil)
	}
	return int32(v)
}

// between returns the edge from one vertex to another, or -1.
func (s *Shape) between(source, target int32) int {
	for _, e := range s.out[source] {
		if s.Edges[e].Target == target {
			return e
		}
	}
	return -1
}

// follows reports whether one edge can carry on the money of another.
func (s *Shape) follows(later, earlier int) bool {
	return s.Edges[later].Last >= s.Edges[earlier].First
}

// Depth returns the most hops that follow each other in time.
func (s *Shape) Depth() (depth int) {
	// Hops with the same time may be listed in any order, so the pass is repeated while it gains.
	hops := make([]int, len(s.Edges))
	for gained := true; gained; {
		gained = false
		for e, edge := range s.Edges {
			most := 1
			for _, earlier := range s.in[edge.Source] {
				if s.Edges[earlier].First <= edge.First && s.Edges[earlier].Source != edge.Target {
					most = max(most, min(hops[earlier]+1, len(s.Places)-1))
				}
			}
			gained = gained || most > hops[e]
			hops[e], depth = most, max(depth, most)
		}
	}
	return depth
}

// CycleLength returns the hops of a cycle of three or more that follow each other in time, or 0. It is the longest of
// the shortest ways back from each edge.
func (s *Shape) CycleLength() (length int) {
	hops := make([]int, len(s.Edges))
	var queue []int
	for first, start := range s.Edges {
		if len(s.in[start.Source]) == 0 {
			continue
		}
		clear(hops)
		hops[first] = 1
		queue = append(queue[:0], first)
		for i := 0; i < len(queue); i++ {
			last := s.Edges[queue[i]]
			if last.Target == start.Source {
				length = max(length, hops[queue[i]])
				break
			}
			for _, next := range s.out[last.Target] {
				if hops[next] == 0 && s.follows(next, queue[i]) && s.Edges[next].Target != last.Source {
					hops[next] = hops[queue[i]] + 1
					queue = append(queue, next)
				}
			}
		}
	}
	return length
}

// A Cover says how many of a shape's edges the largest instance of each pattern takes.
type Cover struct {
	Chain, Cycle, FanIn, FanOut, ScatterGather, GatherScatter, Bipartite int
}

// Cover finds each pattern. isHub names the accounts that scatter money as their business.
func (s *Shape) Cover(isHub func(place int32) bool) Cover {
	c := Cover{Chain: s.Depth(), Cycle: s.CycleLength(), Bipartite: s.largestBlock()}
	routes := make([]int, len(s.Places))
	for v, place := range s.Places {
		c.FanIn = max(c.FanIn, len(s.in[v]))
		c.FanOut = max(c.FanOut, len(s.out[v]))
		if len(s.in[v]) >= 2 {
			later := 0
			for _, e := range s.out[v] {
				later += flows.Direction(s.follows(e, s.in[v][0]))
			}
			if later >= 2 {
				c.GatherScatter = max(c.GatherScatter, len(s.in[v])+later)
			}
		}
		if len(s.out[v]) >= 2 && !isHub(place) {
			c.ScatterGather = max(c.ScatterGather, s.routesFrom(int32(v), routes))
		}
	}
	return c
}

// routesFrom returns the most edges of two or more separate routes from a vertex to one other, each by way of
// accounts that pay only one.
func (s *Shape) routesFrom(origin int32, edgesTo []int) (most int) {
	clear(edgesTo)
	routesTo := make([]int, len(edgesTo))
	for _, e := range s.out[origin] {
		for hops := 1; hops <= len(s.Edges); hops++ {
			v := s.Edges[e].Target
			if hops > 1 && v != origin && len(s.in[v]) > 1 {
				routesTo[v]++
				edgesTo[v] += hops
				if routesTo[v] >= 2 {
					most = max(most, edgesTo[v])
				}
				break
			}
			if len(s.out[v]) != 1 || !s.follows(s.out[v][0], e) {
				break
			}
			e = s.out[v][0]
		}
	}
	return most
}

// largestBlock counts the edges from accounts that share two payees or more with another, to those payees,
// if none of the payers is among the payees.
func (s *Shape) largestBlock() (edges int) {
	isInBlock := make([]bool, len(s.Edges))
	shared := make([]int, len(s.Places))
	for v := range s.Places {
		clear(shared)
		for _, e := range s.out[v] {
			for _, other := range s.in[s.Edges[e].Target] {
				shared[s.Edges[other].Source]++
			}
		}
		for _, e := range s.out[v] {
			isInBlock[e] = slices.ContainsFunc(s.in[s.Edges[e].Target], func(other int) bool {
				return other != e && shared[s.Edges[other].Source] >= 2
			})
		}
	}
	for e, edge := range s.Edges {
		isRelayed := slices.ContainsFunc(s.in[edge.Source], func(earlier int) bool { return isInBlock[earlier] })
		edges += flows.Direction(isInBlock[e] && !isRelayed)
	}
	return edges
}
