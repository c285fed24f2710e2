package explain

import (
	"cmp"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/internal/finding"
)

const (
	maxAccounts, maxEdges = 100, 200
	// Edges to accounts that are not listed fill the sample up to contextEdges.
	contextEdges = 60
	// The evidence has up to maxOtherUnits sums in an edge's further units.
	maxOtherUnits = 200
)

// shareOut divides a limit among claims as evenly as it can, so that a large claim does not crowd out a small one.
func shareOut(limit int, claims []int) []int {
	shares := make([]int, len(claims))
	for given := true; given; {
		given = false
		for i, claim := range claims {
			if limit > 0 && shares[i] < claim {
				shares[i]++
				limit--
				given = true
			}
		}
	}
	return shares
}

// listAccounts returns how many of each group's first accounts an alert lists.
func listAccounts(groups []finding.Group) []int {
	sizes := make([]int, len(groups))
	for i, g := range groups {
		sizes[i] = len(g.Accounts)
	}
	return shareOut(maxAccounts, sizes)
}

// An exhibit is evidence that is being put together.
type exhibit struct {
	schemas.Evidence
	scene *finding.Scene
	// rank is each listed account's place in the list, and maxAccounts for the others.
	rank  []int
	shown map[int32]bool
}

// evidence lists the ranked accounts, and samples their edges.
func evidence(s *finding.Scene, groups []finding.Group, ranked []involved) ([]string, *schemas.Evidence) {
	ids := []string{}
	if len(groups) == 0 {
		return ids, nil
	}
	x := exhibit{scene: s, rank: slices.Repeat([]int{maxAccounts}, len(s.IDs)), shown: map[int32]bool{}}
	for _, next := range ranked {
		x.rank[next.account] = len(ids)
		ids = append(ids, s.IDs[next.account])
		x.show(next.account, max(Round(next.involvement), 0.01))
	}
	x.Edges = []schemas.Edge{}
	firstRows := firstRows(s)
	for _, edge := range x.sample(groups) {
		x.addEdge(edge, firstRows[edge])
	}
	return ids, &x.Evidence
}

func (x *exhibit) show(v int32, involvement float64) {
	if x.shown[v] {
		return
	}
	x.shown[v] = true
	s := x.scene
	x.Accounts = append(x.Accounts, schemas.Account{
		ID:          s.IDs[v],
		Involvement: involvement,
		Recency:     int(s.Recency[v]),
		New:         s.IsNew(v),
		Sent:        s.Sent[v],
		Received:    s.Received[v],
		Usual:       Round(s.Usual[v]),
	})
}

// ranks returns the ranks of an edge's two ends, the better first.
func (x *exhibit) ranks(edge int32) (better, worse int) {
	e := x.scene.Edges[edge]
	return min(x.rank[e.Source], x.rank[e.Target]), max(x.rank[e.Source], x.rank[e.Target])
}

// sample picks each group's own edges, then the others among the listed accounts, then those to their partners.
// It also counts TotalEdges.
func (x *exhibit) sample(groups []finding.Group) []int32 {
	byRank := func(a, b int32) int {
		betterA, worseA := x.ranks(a)
		betterB, worseB := x.ranks(b)
		return cmp.Or(
			cmp.Compare(worseA, worseB),
			cmp.Compare(betterA, betterB),
			cmp.Compare(x.scene.RowsOf(b), x.scene.RowsOf(a)),
			cmp.Compare(a, b),
		)
	}
	var touching []int32
	for edge := range int32(len(x.scene.Edges)) {
		better, worse := x.ranks(edge)
		if better < maxAccounts {
			touching = append(touching, edge)
		}
		if worse < maxAccounts {
			x.TotalEdges++
		}
	}
	slices.SortFunc(touching, byRank)

	own := make([][]int32, len(groups))
	claims := make([]int, len(groups))
	for i, g := range groups {
		own[i] = slices.Clone(g.Edges)
		slices.SortFunc(own[i], byRank)
		claims[i] = len(own[i])
	}
	var candidates []int32
	for i, share := range shareOut(maxEdges, claims) {
		candidates = append(candidates, own[i][:share]...)
	}
	limit := min(max(x.TotalEdges, len(candidates), contextEdges), maxEdges)
	var sample []int32
	for _, edge := range append(candidates, touching...) {
		if len(sample) == limit {
			break
		}
		if !slices.Contains(sample, edge) {
			sample = append(sample, edge)
		}
	}
	return sample
}

// firstRows returns the index of each edge's first row in the snapshot's lists of rows.
func firstRows(s *finding.Scene) []int64 {
	firsts := make([]int64, len(s.Edges))
	var next int64
	for edge := range firsts {
		firsts[edge] = next
		next += s.RowsOf(int32(edge))
	}
	return firsts
}

func (x *exhibit) addEdge(edge int32, firstRow int64) {
	s, e := x.scene, x.scene.Edges[edge]
	x.show(e.Source, 0)
	x.show(e.Target, 0)
	source, target := s.IDs[e.Source], s.IDs[e.Target]
	sums := sumsByUnit(s, edge, firstRow)
	x.Edges = append(x.Edges, schemas.Edge{
		Source: source,
		Target: target,
		Rows:   s.RowsOf(edge),
		Weight: sums[0].amount,
		Unit:   sums[0].unit,
	})
	for _, sum := range sums[1:min(len(sums), 1+maxOtherUnits-len(x.OtherUnits))] {
		x.OtherUnits = append(x.OtherUnits, schemas.Total{Source: source, Target: target, Weight: sum.amount, Unit: sum.unit})
	}
}

type unitSum struct {
	unit   string
	amount float64
	rows   int
}

// sumsByUnit returns the signed sum of an edge's amounts in each unit, the unit with the most rows first.
// A snapshot without its rows has only the sum of their absolute values.
func sumsByUnit(s *finding.Scene, edge int32, firstRow int64) []unitSum {
	if !s.HasRows() {
		if len(s.Details.Weights) == 0 {
			return []unitSum{{amount: float64(s.RowsOf(edge))}}
		}
		return []unitSum{{amount: s.Details.Weights[edge]}}
	}
	var sums []unitSum
	places := map[string]int{}
	place := -1
	for row := firstRow; row < firstRow+s.RowsOf(edge); row++ {
		var unit string
		if s.Units != nil {
			unit = s.Units[row]
		}
		if place < 0 || sums[place].unit != unit {
			if _, seen := places[unit]; !seen {
				places[unit] = len(sums)
				sums = append(sums, unitSum{unit: unit})
			}
			place = places[unit]
		}
		sum := &sums[place]
		sum.amount = min(max(sum.amount+s.Amounts[row], -math.MaxFloat64), math.MaxFloat64) // JSON has no infinity.
		sum.rows++
	}
	slices.SortFunc(sums, func(a, b unitSum) int {
		return cmp.Or(cmp.Compare(b.rows, a.rows), cmp.Compare(a.unit, b.unit))
	})
	return sums
}

// namesIn returns the names of the accounts that some evidence shows, which include all those of its alert.
func namesIn(s *finding.Scene, evidence *schemas.Evidence) map[string]string {
	if evidence == nil {
		return nil
	}
	ids := make([]string, len(evidence.Accounts))
	for i, shown := range evidence.Accounts {
		ids[i] = shown.ID
	}
	return s.NamesOf(ids)
}
