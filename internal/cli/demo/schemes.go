package demo

import (
	"fmt"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
)

// A Scheme is something that was planted.
type Scheme struct {
	Name string
	// First and Last are the times of its first and last payments.
	First, Last time.Time
	Accounts    []string
}

// Planted describes each scheme in a line.
func (n *Network) Planted() (lines []string) {
	const day = "2 Jan 2006"
	for _, s := range n.Schemes {
		when := s.First.UTC().Format(day)
		if last := s.Last.UTC().Format(day); last != when {
			when += " to " + last
		}
		accounts := display.Counted(len(s.Accounts), "account")
		lines = append(lines, fmt.Sprintf("%s: %s (%s, such as %s)", when, s.Name, accounts, s.Accounts[0]))
	}
	return lines
}

// addScheme adds the payments of a scheme to their days. accounts leaves out the shops that it pays.
func (n *Network) addScheme(name string, accounts []string, payments []Payment) {
	scheme := Scheme{Name: name, First: payments[0].Time, Last: payments[0].Time, Accounts: accounts}
	for _, p := range payments {
		n.add(p)
		if p.Time.Before(scheme.First) {
			scheme.First = p.Time
		}
		if p.Time.After(scheme.Last) {
			scheme.Last = p.Time
		}
	}
	n.Schemes = append(n.Schemes, scheme)
}

// newAccounts issues accounts that have no other payments.
func (n *Network) newAccounts(count int) []string {
	ids := make([]string, count)
	for i := range ids {
		ids[i] = n.account()
	}
	return ids
}

// regulars picks customers who have been there since the first day, and go on with their ordinary payments.
func (n *Network) regulars(count int) (ids []string) {
	for _, i := range n.random.Perm(firstCustomers)[:count] {
		ids = append(ids, n.customers[i].id)
	}
	return ids
}
