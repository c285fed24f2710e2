package cases

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/base/money"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/internal/flows"
	"github.com/graphsaw/graphsaw/trainer/internal/rank"
	"github.com/graphsaw/graphsaw/trainer/internal/trails"
	"github.com/graphsaw/graphsaw/trainer/internal/watch"
)

const (
	// watchModel stands for the ranker in a case that has none. Its score is that of log odds: those of its largest
	// amount's rank, and serviceOdds more once money has reached a service.
	watchModel, serviceOdds = "watch", 2
	// shownServices have a reason each.
	shownServices = 5
)

// withWatched adds the new states of watched accounts' cases to some updates. They take nothing from the budget.
func (g *Graph) withWatched(header schemas.Header, updates []Update) []Update {
	due := g.state.Watch.Due()
	for _, place := range due {
		c := &g.state.Watch.Cases[place]
		alerts := c.Tell(header.Sequence)
		updates = append(updates, Update{Case: watchedCase(header, c), Announce: alerts})
	}
	if len(due) > 0 {
		slices.SortStableFunc(updates, func(a, b Update) int { return cmp.Compare(b.Case.Score, a.Case.Score) })
	}
	return updates
}

func watchedCase(header schemas.Header, w *watch.Case) schemas.Case {
	steps := slices.Clone(w.Steps)
	slices.SortStableFunc(steps, func(a, b watch.Step) int { return cmp.Compare(a.Time, b.Time) })
	s := &story{kind: schemas.KindWatched, transfers: make([]schemas.Transfer, len(steps))}
	isListed := make(map[string]bool, len(steps))
	list := func(p watch.Party) {
		if !isListed[p.ID] {
			isListed[p.ID], s.accounts = true, append(s.accounts, p.ID)
		}
		s.name(p.ID, p.Name)
	}
	list(w.Party)
	zone := header.Clock()
	for i, step := range steps {
		list(step.Source)
		list(step.Target)
		s.transfers[i] = schemas.Transfer{
			Source: step.Source.ID, Target: step.Target.ID, Time: schemas.Time{Value: step.Time, Zone: zone},
			Unit: step.Unit, ID: step.ID, Unknown: step.IsUnknown,
		}
		if !step.IsUnknown {
			s.transfers[i].Weight = step.Amount
		}
	}
	tale := watchTale{w, steps, hasAmounts(s.transfers)}
	s.summary, s.reasons = tale.summary(period(s.transfers[0].Time, s.transfers[len(steps)-1].Time)), tale.reasons()

	odds := (float64(cmp.Or(w.Rank, flows.MedianRank)) - flows.MedianRank) / flows.RankSteps
	record := trails.Case{ID: watchedID(header.Graph, w.ID), Revision: w.Revision, Severity: schemas.Warning}
	if len(w.Services) > 0 {
		odds, record.Severity = odds+serviceOdds, schemas.Critical
	}
	c := s.begin(header, &record)
	c.Score, c.Model = significant(rank.Score(odds)), watchModel
	return c
}

func watchedID(graph, id string) string {
	return fmt.Sprintf("c%012x", xxhash.Sum64String(fmt.Sprint(graph, " watches ", account.NumberOf(id)))>>16)
}

// A watchTale puts a watched account's case in words. Its steps are in the order of time.
type watchTale struct {
	*watch.Case
	steps      []watch.Step
	hasAmounts bool
}

func (t watchTale) stepsWhere(include func(watch.Step) bool) (places []int) {
	for i, step := range t.steps {
		if include(step) {
			places = append(places, i)
		}
	}
	return places
}

func (t watchTale) stepsAs(role watch.Role) []int {
	return t.stepsWhere(func(step watch.Step) bool { return step.Role == role })
}

// sum spells one of the case's sums in each unit. Where that cannot be said briefly, it counts some steps.
func (t watchTale) sum(of func(watch.Sum) float64, steps []int) string {
	var parts []string
	for _, sum := range t.Sums {
		if amount := of(sum); amount > 0 {
			parts = append(parts, money.SpellIn(amount, sum.Unit))
		}
	}
	if !t.hasAmounts || len(parts) == 0 || len(parts) > maxUnits {
		return display.Counted(len(steps), "transfer")
	}
	return strings.Join(parts, " plus ")
}

