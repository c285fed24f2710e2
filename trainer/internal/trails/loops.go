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
	// binds is set if the partner meets the trail at four accounts or more, so that its own trail joins whole.
	binds      bool
	closesLoop bool
	weight     float64
}

// closeLoops adds to a trail the recent rows that close a loop with it: one row between two of its accounts,
// or two rows by way of an outsider. Amounts play no part. The weight is how unlikely the loop would be
// if the recent rows had chosen their partners at random, in proportion to their activity.
func (f *Finder) closeLoops(t *Trail) {
	accounts, rows := f.recentAccounts(t)
	var activity float64
	for _, index := range accounts {
		if !f.isHub(index) {
			activity += f.account(index).activity()
		}
	}
	if f.expectedInside(activity) >= 1 || len(accounts) > maxLoopAccounts {
		return
	}
	contacts := f.contacts[:0]
	for i, index := range accounts {
		if f.isHub(index) {
			continue
		}
		for r, partner := range f.partners(index) {
			if r.trail != t {
				contacts = append(contacts, contact{inside: rows[i], outside: r, at: index, partner: partner})
			}
		}
	}
	f.weighContacts(contacts, accounts, activity)
	for _, c := range contacts {
		if c.closesLoop && c.inside.trail != c.outside.trail {
			if c.binds && c.outside.trail != nil {
				f.merge(c.inside.trail, c.outside.trail)
			}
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

// weighContacts marks and weighs the contacts that close loops with a trail of some accounts and activity.
func (f *Finder) weighContacts(contacts []contact, accounts []int32, activity float64) {
	// met has a bit for each partner so far, which saves most searches.
	var met [4]uint64
	for i := range contacts {
		c := &contacts[i]
		word, bit := c.partner>>6&3, bitOf(c.partner)
		mayHaveMet := met[word]&bit != 0
		met[word] |= bit
		switch {
		case slices.Contains(accounts, c.partner):
			// The row is a contact at both ends, and counts at its source. An answer to another makes no loop.
			isAnswer := f.rowBetween([2]int32{c.partner, c.at}) != nil
			if c.outside.Accounts[sending] == c.at && !isAnswer && !f.isHub(c.partner) {
				c.closesLoop = true
				c.weight = -math.Log(f.expectedInside(activity))
			}
		case mayHaveMet && !f.isHub(c.partner):
			f.weighOutsider(contacts[:i+1], activity)
		}
	}
}

// expectedInside is the number of rows that chance would give both ends among accounts of some activity.
func (f *Finder) expectedInside(activity float64) float64 {
	return activity * activity / 2 * f.meetingChance()
}

// weighOutsider weighs the last of some contacts, if its partner has met the trail at other accounts before.
// The earlier contacts then join the trail too.
func (f *Finder) weighOutsider(contacts []contact, activity float64) {
	last := &contacts[len(contacts)-1]
	meetings := 0.0
	for _, c := range contacts {
		if c.partner == last.partner && c.at != last.at {
			meetings++
		}
	}
	outsider := f.account(last.partner).activity()
	// Each meeting after the second is as unlikely as that one of the outsider's rows should meet the trail.
	further := math.Pow(min(outsider*activity*f.meetingChance(), 1), meetings-1)
	chance := f.expectedInside(activity) * outsider * further
	if meetings == 0 || chance >= 1 {
		return
	}
	last.weight = -math.Log(chance)
	last.binds = meetings >= 3
	for i := range contacts {
		contacts[i].closesLoop = contacts[i].closesLoop || contacts[i].partner == last.partner
	}
}
