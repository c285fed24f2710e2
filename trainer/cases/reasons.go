package cases

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/base/money"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/internal/flows"
	"github.com/graphsaw/graphsaw/trainer/internal/links"
	"github.com/graphsaw/graphsaw/trainer/internal/trails"
)

// mostReasons is the number that a case gives.
const mostReasons = 5

// A reason is one true sentence or two, with the places of the transfers that it rests on.
type reason struct {
	text      string
	transfers []int
}

// A reasoner puts a trail's links in words.
type reasoner struct {
	graph *Graph
	trail *trails.Trail
	*story
}

// A ground is some links that one reason stands for.
type ground struct {
	link    *trails.Link
	members []int32
	weight  float64
}

// reasons returns the weightiest.
func (r reasoner) reasons() (all []reason) {
	grounds := r.grounds()
	slices.SortStableFunc(grounds, func(a, b ground) int { return cmp.Compare(b.weight, a.weight) })
	for _, g := range grounds[:min(len(grounds), mostReasons-1)] {
		var next reason
		var rows []schemas.Transfer
		for i, member := range r.members {
			if slices.Contains(g.members, int32(member)) {
				next.transfers, rows = append(next.transfers, i), append(rows, r.transfers[i])
			}
		}
		switch g.link.Kind {
		case links.PassedOn:
			next.text = r.passedOn(g, rows)
		case links.Sibling:
			next.text = r.fan(g, rows)
		default:
			next.text = r.loop(g, rows)
		}
		all = append(all, next)
	}
	if size := r.size(); size.text != "" && len(all) > 0 {
		all = append(all, size)
	}
	if len(all) == 0 {
		all = append(all, reason{text: "The transfers that linked this case have been reversed.", transfers: []int{}})
	}
	return all
}

// grounds gathers the siblings of one fan, and the links that pass on one receipt. Any other link stands alone.
func (r reasoner) grounds() (grounds []ground) {
	for i := range r.trail.Links {
		link := &r.trail.Links[i]
		place := slices.IndexFunc(grounds, func(g ground) bool {
			isAlike := g.link.Kind == link.Kind && g.link.At == link.At && link.Kind != links.Loop
			return isAlike && slices.ContainsFunc(link.Members, func(m int32) bool { return slices.Contains(g.members, m) })
		})
		if place < 0 {
			place, grounds = len(grounds), append(grounds, ground{link: link})
		}
		g := &grounds[place]
		g.members = append(g.members, link.Members...)
		g.weight = math.Sqrt(g.weight*g.weight + float64(link.Weight))
	}
	return grounds
}

func (r reasoner) name(place int32) string {
	id := r.graph.index.Account(place).ID
	return display.Account(id, r.names[id])
}

// partners counts the accounts at the other end of some members, and those that the pair had not dealt with before.
func (r reasoner) partners(g ground, isSent bool) (all, first int) {
	var seen []int32
	for _, place := range g.members {
		m := &r.trail.Members[place]
		own, partner := m.Target, m.Source
		if isSent {
			own, partner = partner, own
		}
		if own == g.link.At && !slices.Contains(seen, partner) {
			seen = append(seen, partner)
			first += flows.Direction(m.IsFirst)
		}
	}
	return len(seen), first
}

func (r reasoner) passedOn(g ground, rows []schemas.Transfer) string {
	id := r.graph.index.Account(g.link.At).ID
	isReceipt := func(t schemas.Transfer) bool { return t.Target == id }
	isPayment := func(t schemas.Transfer) bool { return t.Source == id }
	var received, paid float64
	for _, t := range rows {
		received += t.Weight * float64(flows.Direction(isReceipt(t)))
		paid += t.Weight * float64(flows.Direction(isPayment(t)))
	}
	name, amounts := r.name(g.link.At), hasAmounts(rows)
	what := fmt.Sprintf(
		"%s received %s and sent %s",
		name,
		total(rows, amounts, isReceipt),
		total(rows, amounts, isPayment),
	)
	inOneUnit := !slices.ContainsFunc(rows, func(t schemas.Transfer) bool { return t.Unit != rows[0].Unit })
	if share := paid / received; amounts && inOneUnit && share <= 1 && share >= 0.01 && isReceipt(rows[0]) {
		what = fmt.Sprintf("%s passed on %d%% of %s", name, int(100*share+1e-9), total(rows, true, isReceipt))
	}
	payees, first := r.partners(g, true)
	whom := display.Counted(payees, "account")
	if payees == 1 && first == 1 {
		whom = "an account"
	}
	if first == payees {
		whom += " that it had not been seen to pay before"
	}
	return fmt.Sprintf(
		"%s %s, to %s.%s",
		what,
		within(rows[0].Time, rows[len(rows)-1].Time),
		whom,
		r.usual(g, true, amounts),
	)
}

