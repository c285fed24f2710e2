package demo

import "slices"

// A link is who pays whom.
type link struct{ from, to string }

// plantSudden adds a one-day scheme about every ten days, once there is a past to learn from. Most add a few dozen
// payments to a day of over a thousand. The last two are too small to change a day's shape.
func (n *Network) plantSudden() {
	const large, tiny = 2400, 1
	cardTesting := func(ids []string) []link { return slices.Repeat([]link{{ids[0], "shop-077"}}, 400) }
	plans := []struct {
		name     string
		accounts []string
		shape    func(ids []string) []link
		amount   float64
	}{
		{"smurfing: one source, 24 mules", n.newAccounts(25), fanOut, large},
		{"round trip through 12 shells", n.newAccounts(12), ring, large},
		{"layering through 16 mules", n.newAccounts(18), scatterGather, large},
		{"peel chain of 20 hops", n.newAccounts(21), chain, large},
		{"card testing: 400 tiny payments", n.regulars(1), cardTesting, tiny},
		{"wash trading among 9 accounts", n.newAccounts(9), clique, large},
		{"collection from 20 mules", n.newAccounts(21), fanIn, large},
		{"round trip through 4 customers", n.regulars(4), ring, large},
		{"peel chain of 3 hops", n.newAccounts(4), chain, large},
	}
	for i, plan := range plans {
		day := 30 + 10*i + n.random.IntN(6)
		var payments []Payment
		for _, l := range plan.shape(plan.accounts) {
			payments = append(payments, n.payment(day, l.from, l.to, plan.amount))
		}
		n.addScheme(plan.name, plan.accounts, payments)
	}
}

func chain(ids []string) (links []link) {
	for i := range ids[1:] {
		links = append(links, link{ids[i], ids[i+1]})
	}
	return links
}

func ring(ids []string) []link { return append(chain(ids), link{ids[len(ids)-1], ids[0]}) }

// fanOut has the first account pay each of the others.
func fanOut(ids []string) (links []link) {
	for _, mule := range ids[1:] {
		links = append(links, link{ids[0], mule})
	}
	return links
}

// fanIn has each of the others pay the first account.
func fanIn(ids []string) (links []link) {
	for _, mule := range ids[1:] {
		links = append(links, link{mule, ids[0]})
	}
	return links
}

// scatterGather has the first account pay the second through each of the others.
func scatterGather(ids []string) (links []link) {
	for _, mule := range ids[2:] {
		links = append(links, link{ids[0], mule}, link{mule, ids[1]})
	}
	return links
}

func clique(ids []string) (links []link) {
	for i, from := range ids {
		for _, to := range ids[:i] {
			links = append(links, link{from, to})
		}
	}
	return links
}