// parties names the one account at an end of some steps, or counts several.
func (t watchTale) parties(steps []int, end func(watch.Step) watch.Party, noun string) string {
	ids := make([]string, len(steps))
	for i, place := range steps {
		ids[i] = end(t.steps[place]).ID
	}
	slices.Sort(ids)
	if count := len(slices.Compact(ids)); count != 1 {
		return display.Counted(count, noun)
	}
	party := end(t.steps[steps[0]])
	return display.Account(party.ID, party.Name)
}

func payerOf(step watch.Step) watch.Party { return step.Source }
func payeeOf(step watch.Step) watch.Party { return step.Target }

func (t watchTale) summary(period string) string {
	var deeds []string
	if steps := t.stepsAs(watch.Received); len(steps) > 0 {
		amount := t.sum(func(s watch.Sum) float64 { return s.Received }, steps)
		deeds = append(deeds, "received "+amount+" from "+t.parties(steps, payerOf, "account"))
	}
	if steps := t.stepsAs(watch.Sent); len(steps) > 0 {
		amount := t.sum(func(s watch.Sum) float64 { return s.Sent }, steps)
		deeds = append(deeds, "sent "+amount+" to "+t.parties(steps, payeeOf, "account"))
	}
	if len(deeds) == 0 {
		deeds = []string{"sent money"}
	}
	text := "The watched account " + display.Account(t.ID, t.Name) + " " + strings.Join(deeds, " and ")
	if steps := t.stepsAs(watch.PassedOn); len(steps) > 0 {
		text += "; its money moved on through " + t.parties(steps, payerOf, "account")
	}
	if steps := t.stepsWhere(func(step watch.Step) bool { return step.IsToService }); len(steps) > 0 {
		amount := t.sum(func(s watch.Sum) float64 { return s.AtServices }, steps)
		text += ", and " + amount + " reached " + t.parties(steps, payeeOf, "service")
	}
	return text + ", " + period
}

func (t watchTale) reasons() []reason {
	own := t.stepsWhere(func(step watch.Step) bool { return step.Role != watch.PassedOn })
	reasons := []reason{{text: display.Account(t.ID, t.Name) + " has the tag watch.", transfers: own}}
	for _, service := range t.Services[:min(len(t.Services), shownServices)] {
		steps := t.stepsWhere(func(step watch.Step) bool {
			return step.IsToService && account.NumberOf(step.Target.ID) == service
		})
		if len(steps) > 0 {
			text := "Its money reached the service " + t.parties(steps, payeeOf, "service") + ", where it ends."
			reasons = append(reasons, reason{text: text, transfers: steps})
		}
	}
	if steps := t.stepsAs(watch.PassedOn); len(steps) > 0 {
		text := "Its money was passed on in " + display.Counted(len(steps), "transfer") + ", counting first in, first out."
		reasons = append(reasons, reason{text: text, transfers: steps})
	}
	if t.Count > len(t.steps) {
		text := fmt.Sprintf("It lists the largest %s of %s. A trace has them all.",
			display.Count(len(t.steps)), display.Counted(t.Count, "transfer"))
		reasons = append(reasons, reason{text: text, transfers: []int{}})
	}
	if t.Dust > 0 {
		text := "It leaves out " + display.Counted(t.Dust, "transfer") + " as too small to follow."
		reasons = append(reasons, reason{text: text, transfers: []int{}})
	}
	return reasons
}

// watchLimits says so if some watched money is not followed for lack of room.
func (g *Graph) watchLimits() []schemas.Limit {
	if !g.state.Watch.WasFull {
		return nil
	}
	message := fmt.Sprintf("watched money has rested in %s accounts at once, so it was not followed into others. "+
		"Watch fewer accounts with --accounts to see more", display.Count(watch.MaxPurses))
	return []schemas.Limit{
		{Name: schemas.LimitWatch, Flag: "--accounts", Since: g.timeOf(g.state.Watch.Full), Message: message},
	}
}
