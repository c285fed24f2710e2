package demo

import (
	"fmt"
	"math"
	"slices"
	"time"
)

// plantSlow adds schemes of about a dozen payments or fewer, each spread over days or weeks, so that no single day
// looks unusual. They were written from the usual typologies and not from what the detector finds. Keep it so.
func (n *Network) plantSlow() {
	plans := []struct {
		name     string
		accounts []string
		play     func(ids []string, start time.Time) []Payment
	}{
		{"slow round trip through 6 shells", slices.Concat(n.regulars(1), n.newAccounts(6)), n.slowRoundTrip},
		{"slow layering through 5 customers", n.regulars(7), n.slowLayering},
		{"slow peel chain of 6 hops", n.newAccounts(7), n.slowPeelChain},
		{"9 deposits just under 1,000", slices.Concat(n.newAccounts(1), n.regulars(9)), n.structuring},
		{"slow relay through 4 customers", n.regulars(6), n.slowRelay},
		{"round trip in everyday amounts", n.regulars(5), n.pettyRoundTrip},
	}
	for i, plan := range plans {
		start := firstDay.AddDate(0, 0, 33+13*i).Add(n.hours(0, 5*24))
		n.addScheme(plan.name, plan.accounts, plan.play(plan.accounts, start))
	}
}

func (n *Network) between(least, most float64) float64 {
	return least + (most-least)*n.random.Float64()
}

func (n *Network) hours(least, most float64) time.Duration {
	return time.Duration(n.between(least, most) * float64(time.Hour)).Truncate(time.Second)
}

func cents(amount float64) float64 { return math.Round(100*amount) / 100 }

// passOn moves money along links. Each account holds it for up to mostHours, and keeps up to 3%.
func (n *Network) passOn(links []link, at time.Time, amount, mostHours float64) (payments []Payment) {
	for _, l := range links {
		payments = append(payments, Payment{l.from, l.to, at, cents(amount)})
		at = at.Add(n.hours(mostHours/6, mostHours))
		amount *= n.between(0.97, 1)
	}
	return payments
}

func (n *Network) slowRoundTrip(ids []string, start time.Time) []Payment {
	return n.passOn(ring(ids), start, 9400, 36)
}

func (n *Network) slowRelay(ids []string, start time.Time) []Payment {
	return n.passOn(chain(ids), start, 1800, 96)
}

// pettyRoundTrip moves as much as neighbours ordinarily pay each other.
func (n *Network) pettyRoundTrip(ids []string, start time.Time) []Payment {
	return n.passOn(ring(ids), start, 60, 72)
}

// slowLayering has the first account pay the second through each of the others, in the course of a week.
func (n *Network) slowLayering(ids []string, start time.Time) (payments []Payment) {
	for _, mule := range ids[2:] {
		route := chain([]string{ids[0], mule, ids[1]})
		payments = append(payments, n.passOn(route, start.Add(n.hours(0, 5*24)), n.between(800, 1600), 48)...)
	}
	return payments
}

// slowPeelChain passes a sum along a chain, in which each account first spends a slice of it at a shop.
func (n *Network) slowPeelChain(ids []string, at time.Time) (payments []Payment) {
	amount := 12_000.0
	for _, l := range chain(ids) {
		slice := amount * n.between(0.05, 0.15)
		amount -= slice
		shop := fmt.Sprintf("shop-%03d", n.random.IntN(shops))
		payments = append(payments, Payment{l.from, shop, at, cents(slice)})
		at = at.Add(n.hours(0, 2))
		payments = append(payments, Payment{l.from, l.to, at, cents(amount)})
		at = at.Add(n.hours(12, 60))
	}
	return payments
}

// structuring has each of the others pay the first account a little less than a reporting limit, within two weeks.
func (n *Network) structuring(ids []string, start time.Time) (payments []Payment) {
	for _, l := range fanIn(ids) {
		payments = append(payments, Payment{l.from, l.to, start.Add(n.hours(0, 14*24)), cents(n.between(900, 999))})
	}
	return payments
}
