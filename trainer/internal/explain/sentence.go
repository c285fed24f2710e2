package explain

import (
	"fmt"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/internal/finding"
)

// Sentence describes a group. Every count in it is taken from the whole window, so a reader can check it.
func Sentence(whole *finding.Scene, g finding.Group) string {
	w := words{whole}
	first, others := g.Accounts[0], g.Accounts[g.Leads:]
	switch g.Kind {
	case schemas.FindingFanOut:
		return "A fan-out: " + w.name(first) + " sent " + w.fan(others, w.Receivers(first), g, "to")
	case schemas.FindingFanIn:
		return "A fan-in: " + w.name(first) + " received " + w.fan(others, w.Senders(first), g, "from")
	case schemas.FindingScatterGather:
		return fmt.Sprintf("A scatter and gather: %s sent to %s that each sent to %s",
			w.name(first), w.accounts(others), w.name(g.Accounts[1]))
	case schemas.FindingChain:
		return w.chain(g)
	case schemas.FindingRing:
		return "A ring of " + w.linked(g.Accounts)
	case schemas.FindingWeb:
		return "A dense web of " + w.linked(g.Accounts)
	case schemas.FindingCluster:
		return "A cluster of " + w.linked(g.Accounts)
	case schemas.FindingBatch:
		return "A batch of small separate groups, all last seen in the same window: " + w.accounts(g.Accounts) +
			" with " + display.Counted(w.Links(g.Accounts), "link")
	case schemas.FindingBurst:
		return "A burst: " + w.activity(first)
	case schemas.FindingRise:
		return "The busiest: " + w.activity(first)
	}
	return "No single pattern: the change is spread over " + w.accounts(g.Accounts) + ", most of all " + w.name(first)
}

type words struct{ *finding.Scene }

// name returns an id short enough for a line.
func (w words) name(v int32) string {
	if len(w.Names) == len(w.IDs) && w.Names[v] != "" {
		return display.Account(w.IDs[v], w.Names[v])
	}
	id := display.Safe(display.Shorten(w.IDs[v], 48))
	if strings.Trim(id, "0123456789") == "" { // A bare number would read as a count.
		return "account " + id
	}
	return id
}

// accounts counts some accounts, and says how many are new or dormant if that is a fair share of them.
func (w words) accounts(accounts []int32) string {
	text := display.Counted(len(accounts), "account")
	fresh := finding.Count(accounts, w.IsNew)
	dormant := finding.Count(accounts, w.IsDormant)
	switch {
	case len(accounts) < 2 || 4*(fresh+dormant) < len(accounts):
		return text
	case fresh == len(accounts):
		return text + " (all new)"
	case dormant == len(accounts):
		return text + " (all dormant)"
	case dormant == 0:
		return text + " (" + display.Count(fresh) + " new)"
	case fresh == 0:
		return text + " (" + display.Count(dormant) + " dormant)"
	}
	return text + " (" + display.Count(fresh) + " new, " + display.Count(dormant) + " dormant)"
}

func (w words) linked(accounts []int32) string {
	return w.accounts(accounts) + " with " + display.Counted(w.Links(accounts), "link") + ", around " + w.name(accounts[0])
}

// fan describes a hub's partners in a group, out of all that it has in the same direction.
func (w words) fan(partners, all []int32, g finding.Group, preposition string) string {
	text := preposition + " " + w.accounts(partners)
	if rows := w.RowsOn(g.Edges); rows >= 3*int64(len(partners)) {
		text = display.Counted(rows, "row") + " " + text
	}
	if len(all) > len(partners) {
		text += ", besides " + display.Counted(len(all)-len(partners), "other")
	}
	return text
}

func (w words) chain(g finding.Group) string {
	ends := "from " + w.name(g.Accounts[0]) + " to " + w.name(g.Accounts[1])
	if g.Path == len(g.Accounts) {
		return "A chain of " + w.accounts(g.Accounts) + ", " + ends
	}
	return fmt.Sprintf("A chain of %s, with %s on the path %s and the rest on branches",
		w.accounts(g.Accounts), display.Count(g.Path), ends)
}

// activity says what an account did, beside what it usually does.
func (w words) activity(v int32) string {
	partners := w.accounts(w.Partners(v))
	var toItself int64
	for i, e := range w.Edges {
		if e.Source == v && e.Target == v {
			toItself += w.RowsOf(int32(i))
		}
	}
	sent, received := w.Sent[v]-toItself, w.Received[v]-toItself
	var did []string
	switch {
	case sent > 0 && received > 0:
		did = append(did, "exchanged "+display.Counted(sent+received, "row")+" with "+partners)
	case sent > 0:
		did = append(did, "sent "+display.Counted(sent, "row")+" to "+partners)
	case received > 0:
		did = append(did, "received "+display.Counted(received, "row")+" from "+partners)
	}
	if toItself > 0 {
		did = append(did, "sent "+display.Counted(toItself, "row")+" to itself")
	}
	usual := "it usually has " + about(w.Usual[v])
	if w.IsNew(v) {
		usual = "it was not seen before"
	}
	return w.name(v) + " " + strings.Join(did, ", and ") + "; " + usual
}
