package trails

import (
	"math"
	"slices"
)

// maxLoopAccounts bounds the recent accounts of a trail around which loops are sought. Chance explains those
// around a larger one.
const maxLoopAccounts = 48

// A contact is a row outside a trail that shares an account with one inside.
type contact struct {
	inside, outside *row
	// at is the shared account, and partner the outside row's other one.
	at, partner int32
	closesLoop  bool
	weight      float64
}

// closeLoops adds to a trail the recent rows that close a loop with it: one row between two of its accounts,
// or two rows by way of an outsider. Amounts play no part. The weight is how unlikely the loop would be
// if the recent rows had chosen their partners at random, in proportion to their activity.
func (f *Finder) closeLoops(t *Trail) {
	accounts, rows := f.recentAccounts(t)
	if len(accounts) > maxLoopAccounts {
		return
	}
	var activity float64
	contacts := f.contacts[:0]
	for i, index := range accounts {
		a := f.account(index)
		if f.busyness(a) > 1 {
			continue
		}
		activity += float64(a.Recent[sending] + a.Recent[receiving])
		for direction, latest := range a.Latest {
			r := f.row(latest)
			for n := 0; n < lookBack && r != nil; n, r = n+1, f.row(r.Previous[direction]) {
				if r.trail != t && !r.Reversed {
					contacts = append(contacts, contact{inside: rows[i], outside: r, at: index, partner: r.Accounts[1-direction]})
				}
			}
		}
	}
	// The expected number of rows that have both ends in the trail.
	expected := activity * activity / 2 / float64(2*len(f.Rows)+1000)
	if expected < 1 {
		f.weighContacts(contacts, accounts, expected)
	}
	for _, c := range contacts {
		if c.closesLoop && c.inside.trail != c.outside.trail {
			f.join(c.inside, c.outside, c.at, Loop, min(c.weight, maxWeight))
		}
	}
	clear(contacts)
	f.contacts = contacts
}

// recentAccounts returns the accounts of a trail's recent rows, up to just past the limit, and a row of each.
func (f *Finder) recentAccounts(t *Trail) (accounts []int32, rows []*row) {
	accounts, rows = make([]int32, 0, 8), make([]*row, 0, 8)
	for i := 0; i < len(t.Members) && len(accounts) <= maxLoopAccounts; i++ {
		r := f.row(t.Members[i].Serial)
		if r == nil || t.Members[i].Repeat {
			continue
		}
		for _, index := range r.Accounts {
			if !slices.Contains(accounts, index) {
				accounts = append(accounts, index)
				rows = append(rows, r)
			}
		}
	}
	return accounts, rows
}

// weighContacts gives a weight to the contacts that close loops. An outsider's first contact only joins the trail.
func (f *Finder) weighContacts(contacts []contact, accounts []int32, expected float64) {
	// met has a bit for each partner so far, which saves most searches.
	var met [4]uint64
	for i := range contacts {
		c := &contacts[i]
		word, bit := c.partner>>6&3, uint64(1)<<(c.partner&63)
		mayHaveMet := met[word]&bit != 0
		met[word] |= bit
		partner := f.account(c.partner)
		switch {
		case slices.Contains(accounts, c.partner):
			// The row is a contact at both ends, and counts at its source. An answer to another makes no loop.
			isAnswer := f.rowBetween([2]int32{c.partner, c.at}) != nil
			if c.outside.Accounts[sending] == c.at && !isAnswer && f.busyness(partner) <= 1 {
				c.closesLoop = true
				c.weight = -math.Log(expected)
			}
		case mayHaveMet:
			first := slices.IndexFunc(contacts[:i], func(other contact) bool { return other.partner == c.partner })
			if first < 0 || contacts[first].at == c.at || f.busyness(partner) > 1 {
				continue
			}
			if chance := expected * float64(partner.Recent[sending]+partner.Recent[receiving]); chance < 1 {
				contacts[first].closesLoop = true
				c.closesLoop = true
				c.weight = -math.Log(chance)
			}
		}
	}
}
