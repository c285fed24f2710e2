package window

import (
	"cmp"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/money"
)

// EachOpen visits the rows of the open windows from one time through another, in no order. Unless accounts is empty,
// it keeps those that one of them sent or received. exempt says whether the rules of now would set the row aside.
func (s *Series) EachOpen(accounts []account.Number, from, through int64, visit func(row Row, exempt bool)) {
	for _, b := range s.open {
		isWanted := make([]bool, b.ids.Len())
		for _, number := range accounts {
			if v := b.numbers.Find(number); v >= 0 {
				isWanted[v] = true
			}
		}
		if len(accounts) > 0 && !slices.Contains(isWanted, true) {
			continue
		}
		for i, edge := range b.edges {
			isOfAccounts := len(accounts) == 0 || isWanted[edge.Source] || isWanted[edge.Target]
			if time := b.times[i]; isOfAccounts && time != unknownTime && from <= time && time <= through {
				visit(b.row(i), s.Rules.exempts(b, i))
			}
		}
	}
}

func (r Rules) exempts(b *builder, row int) bool {
	if r.Exempt == nil && !r.Accounts.HasExempt() {
		return false
	}
	e := cmp.Or(r.Exempt, new(Exemptions))
	isListed := func(v int32) bool {
		number, id := b.numbers.Keys[v], string(b.ids.At(v))
		return e.lists(number, id) || r.Accounts.IsExempt(number, id)
	}
	isSmall := math.Abs(b.amounts[row]) < e.minWeight && !money.IsUnknown(b.amounts[row])
	return isSmall || isListed(b.edges[row].Source) || isListed(b.edges[row].Target)
}
