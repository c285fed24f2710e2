package main

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/casebook"
	"github.com/graphsaw/graphsaw/internal/cli/present"
	"github.com/graphsaw/graphsaw/internal/service/desk"
	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/schemas"
)

type casesCommand struct {
	ID string `arg:"" optional:"" help:"A case to show in full, with its transfers and verdicts."`
	queryFlags
	JSON     bool   `help:"Print one JSON object a line for each case."`
	All      bool   `help:"List the cases that are not alerts too."`
	Kind     string `env:"-" placeholder:"KIND" help:"Only the cases of this kind, such as chain or fan-in."`
	Standing string `env:"-" placeholder:"STANDING" help:"Only the open, the confirmed or the dismissed cases."`
	Assignee string `env:"-" placeholder:"NAME" help:"Only the cases that this person has."`
	Verdict  int64  `env:"-" placeholder:"NUMBER" help:"With an ID, show the case as it was when this verdict was given."`
	serverFlags
}

func (*casesCommand) Help() string {
	return `Each graph's cases come in their latest state, highest score first. With --follow, every new state of
those that are listed comes after them.

Examples:

	graphsaw cases --graph payments
	graphsaw cases --graph payments ID
	graphsaw cases --all --kind cycle --standing open
	graphsaw cases --json --all --follow`
}

func (l *casesCommand) query() store.CaseQuery {
	const pageSize = 500
	return store.CaseQuery{
		Standing: l.Standing, Kind: l.Kind, Assignee: l.Assignee, AlertsOnly: !l.All, Limit: pageSize, Whole: l.JSON,
	}
}

func (l *casesCommand) Run(c *console) error {
	if err := l.query().Check(); err != nil {
		return usageError(fmt.Errorf("--%w", err))
	}
	return l.withDesk(c, l.Graph, func(b *bus.Bus, d *desk.Desk) error {
		if l.ID != "" {
			return l.show(c, b, d)
		}
		return l.run(c, b, func(q bus.Query) error { return l.list(c, b, d, q) })
	})
}

func (l *casesCommand) show(c *console, b *bus.Bus, d *desk.Desk) error {
	found, err := findCase(c, b, d, l.Graph, store.CaseRef{ID: l.ID, Verdict: l.Verdict})
	if err != nil {
		return err
	}
	if l.JSON {
		return json.NewEncoder(c.out).Encode(found)
	}
	return present.WriteCase(c.out, found)
}

// findCase returns a case of the named graph, or of the only one.
func findCase(c *console, b *bus.Bus, d *desk.Desk, graph string, ref store.CaseRef) (schemas.ReviewedCase, error) {
	status, err := chooseGraph(c, b, graph)
	if err != nil {
		return schemas.ReviewedCase{}, err
	}
	found, err := d.Case(c.ctx, status.Graph, ref)
	if errors.As(err, new(*store.Refusal)) && ref.Verdict == 0 {
		return found, usageError(fmt.Errorf("%s has no case %.70q; graphsaw cases --all lists them", status.Graph, ref.ID))
	} else if err == nil && found.ID != ref.ID {
		return found, usageError(fmt.Errorf("the case %s is now part of %s; give that one", ref.ID, found.ID))
	}
	return found, err
}

// A caseListing prints cases, and remembers the revision of each, so that following repeats none.
type caseListing struct {
	present.CaseList
	revisions map[[2]string]int64
	// unlisted counts the cases that are no alerts.
	unlisted int64
}

func (l *casesCommand) list(c *console, b *bus.Bus, d *desk.Desk, q bus.Query) (err error) {
	graphs := []string{l.Graph}
	if l.Graph == "" {
		if graphs, err = b.Graphs(c.ctx); err != nil {
			return err
		}
	}
	follower, err := casebook.NewFollower(c.ctx, b, l.All)
	if err != nil {
		return err
	}
	list := caseListing{CaseList: present.CaseList{Out: c.out, JSON: l.JSON, Graphs: l.Graph == ""}}
	list.revisions = map[[2]string]int64{}
	for _, graph := range graphs {
		if err := l.listGraph(c, d, graph, &list); err != nil {
			return err
		}
	}
	if q.Follow {
		return follower.Follow(c.ctx, q.Graph, func(state schemas.Case) error { return l.listNew(c, d, state, &list) })
	}
	switch {
	case !list.IsEmpty() || l.JSON:
	case l.Kind+l.Standing+l.Assignee != "":
		c.log.Info().Msg("no case matches")
	case list.unlisted > 0:
		c.log.Info().Msgf("no case is an alert; --all lists %s", display.Counted(list.unlisted, "other"))
	default:
		c.log.Info().Msg("no cases are stored; graphsaw status shows where each graph stands")
	}
	return nil
}

func (l *casesCommand) listGraph(c *console, d *desk.Desk, graph string, list *caseListing) error {
	for q := l.query(); ; {
		page, err := d.Cases(c.ctx, graph, q)
		if refused, ok := errors.AsType[*store.Refusal](err); ok && refused.Kind == store.NoGraph {
			return nil
		} else if err != nil {
			return err
		}
		warnOfNotice(c, page.Notice)
		for _, found := range page.Cases {
			list.revisions[[2]string{graph, found.ID}] = found.Revision
			if err := list.Add(found.Case, found.Standing.Verdict); err != nil {
				return err
			}
		}
		if q.After = page.Next; page.Next == "" {
			list.unlisted += page.Totals.Cases - page.Totals.Alerts
			return nil
		}
	}
}

// listNew prints a state that has just been stored. It asks for the standing only where that decides.
func (l *casesCommand) listNew(c *console, d *desk.Desk, state schemas.Case, list *caseListing) error {
	key := [2]string{state.Graph, state.ID}
	listed := list.revisions[key]
	if state.Revision >= listed {
		delete(list.revisions, key)
	}
	if state.Revision <= listed || l.Kind != "" && state.Kind != l.Kind {
		return nil
	} else if l.Standing+l.Assignee == "" {
		return list.Add(state, schemas.Open)
	}
	found, err := d.Case(c.ctx, state.Graph, store.CaseRef{ID: state.ID})
	switch {
	case errors.As(err, new(*store.Refusal)):
		return nil
	case err != nil:
		return err
	case l.Standing != "" && found.Standing.Verdict != l.Standing, l.Assignee != "" && found.Assignee != l.Assignee:
		return nil
	}
	return list.Add(state, found.Standing.Verdict)
}
