package main

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/cli/present"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/internal/service/desk"
	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/schemas"
)

// verdictWords maps what may be typed to the values of a verdict.
var verdictWords = map[string]string{
	"confirm": schemas.Confirmed, schemas.Confirmed: schemas.Confirmed,
	"dismiss": schemas.Dismissed, schemas.Dismissed: schemas.Dismissed,
	"reopen": schemas.Open, schemas.Open: schemas.Open,
	undoWord: schemas.Open,
}

const undoWord = "undo"

type verdictCommand struct {
	Verdict string `arg:"" optional:"" help:"confirm, dismiss, reopen or undo. Without one, the verdicts so far are listed."`
	Graph   string `placeholder:"NAME" help:"The graph. It may be left out if there is only one."`
	Case    string `env:"-" placeholder:"ID" help:"The case that the verdict is on."`
	Account string `env:"-" placeholder:"ID" help:"The account that the verdict is on."`
	Note    string `env:"-" placeholder:"TEXT" help:"Why."`
	By      string `placeholder:"NAME" help:"Who gives it."`
	JSON    bool   `help:"List the verdicts as one JSON object a line."`
	serverFlags
}

func (*verdictCommand) Help() string {
	return `A later verdict replaces an earlier one, and both stay in the list. The model learns it with the next window.

Examples:

	graphsaw verdict dismiss --graph payments --case ID --note "monthly payroll"
	graphsaw verdict confirm --graph payments --account acct-65715
	graphsaw verdict --graph payments`
}

func (v *verdictCommand) Run(c *console) error {
	verdict := schemas.Verdict{Case: v.Case, Account: v.Account, Verdict: verdictWords[v.Verdict], Note: v.Note, By: v.By}
	switch {
	case v.Verdict == "" && v.Note == "":
		return v.withDesk(c, v.Graph, func(b *bus.Bus, d *desk.Desk) error { return v.list(c, b, d) })
	case verdict.Verdict == "":
		return usageError(fmt.Errorf("the verdict is %.40q; give confirm, dismiss, reopen or undo", v.Verdict))
	case (v.Case == "") == (v.Account == ""):
		return usageError(errors.New("give either --case or --account"))
	}
	if err := verdict.Check(); err != nil {
		return usageError(err)
	}
	return v.withDesk(c, v.Graph, func(b *bus.Bus, d *desk.Desk) error {
		status, err := chooseGraph(c, b, v.Graph)
		if verdict.Graph = status.Graph; err != nil {
			return err
		} else if v.Verdict == undoWord {
			return v.undo(c, d, verdict)
		}
		return v.give(c, b, d, verdict)
	})
}

func (v *verdictCommand) give(c *console, b *bus.Bus, d *desk.Desk, verdict schemas.Verdict) error {
	proposal := store.Proposal{Verdict: verdict}
	if v.Case != "" {
		if _, err := findCase(c, b, d, verdict.Graph, store.CaseRef{ID: v.Case}); err != nil {
			return err
		}
		proposal.If = &store.Seen{} // It must not pass to a case that absorbs this one meanwhile.
	} else if err := warnOfUnknownAccount(c, d, verdict.Graph, v.Account); err != nil {
		return err
	}
	given, err := d.GiveVerdict(c.ctx, proposal)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(c.out, "%s: the %s is %s.\n", given.Graph, display.Safe(review.Topic(given)), given.Verdict)
	return err
}

// undo takes back the latest verdict on a case or an account.
func (v *verdictCommand) undo(c *console, d *desk.Desk, verdict schemas.Verdict) error {
	given, err := d.Verdicts(c.ctx, verdict.Graph, store.VerdictQuery{Case: v.Case, Account: v.Account})
	if err != nil {
		return err
	}
	latest, topic := review.Latest(given), display.Safe(review.Topic(verdict))
	if verdict.Undoes = latest.Number; latest.Number == 0 {
		return usageError(fmt.Errorf("the %s has no verdict to undo", topic))
	}
	if _, err := d.GiveVerdict(c.ctx, store.Proposal{Verdict: verdict}); err != nil {
		return err
	}
	_, err = fmt.Fprintf(c.out, "%s: the verdict that the %s is %s is undone.\n", verdict.Graph, topic, latest.Verdict)
	return err
}

// warnOfUnknownAccount catches a slip in typing. The verdict still counts, since the account may yet appear.
func warnOfUnknownAccount(c *console, d *desk.Desk, graph, account string) error {
	lookup, err := d.Account(c.ctx, graph, account, 1)
	if err == nil && lookup.Total == 0 && len(lookup.Cases) == 0 && len(lookup.Alerts) == 0 {
		c.log.Warn().
			Msgf("found no case, alert or recent transfer of %.70q in %s; if it is mistyped, undo it", account, graph)
	}
	return err
}

func (v *verdictCommand) list(c *console, b *bus.Bus, d *desk.Desk) error {
	status, err := chooseGraph(c, b, v.Graph)
	if err != nil {
		return err
	}
	var verdicts []schemas.Verdict
	for q := (store.VerdictQuery{Case: v.Case, Account: v.Account, Limit: 5000}); ; {
		page, err := d.Verdicts(c.ctx, status.Graph, q)
		if verdicts = append(verdicts, page...); err != nil {
			return err
		} else if len(page) < q.Limit {
			break
		}
		q.After = page[len(page)-1].Number
	}
	if len(verdicts) == 0 && !v.JSON {
		c.log.Info().Msg("there are no such verdicts yet")
		return nil
	} else if !v.JSON {
		return present.WriteVerdicts(c.out, verdicts)
	}
	for i := 0; err == nil && i < len(verdicts); i++ {
		err = json.NewEncoder(c.out).Encode(verdicts[i])
	}
	return err
}
