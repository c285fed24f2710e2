package demo

import (
	"fmt"
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/internal/drill"
)

// plantSlow adds schemes of a few payments, each spread over days or weeks, so that no single day looks unusual.
// They were written from the usual typologies and not from what the detector finds. Keep it so.
func (n *Network) plantSlow() {
	const hour = int64(time.Hour / time.Millisecond)
	disguised := func(disguise drill.Disguise) []drill.Disguise { return []drill.Disguise{disguise} }
	schemes := []struct {
		name     string
		accounts []string
		plan     drill.Plan
	}{
		{
			"slow round trip, with test payments", slices.Concat(n.regulars(1), n.newAccounts(6)),
			drill.Plan{Typology: drill.Cycle(7), Pace: 21 * hour, Amount: 9400, Disguises: disguised(drill.Tested)},
		},
		{"slow layering, paid in parts", n.regulars(7), drill.Plan{
			Typology: drill.Branches(5, 2, true), Pace: 96 * hour, Amount: 1200, Spread: 0.2, Disguises: disguised(drill.Split),
		}},
		{
			"slow peel chain of 6 hops", n.newAccounts(7),
			drill.Plan{Typology: drill.PeelChain(7), Pace: 36 * hour, Amount: 12_000},
		},
		{
			"9 deposits just under 1,000", slices.Concat(n.regulars(9), n.newAccounts(1)),
			drill.Plan{Typology: drill.Layers("fan-in", 9, 1), Pace: 14 * 24 * hour, Amount: 940, Spread: 0.015},
		},
		{
			"slow relay among acquaintances", n.regulars(6),
			drill.Plan{Typology: drill.Chain(6), Pace: 56 * hour, Amount: 1800, Disguises: disguised(drill.Acquainted)},
		},
		{"round trip in everyday amounts", n.regulars(5), drill.Plan{Typology: drill.Cycle(5), Pace: 42 * hour, Amount: 60}},
	}
	for i, scheme := range schemes {
		plan := scheme.plan
		plan.Day, plan.Tick, plan.Fee = 24*hour, time.Second.Milliseconds(), 0.03
		plan.Start = firstDay.AddDate(0, 0, 33+13*i).UnixMilli() + hour*n.random.Int64N(5*24)
		for plan.Cast = slices.Clone(scheme.accounts); len(plan.Cast) < plan.Roles; { // The outsiders are shops.
			plan.Cast = append(plan.Cast, fmt.Sprintf("shop-%03d", n.random.IntN(shops)))
		}
		played := plan.Play(n.random)
		n.addScheme(scheme.name, scheme.accounts, paymentsOf(played.Rows))
		for _, cover := range paymentsOf(played.Cover) {
			n.add(cover)
		}
	}
}

func paymentsOf(rows []drill.Row) (payments []Payment) {
	for _, r := range rows {
		payments = append(payments, Payment{r.Source, r.Target, time.UnixMilli(r.Time).UTC(), r.Amount})
	}
	return payments
}
