package demo

import (
	"slices"

	"github.com/graphsaw/graphsaw/internal/drill"
)

// plantSudden adds a one-day scheme about every ten days, once there is a past to learn from. Most add a few dozen
// payments to a day of over a thousand. The last two are too small to change a day's shape.
func (n *Network) plantSudden() {
	const large, tiny = 2400, 1
	cardTesting := drill.Typology{Hops: slices.Repeat([]drill.Hop{{From: 0, To: 1}}, 400)}
	schemes := []struct {
		name     string
		accounts []string
		typology drill.Typology
		amount   float64
	}{
		{"smurfing: one source, 24 mules", n.newAccounts(25), drill.Layers("fan-out", 1, 24), large},
		{"round trip through 12 shells", n.newAccounts(12), drill.Cycle(12), large},
		{"layering through 16 mules", n.newAccounts(18), drill.Branches(16, 2, true), large},
		{"peel chain of 20 hops", n.newAccounts(21), drill.Chain(21), large},
		{"card testing: 400 tiny payments", n.regulars(1), cardTesting, tiny},
		{"wash trading among 9 accounts", n.newAccounts(9), clique(9), large},
		{"collection from 20 mules", n.newAccounts(21), drill.Layers("fan-in", 20, 1), large},
		{"round trip through 4 customers", n.regulars(4), drill.Cycle(4), large},
		{"peel chain of 3 hops", n.newAccounts(4), drill.Chain(4), large},
	}
	for i, scheme := range schemes {
		day := 30 + 10*i + n.random.IntN(6)
		cast := append(slices.Clone(scheme.accounts), "shop-077") // where cards are tested
		var payments []Payment
		for _, hop := range scheme.typology.Hops {
			payments = append(payments, n.payment(day, cast[hop.From], cast[hop.To], scheme.amount))
		}
		n.addScheme(scheme.name, scheme.accounts, payments)
	}
}

func clique(accounts int) (t drill.Typology) {
	for from := range accounts {
		for to := range from {
			t.Hops = append(t.Hops, drill.Hop{From: from, To: to})
		}
	}
	return t
}
