package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/internal/service"
	"github.com/graphsaw/graphsaw/internal/service/desk"
	"github.com/graphsaw/graphsaw/schemas"
)

type rebuildCommand struct {
	adminFlags
	KeepOpen bool   `help:"Leave the last window open for later rows, as a wider window may need."`
	TZ       string `name:"tz" placeholder:"ZONE" help:"Clock of the windows, such as Europe/Paris."`
	analysisFlags
	liveFlags
	typedSettings
	serverFlags
}

func (*rebuildCommand) Help() string {
	return `The new scores, alerts and cases replace the old. Verdicts and judged cases are kept, and no webhook is told of the past.
Flags that are not given keep the graph's settings.

Examples:

	graphsaw rebuild --graph payments
	graphsaw rebuild --graph payments --window 6h --lateness 2d --yes`
}

func (r *rebuildCommand) Run(c *console) error {
	change, err := r.change(r.liveFlags, r.TZ)
	if err != nil {
		return err
	}
	r.warnOfFilters(c)
	return r.withDesk(c, r.Graph, func(b *bus.Bus, d *desk.Desk) error {
		status, err := r.choose(c, b)
		if err != nil {
			return err
		}
		if err := describeRebuild(c, b, d, status, status.Settings.With(change)); err != nil {
			return err
		}
		if err := r.confirm(c, "Replace the scores, alerts and cases of "+r.Graph+"?"); err != nil {
			return err
		}
		outcome, err := feed.Order(c.ctx, b, r.Graph, feed.AdminOrder{Rebuild: &change, KeepOpen: r.KeepOpen})
		if errors.As(err, &feed.Refusal{}) {
			return usageError(err)
		} else if err != nil {
			return err
		}
		if err := awaitResults(c, b, r.Graph, outcome.Receipt); err != nil {
			return err
		}
		files, _, err := awaitScrub(c, outcome)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(c.out, "%s: rebuilt. It has %s of %s.\n",
			r.Graph, display.Counted(outcome.Sequence, "closed window"), outcome.Settings.Window)
		return errors.Join(err, listFiles(c, "The archive has kept its earlier files", files))
	})
}

// describeRebuild says how far back the row history goes and what will be made of it, or refuses what cannot be.
func describeRebuild(c *console, b *bus.Bus, d *desk.Desk, status schemas.Status, settings schemas.Settings) error {
	width, err := ingest.WidthOf(settings)
	if err != nil {
		return usageError(err)
	}
	epoch, err := b.Epoch(c.ctx, status.Graph)
	if err != nil {
		return err
	}
	history, err := b.History(c.ctx, status.Graph, epoch)
	if err != nil {
		return err
	}
	windows, _ := service.Replayable(history)
	if len(windows) == 0 && status.Last != nil && !slices.ContainsFunc(history.Envelopes, isProvisional) {
		return usageError(service.ErrNoHistory)
	}
	if len(windows) == 0 {
		_, err = fmt.Fprintf(c.out, "The row history holds no closed window of %s.\n", status.Graph)
		return err
	}
	first, last := windows[0], windows[len(windows)-1]
	if first.Start.IsStep() != width.Steps() {
		return usageError(fmt.Errorf("--window %s is another kind of time than %s", settings.Window, status.Settings.Window))
	}
	plan := service.PlanRebuild(windows, width)
	if err := plan.Check(settings); err != nil {
		return usageError(err)
	}
	text := fmt.Sprintf("The row history of %s reaches from %s to %s, with %s in %s of %s.", status.Graph, first.Start,
		last.End, display.Counted(plan.Rows, "row"), display.Counted(len(windows), "window"), status.Settings.Window)
	if settings.Window != status.Settings.Window {
		text += fmt.Sprintf("\nThey will make about %s of %s.", display.Counted(plan.Windows, "window"), settings.Window)
	}
	losses, err := describeLosses(c, d, status.Graph, first)
	if err != nil {
		return err
	}
	text += losses
	if status.Late > 0 {
		text += fmt.Sprintf("\nOf the %s that came late, it takes in those that it reaches.",
			display.Counted(status.Late, "row"))
	}
	_, err = fmt.Fprintln(c.out, text)
	return err
}

// describeLosses names what a rebuild from some window on replaces, and what it cannot make again.
func describeLosses(c *console, d *desk.Desk, graph string, first bus.Envelope) (string, error) {
	text := "\nIts scores, alerts and open cases will be replaced, and links to them may no longer work. " +
		"Verdicts stay, and so do the cases as they were judged."
	if first.Sequence == 1 {
		return text, nil
	}
	cases, err := d.CountEndedBefore(c.ctx, graph, first.Start.Value)
	return text + fmt.Sprintf("\nThe history no longer has the %s before %s. Their scores, alerts and features will be "+
		"gone, with what the models learned from them, and with %s that nobody has judged.",
		display.Counted(first.Sequence-1, "window"), first.Start, display.Counted(cases, "case")), err
}

func isProvisional(e bus.Envelope) bool { return e.Provisional }