func (r reasoner) fan(g ground, rows []schemas.Transfer) string {
	isSent, amounts := r.trail.Members[g.members[0]].Source == g.link.At, hasAmounts(rows)
	partners, first := r.partners(g, isSent)
	format := "%s received %s from %s %s"
	if isSent {
		format = "%s sent %s to %s %s"
	}
	sum := total(rows, amounts, func(schemas.Transfer) bool { return true })
	text := fmt.Sprintf(
		format,
		r.name(g.link.At),
		sum,
		display.Counted(partners, "account"),
		within(rows[0].Time, rows[len(rows)-1].Time),
	)
	bySize := func(a, b schemas.Transfer) int { return cmp.Compare(a.Weight, b.Weight) }
	least, most := money.Spell(slices.MinFunc(rows, bySize).Weight), money.Spell(slices.MaxFunc(rows, bySize).Weight)
	if amounts && least == most {
		text += ", in transfers of " + least
	} else if amounts {
		text += fmt.Sprintf(", in transfers of %s to %s", least, most)
	}
	if first == partners && isSent {
		text += "; it had not been seen to pay any of them before"
	} else if first == partners {
		text += "; none of them had been seen to pay it before"
	}
	return text + "." + r.usual(g, isSent, amounts)
}

// usual says what the account moved before, if that is known.
func (r reasoner) usual(g ground, isSent, hasAmounts bool) string {
	if g.link.Usual < 0 || !hasAmounts && g.link.Usual > 0 {
		return ""
	}
	amount := "nothing"
	unit := r.graph.index.Unit(r.trail.Members[g.link.Members[len(g.link.Members)-1]].Unit)
	if g.link.Usual > 0 {
		amount = money.SpellIn(float64(g.link.Usual), unit.Name)
	} else if unit.Name != "" {
		amount = "nothing in that currency"
	}
	if clock := &r.graph.index.Clock; r.transfers[0].Time.IsStep() || clock.Tick > clock.Day || unit.IsUnknown {
		return ""
	}
	verb := [...]string{"received", "sent"}[flows.Direction(isSent)]
	return fmt.Sprintf(" In the %d days before, it had %s %s.", trails.UsualDays, verb, amount)
}

func (r reasoner) loop(g ground, rows []schemas.Transfer) string {
	last := &r.trail.Members[g.link.Members[len(g.link.Members)-1]]
	span := within(rows[0].Time, rows[len(rows)-1].Time)
	if g.link.IsCycle {
		return fmt.Sprintf("Transfers led from %s through %s and back to it, each after the one before, %s.",
			r.name(last.Target), display.Counted(len(g.members)-1, "account"), span)
	}
	return fmt.Sprintf("%s paid %s, and the two are also joined by way of two other accounts, all %s.",
		r.name(last.Source), r.name(last.Target), span)
}

// size tells of a flow that is among the graph's largest. Ranks are approximate, so it claims less than they show.
func (r reasoner) size() reason {
	largest := 0
	for i := range r.trail.Members {
		if r.trail.Members[i].Rank > r.trail.Members[largest].Rank {
			largest = i
		}
	}
	m := &r.trail.Members[largest]
	var next reason
	var rows []schemas.Transfer
	for i, member := range r.members {
		if member == largest {
			next.transfers, rows = append(next.transfers, i), append(rows, r.transfers[i])
		}
	}
	for _, percent := range []int{99, 95, 90} {
		if 1-m.Rank.Share() < float64(100-percent)/100/1.5 && hasAmounts(rows) && !m.IsReversed() {
			next.text = fmt.Sprintf("%s sent %s to %s, which is more than %d%% of the graph's recent transfers carried.",
				r.name(m.Source), total(rows, true, func(schemas.Transfer) bool { return true }), r.name(m.Target), percent)
			break
		}
	}
	return next
}
