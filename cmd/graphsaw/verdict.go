package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/casebook"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/internal/cli/present"
	"github.com/graphsaw/graphsaw/schemas"
)

// verdictWords maps what may be typed to the values of a verdict.
var verdictWords = map[string]string{
	"confirm": schemas.Confirmed, schemas.Confirmed: schemas.Confirmed,
	"dismiss": schemas.Dismissed, schemas.Dismissed: schemas.Dismissed,
	"reopen": schemas.Open, schemas.Open: schemas.Open,
}

type verdictCommand struct {
	Verdict string `arg:"" optional:"" help:"confirm, dismiss or reopen. Without one, the verdicts so far are listed."`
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
		return v.withBus(c, v.Graph, func(b *bus.Bus) error { return v.list(c, b) })
	case verdict.Verdict == "":
		return usageError(fmt.Errorf("the verdict is %.40q; give confirm, dismiss or reopen", v.Verdict))
	case (v.Case == "") == (v.Account == ""):
		return usageError(errors.New("give either --case or --account"))
	}
	if err := verdict.Check(); err != nil {
		return usageError(err)
	}
	return v.withBus(c, v.Graph, func(b *bus.Bus) error { return v.give(c, b, verdict) })
}

func (v *verdictCommand) give(c *console, b *bus.Bus, verdict schemas.Verdict) error {
	status, err := chooseGraph(c, b, v.Graph)
	if err != nil {
		return err
	}
	verdict.Graph = status.Graph
	subject := "account " + v.Account
	if v.Case != "" {
		judged, err := findCase(c, b, status.Graph, v.Case)
		if err != nil {
			return err
		}
		verdict.Rows = judged.Rows
		subject = "case " + v.Case
	} else if err := warnOfUnknownAccount(c, b, status.Graph, v.Account); err != nil {
		return err
	}
	if err := feed.GiveVerdict(c.ctx, b, verdict); err != nil {
		return err
	}
	_, err = fmt.Fprintf(c.out, "%s: the %s is %s.\n", status.Graph, display.Safe(subject), verdict.Verdict)
	return err
}

// warnOfUnknownAccount catches a slip in typing. The verdict still counts, since the account may yet appear.
func warnOfUnknownAccount(c *console, b *bus.Bus, graph, account string) error {
	lookup, err := casebook.New(b).Account(c.ctx, graph, account, 0)
	if err == nil && lookup.Total == 0 && len(lookup.Cases) == 0 && len(lookup.Alerts) == 0 {
		c.log.Warn().
			Msgf("found no case, alert or recent transfer of %.70q in %s; if it is mistyped, reopen it", account, graph)
	}
	return err
}

func (v *verdictCommand) list(c *console, b *bus.Bus) error {
	status, err := chooseGraph(c, b, v.Graph)
	if err != nil {
		return err
	}
	verdicts, err := casebook.New(b).Verdicts(c.ctx, status.Graph)
	if err != nil {
		return err
	}
	verdicts = slices.DeleteFunc(verdicts, func(other schemas.Verdict) bool {
		return v.Case != "" && other.Case != v.Case || v.Account != "" && other.Account != v.Account
	})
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
