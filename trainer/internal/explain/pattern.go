package explain

import (
	"fmt"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
)

const (
	// A suspect has at least this share of the blame of the typical account among the ten most blamed.
	suspectShare = 0.4
	// leastPattern accounts make a pattern, and a hub is joined to at least hubShare of them.
	leastPattern, hubShare = 4, 0.6
)

// pattern names the shape that the most blamed accounts form, if they form one.
func (s *scene) pattern(blame []float64) []string {
	top := ranked(blame, 10)
	if len(top) == 0 {
		return nil
	}
	suspect := func(v int32) bool { return blame[v] >= suspectShare*blame[top[len(top)/2]] }
	var group []int32
	for _, v := range top[:min(len(top), 3)] {
		if reached := s.reach(v, suspect); len(group) < leastPattern && len(reached) > len(group) {
			group = reached
		}
	}
	if len(group) < leastPattern { // The suspects may hang from an account that is not one.
		group = nil
		for v := range int32(len(blame)) {
			if suspect(v) {
				group = append(group, v)
			}
		}
		return s.fan(group, len(group))
	}
	links, branching := 0, 0
	for _, v := range group {
		partners := count(s.filters.Graph().Neighbors(v), suspect)
		links += partners
		if partners > 2 {
			branching++
		}
	}
	links /= 2
	if fan := s.fan(group, links); fan != nil {
		return fan
	}
	shape, n := "A cluster", len(group)
	switch {
	case branching == 0 && links == n:
		shape = "A ring"
	case links <= n && s.span(group, suspect) >= max(n/3, 4):
		shape = "A chain"
	case 2*links >= 3*n:
		shape = "A dense web"
	}
	return []string{
		fmt.Sprintf(
			"%s of %s accounts%s with %s, around %s",
			shape,
			display.Count(n),
			s.unfamiliar(group),
			display.Counted(links, "link"),
			s.name(group[0]),
		),
	}
}

// reach returns the accounts that are joined to start through accounts that pass a test, the nearest first.
func (s *scene) reach(start int32, passes func(int32) bool) []int32 {
	order, _ := s.search(start, passes)
	return order
}

func (s *scene) search(start int32, passes func(int32) bool) (order []int32, depth map[int32]int) {
	order, depth = []int32{start}, map[int32]int{start: 0}
	for i := 0; i < len(order); i++ {
		for _, w := range s.filters.Graph().Neighbors(order[i]) {
			if _, seen := depth[w]; !seen && passes(w) {
				order, depth[w] = append(order, w), depth[order[i]]+1
			}
		}
	}
	return order, depth
}

// span returns the longest distance from the group's last account, which is its diameter if it is a tree.
func (s *scene) span(group []int32, passes func(int32) bool) int {
	order, depth := s.search(group[len(group)-1], passes)
	return depth[order[len(order)-1]]
}

// fan describes a sparse group as the partners of one account, or of two that it lies between.
func (s *scene) fan(group []int32, links int) []string {
	member := make([]bool, len(s.IDs))
	pays := make([]float64, len(s.IDs))
	paid := make([]float64, len(s.IDs))
	for _, v := range group {
		member[v] = true
	}
	for _, e := range s.Edges {
		if member[e.Target] && e.Source != e.Target {
			pays[e.Source]++
		}
		if member[e.Source] && e.Source != e.Target {
			paid[e.Target]++
		}
	}
	source := int32(slices.Index(pays, slices.Max(pays)))
	sink := int32(slices.Index(paid, slices.Max(paid)))
	enough := max(hubShare*float64(len(group)), leastPattern-1)
	var receivers, senders []int32
	for _, e := range s.Edges {
		if e.Source == source && e.Target != source {
			receivers = append(receivers, e.Target)
		}
		if e.Target == sink && e.Source != sink {
			senders = append(senders, e.Source)
		}
	}
	accounts := func(partners []int32) string {
		return display.Counted(len(partners), "account") + s.unfamiliar(partners)
	}
	switch out, in := pays[source] >= enough, paid[sink] >= enough; {
	case out && in && source != sink && links <= 2*len(group):
		return []string{
			fmt.Sprintf(
				"A scatter and gather: %s sent to %s, and %s received from %s",
				s.name(source),
				accounts(receivers),
				s.name(sink),
				display.Count(len(senders)),
			),
		}
	case 2*links >= 3*len(group):
		return nil
	case out && pays[source] >= paid[sink]:
		return []string{fmt.Sprintf("A fan-out: %s sent to %s", s.name(source), accounts(receivers))}
	case in:
		return []string{fmt.Sprintf("A fan-in: %s received from %s", s.name(sink), accounts(senders))}
	}
	return nil
}

// unfamiliar says how many of some accounts are new or were dormant, if that is a fair share of them.
func (s *scene) unfamiliar(accounts []int32) string {
	fresh := count(accounts, func(v int32) bool { return s.recency[v] == filter.NeverSeen })
	strangers := count(accounts, func(v int32) bool { return s.recency[v] >= filter.StrangerRecency })
	switch {
	case len(accounts) < 2:
	case fresh == len(accounts):
		return " (all new)"
	case strangers == len(accounts) && 2*fresh <= strangers:
		return " (all new or dormant)"
	case 2*fresh > strangers && 4*fresh >= len(accounts):
		return " (" + display.Count(fresh) + " new)"
	case 4*strangers >= len(accounts):
		return " (" + display.Count(strangers) + " new or dormant)"
	}
	return ""
}

func count(vertices []int32, passes func(int32) bool) (n int) {
	for _, v := range vertices {
		if passes(v) {
			n++
		}
	}
	return n
}
