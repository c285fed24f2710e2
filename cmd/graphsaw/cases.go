package main

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/casebook"
	"github.com/graphsaw/graphsaw/internal/cli/present"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

type casesCommand struct {
	ID string `arg:"" optional:"" help:"A case to show in full, with its transfers and verdicts."`
	queryFlags
	JSON bool `help:"Print one JSON object a line for each case."`
	All  bool `help:"List the cases that are not alerts too."`
	serverFlags
}

func (*casesCommand) Help() string {
	return `Each graph's cases come in their latest state, highest score first. With --follow, every new state of
those that are listed comes after them.

Examples:

	graphsaw cases --graph payments
	graphsaw cases --graph payments ID
	graphsaw cases --json --all --follow`
}

func (l *casesCommand) Run(c *console) error {
	return l.withBus(c, l.Graph, func(b *bus.Bus) error {
		if l.ID != "" {
			return l.show(c, b)
		}
		return l.run(c, b, func(q bus.Query) error { return l.list(c, b, q) })
	})
}

func (l *casesCommand) show(c *console, b *bus.Bus) error {
	found, err := findCase(c, b, l.Graph, l.ID)
	if err != nil {
		return err
	}
	verdicts, err := casebook.New(b).Verdicts(c.ctx, found.Graph)
	if err != nil {
		return err
	}
	reviewed := review.NewBook(verdicts).Full(found)
	if l.JSON {
		return json.NewEncoder(c.out).Encode(reviewed)
	}
	return present.WriteCase(c.out, reviewed)
}

// findCase returns a case of the named graph, or of the only one.
func findCase(c *console, b *bus.Bus, graph, id string) (schemas.Case, error) {
	status, err := chooseGraph(c, b, graph)
	if err != nil {
		return schemas.Case{}, err
	}
	book := casebook.New(b)
	found, isStored, err := book.Case(c.ctx, status.Graph, id)
	if err != nil || isStored {
		return found, err
	}
	others, err := book.Cases(c.ctx, status.Graph)
	if err != nil {
		return found, err
	}
	if i := slices.IndexFunc(others, func(other schemas.Case) bool { return slices.Contains(other.Merged, id) }); i >= 0 {
		return found, usageError(fmt.Errorf("the case %s is now part of %s; give that one", id, others[i].ID))
	}
	return found, usageError(fmt.Errorf("%s has no case %.70q; graphsaw cases --all lists them", status.Graph, id))
}

func (l *casesCommand) list(c *console, b *bus.Bus, q bus.Query) (err error) {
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
	list := present.CaseList{Out: c.out, JSON: l.JSON, Graphs: l.Graph == ""}
	unlisted := 0
	for _, graph := range graphs {
		index := casebook.Index{Graph: graph, Details: l.JSON}
		if err := index.Refresh(c.ctx, b); err != nil {
			return err
		}
		follower.Skip(index)
		verdicts, err := casebook.New(b).Verdicts(c.ctx, graph)
		if err != nil {
			return err
		}
		book := review.NewBook(verdicts)
		for _, state := range index.Ranked() {
			if !state.Alert && !l.All {
				unlisted++
				continue
			}
			if err := list.Add(state, book.Standing(state).Verdict); err != nil {
				return err
			}
		}
	}
	if q.Follow {
		return follower.Follow(c.ctx, q.Graph, func(state schemas.Case) error { return list.Add(state, schemas.Open) })
	}
	switch {
	case !list.IsEmpty() || l.JSON:
	case unlisted > 0:
		c.log.Info().Msgf("no case is an alert; --all lists %s", display.Counted(unlisted, "other"))
	default:
		c.log.Info().Msg("no cases are stored; graphsaw status shows where each graph stands")
	}
	return nil
}
