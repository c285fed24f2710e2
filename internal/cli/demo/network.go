// Package demo makes up a payment network and plants laundering schemes in it.
package demo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"
)

const (
	days           = 120
	firstCustomers = 1500
	joinsADay      = 8
	shops          = 120
	favouriteShops = 6
	employers      = 30
	// Customers pay each other only within their town.
	townSize = 25
)

var firstDay = time.Date(2025, time.January, 6, 0, 0, 0, 0, time.UTC)

// A Payment is one row.
type Payment struct {
	From, To string
	Time     time.Time
	Amount   float64
}

// A Network is the payments of each day, in the order of time, and what was planted among them.
type Network struct {
	Days    [][]Payment
	Schemes []Scheme

	random    *rand.Rand
	customers []customer
	issued    map[string]bool
}

type customer struct {
	id       string
	appetite float64 // purchases a day
	shops    []int
}

// New makes a network. The same seed gives the same one.
func New(seed uint64) *Network {
	n := empty(seed)
	for day := range days {
		n.live(day)
	}
	n.plantSudden()
	n.plantSlow()
	for _, payments := range n.Days {
		slices.SortStableFunc(payments, func(a, b Payment) int { return a.Time.Compare(b.Time) })
	}
	return n
}

// empty returns a network with its first customers and no payments.
func empty(seed uint64) *Network {
	n := &Network{random: rand.New(rand.NewPCG(seed, 0x5a3)), issued: map[string]bool{}, Days: make([][]Payment, days)}
	for range firstCustomers {
		n.join()
	}
	return n
}

// account issues a random id, so that planted accounts look like any other.
func (n *Network) account() string {
	for {
		if id := fmt.Sprintf("acct-%05d", n.random.IntN(100_000)); !n.issued[id] {
			n.issued[id] = true
			return id
		}
	}
}

func (n *Network) join() {
	c := customer{id: n.account(), appetite: min(0.45*math.Exp(0.8*n.random.NormFloat64()), 4)}
	for range favouriteShops { // A few shops have most of the trade.
		c.shops = append(c.shops, int(shops*math.Pow(n.random.Float64(), 2.5)))
	}
	n.customers = append(n.customers, c)
}

func (n *Network) add(p Payment) {
	day := p.Time.Sub(firstDay) / (24 * time.Hour)
	n.Days[day] = append(n.Days[day], p)
}

func (n *Network) pay(day int, from, to string, typical float64) {
	n.add(n.payment(day, from, to, typical))
}

// payment draws a time of day, and a log-normal amount whose median is typical.
func (n *Network) payment(day int, from, to string, typical float64) Payment {
	hour := min(max(14+4*n.random.NormFloat64(), 0), 23.99)
	at := firstDay.AddDate(0, 0, day).Add(time.Duration(hour * float64(time.Hour))).Truncate(time.Second)
	amount := math.Ceil(100*typical*math.Exp(0.5*n.random.NormFloat64())) / 100
	return Payment{from, to, at, amount}
}

// live plays an ordinary day: shopping, wages on working days, and money between neighbours. Weekends are quieter.
func (n *Network) live(day int) {
	weekday := day % 7
	bustle := []float64{1, 0.95, 1, 1.05, 1.15, 0.75, 0.55}[weekday] * math.Exp(0.04*n.random.NormFloat64())
	for range n.poisson(joinsADay) {
		n.join()
	}
	for i, c := range n.customers {
		for range n.poisson(c.appetite * bustle) {
			n.pay(day, c.id, fmt.Sprintf("shop-%03d", c.shops[n.random.IntN(favouriteShops)]), 28)
		}
		for range n.poisson(0.06 * bustle) {
			neighbour := i/townSize*townSize + n.random.IntN(townSize)
			if neighbour != i && neighbour < len(n.customers) {
				n.pay(day, c.id, n.customers[neighbour].id, 45)
			}
		}
		// Half of the customers have an employer, which pays on one working day of each week.
		if employer := i % (2 * employers); employer < employers && employer%5 == weekday {
			n.pay(day, fmt.Sprintf("payroll-%02d", employer), c.id, 620)
		}
	}
}

func (n *Network) poisson(mean float64) (count int) {
	for left := mean - n.random.ExpFloat64(); left > 0; left -= n.random.ExpFloat64() {
		count++
	}
	return count
}

// Rows counts the payments.
func (n *Network) Rows() (count int64) {
	for _, payments := range n.Days {
		count += int64(len(payments))
	}
	return count
}
