package watch

import (
	"cmp"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/trainer/internal/flows"
	"github.com/graphsaw/graphsaw/trainer/internal/trails"
)

// A case alerts again once it has grown by alertGrowth, and never waits for its state once it has by urgentGrowth.
const alertGrowth, urgentGrowth = 1.25, 3

// A Party is an account as a case shows it.
type Party struct{ ID, Name string }

// A Role is what a transfer is to a case.
type Role uint8

// The roles.
const (
	// Received and Sent are the watched account's own transfers.
	Received Role = iota
	Sent
	// PassedOn carries the money that it sent.
	PassedOn
)

// A Step is a transfer of a case.
type Step struct {
	Source, Target Party
	Time           int64
	// Traced is the part of Amount that is the watched account's money.
	Amount, Traced float64
	Unit, ID       string
	IsUnknown      bool
	Role           Role
	// IsToService is set if the money ends with it.
	IsToService bool
}

func (s *Step) bytes() int {
	return len(s.Source.ID) + len(s.Source.Name) + len(s.Target.ID) + len(s.Target.Name) + len(s.Unit) + len(s.ID)
}

// A Sum adds up a case's steps in one unit.
type Sum struct {
	Unit                       string
	Received, Sent, AtServices float64
	// Largest is the watched account's largest transfer.
	Largest float64
}

// A Size is how large a case was at some moment.
type Size struct {
	// Count has all of its steps, also those that it no longer lists.
	Count, Services int
	Rank            flows.Rank
	// Moved has what the account had sent and received, for each of Sums.
	Moved []float64
}

// A Case is what a watched account and its money have done.
type Case struct {
	Party
	Steps []Step
	Sums  []Sum
	// Services has those that the money has reached.
	Services []account.Number
	// Count has all the steps so far, and Dust the transfers that were too small to be one.
	Count, Dust int
	// Rank is that of its largest transfer.
	Rank flows.Rank
	// Told is its size in its last state, which the window ToldIn gave, and Alerted that in its last alert.
	Told, Alerted    Size
	Revision, ToldIn int64
}

// maxSums bounds the units that a case adds up, since anyone can send an account a token of their own making.
const maxSums = 64

// sumIn returns a sum that is not kept if there is no room for it.
func (c *Case) sumIn(unit string) *Sum {
	place := slices.IndexFunc(c.Sums, func(s Sum) bool { return s.Unit == unit })
	if place >= 0 {
		return &c.Sums[place]
	} else if len(c.Sums) == maxSums {
		return new(Sum)
	}
	c.Sums = append(c.Sums, Sum{Unit: unit})
	return &c.Sums[len(c.Sums)-1]
}

func (c *Case) add(step Step) {
	c.Count++
	c.Steps = append(c.Steps, step)
	if step.IsToService {
		if service := account.NumberOf(step.Target.ID); !slices.Contains(c.Services, service) {
			c.Services = append(c.Services, service)
		}
	}
	if len(c.Steps) >= 2*trails.MaxRows {
		c.trim()
	}
	if step.IsUnknown {
		return
	}
	sum := c.sumIn(step.Unit)
	switch step.Role {
	case Received:
		sum.Received += step.Traced
	case Sent:
		sum.Sent += step.Traced
	}
	if step.IsToService {
		sum.AtServices += step.Traced
	}
}

// trim keeps as many steps as any case may have: the largest for their unit, and of equal ones the latest.
func (c *Case) trim() {
	bytes := 0
	for i := range c.Steps {
		bytes += c.Steps[i].bytes()
	}
	if len(c.Steps) <= trails.MaxRows && bytes <= trails.MaxBytes {
		return
	}
	weights, order := make([]float64, len(c.Steps)), make([]int, len(c.Steps))
	for i, step := range c.Steps {
		if order[i] = i; !step.IsUnknown {
			weights[i] = step.Traced / max(c.sumIn(step.Unit).Largest, step.Traced)
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(weights[b], weights[a]), b-a) })
	for len(order) > trails.MaxRows || bytes > trails.MaxBytes {
		bytes -= c.Steps[order[len(order)-1]].bytes()
		order = order[:len(order)-1]
	}
	kept := make([]Step, 0, len(order))
	for _, i := range slices.Sorted(slices.Values(order)) {
		kept = append(kept, c.Steps[i])
	}
	c.Steps = kept
}

// hasGrown reports whether it has reached another service, or has some times the steps or the money that it had.
func (c *Case) hasGrown(since Size, factor float64) bool {
	if len(c.Services) > since.Services || float64(c.Count) >= factor*float64(since.Count) {
		return true
	}
	if len(c.Sums) > len(since.Moved) && c.Rank > since.Rank { // A new unit counts only by a rare amount.
		return true
	}
	for i, moved := range since.Moved {
		if now := c.Sums[i].Sent + c.Sums[i].Received; now > moved && now >= factor*moved {
			return true
		}
	}
	return false
}

// Tell gives the case its next state in some window, and reports whether that is to alert.
func (c *Case) Tell(sequence int64) (alerts bool) {
	c.trim()
	c.Revision++
	c.Told, c.ToldIn = Size{Count: c.Count, Services: len(c.Services), Rank: c.Rank}, sequence
	for _, sum := range c.Sums {
		c.Told.Moved = append(c.Told.Moved, sum.Sent+sum.Received)
	}
	if alerts = c.hasGrown(c.Alerted, alertGrowth); alerts {
		c.Alerted = c.Told
	}
	return alerts
}
