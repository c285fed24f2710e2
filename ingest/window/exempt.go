package window

import (
	"cmp"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/money"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

// Exemptions choose the rows that are counted and kept, but take no part in a window's graph.
type Exemptions struct {
	accounts  map[account.Number]bool
	subnets   account.Subnets
	minWeight float64
}

// Exempt chooses the rows of some accounts, and those whose amount is less than minWeight in size.
// An account may be given as a subnet, such as 10.9.0.0/24. It returns nil if that can be no row.
func Exempt(accounts []string, minWeight float64) *Exemptions {
	if len(accounts) == 0 && minWeight <= 0 {
		return nil
	}
	e := &Exemptions{accounts: make(map[account.Number]bool, len(accounts)), minWeight: minWeight}
	for _, id := range accounts {
		e.accounts[account.NumberOf(id)] = true
		e.accounts[account.NumberOf(e.subnets.Add(id))] = true
	}
	return e
}

func (e *Exemptions) lists(number account.Number, id string) bool {
	for subnet := range e.subnets.Holding(id) {
		if e.accounts[subnet] {
			return true
		}
	}
	return e.accounts[number]
}

// split returns a builder without the exempt rows, and those rows in a canonical order. It does not change all.
func (r Rules) split(all *builder) (kept *builder, exempt []Row) {
	if r.Exempt == nil && !r.Accounts.HasExempt() {
		return all, nil
	}
	e := cmp.Or(r.Exempt, new(Exemptions))
	listed := make([]bool, all.ids.Len())
	for v := range listed {
		number, id := all.numbers.Keys[v], string(all.ids.At(int32(v)))
		listed[v] = e.lists(number, id) || r.Accounts.IsExempt(number, id)
	}
	kept = &builder{}
	inRows := make([]bool, len(listed))
	renumbered := make([]int32, len(listed)) // one more than the vertex's number in kept
	keep := func(v int32) int32 {
		if renumbered[v] == 0 {
			id := all.id(v)
			kept.describe(id, all.attributesOf(v))
			renumbered[v] = kept.vertex([]byte(id)) + 1
		}
		return renumbered[v] - 1
	}
	for i, edge := range all.edges {
		inRows[edge.Source] = true
		inRows[edge.Target] = true
		isSmall := math.Abs(all.amounts[i]) < e.minWeight && !money.IsUnknown(all.amounts[i])
		if listed[edge.Source] || listed[edge.Target] || isSmall {
			exempt = append(exempt, all.row(i))
			continue
		}
		kept.edges = append(kept.edges, graph.Row{Source: keep(edge.Source), Target: keep(edge.Target)})
		kept.amounts = append(kept.amounts, all.amounts[i])
		kept.times = append(kept.times, all.times[i])
		if unit := all.unit(i); unit != "" {
			kept.setLastUnit(unit)
		}
		if id := all.transferID(i); len(id) > 0 {
			kept.setLastID(id)
		}
	}
	for v := range listed {
		if !inRows[v] && !listed[v] { // A whole snapshot may list accounts without rows.
			keep(int32(v))
		}
	}
	slices.SortFunc(exempt, compareRows)
	return kept, exempt
}

func (b *builder) attributesOf(v int32) map[string]float64 {
	if b.attributes == nil {
		return nil
	}
	attributes := make(map[string]float64, len(b.attributes))
	for name, values := range b.attributes {
		attributes[name] = 0
		if int(v) < len(values) {
			attributes[name] = values[v]
		}
	}
	return attributes
}

func compareRows(a, b Row) int {
	if a.Time != b.Time {
		return cmp.Compare(a.Time, b.Time)
	}
	return cmp.Or(cmp.Compare(a.Source, b.Source), cmp.Compare(a.Target, b.Target),
		cmp.Compare(a.Weight, b.Weight), cmp.Compare(a.Unit, b.Unit), cmp.Compare(a.ID, b.ID))
}
