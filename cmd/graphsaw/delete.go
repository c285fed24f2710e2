package main

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/internal/service/desk"
)

type deleteCommand struct {
	adminFlags
	Files bool `env:"-" help:"Remove its files from the archive too."`
	serverFlags
}

func (*deleteCommand) Help() string {
	return `This removes the graph's settings, models, rows, scores, alerts, cases, verdicts and rejections, and overwrites
them in the embedded server's files. It says what remains.
Rows that arrive afterwards begin a new graph. With --files, it also removes the files of a graph that was deleted before.

Examples:

	graphsaw delete --graph payments
	graphsaw delete --graph payments --files --yes`
}

func (d *deleteCommand) Run(c *console) error {
	return d.withDesk(c, d.Graph, func(b *bus.Bus, stores *desk.Desk) error {
		if _, err := d.choose(c, b); err != nil && (!d.Files || d.Graph == "" || !errors.As(err, &exitError{})) {
			return err
		}
		question := "Delete the graph " + d.Graph + " for good?"
		if d.Files {
			question = "Delete the graph " + d.Graph + " and its archive files for good?"
		}
		if err := d.confirm(c, question); err != nil {
			return err
		}
		outcome, err := feed.Order(c.ctx, b, d.Graph, feed.AdminOrder{Delete: true, RemoveFiles: d.Files})
		if err != nil {
			return err
		}
		files, isScrubbed, err := awaitScrub(c, outcome)
		if err != nil {
			return err
		} else if !isScrubbed {
			_, err = fmt.Fprintf(c.out, "%s: deleted. Its data remains until every role has caught up.\n", d.Graph)
			return err
		}
		remains, remainsErr := outcome.Remains(c.ctx)
		silentStores, storesErr := stores.Forget(c.ctx, d.Graph)
		if err := cmp.Or(remainsErr, storesErr, d.report(c, files)); err != nil {
			return err
		}
		_, err = fmt.Fprint(c.out, describeRemains(remains, silentStores))
		return err
	})
}

func (d *deleteCommand) report(c *console, files feed.Files) (err error) {
	switch {
	case d.Files:
		_, err = fmt.Fprintf(c.out, "%s: deleted, with %s.\n", d.Graph, display.Counted(files.Count, "archive file"))
	case files.Count == 0:
		_, err = fmt.Fprintf(c.out, "%s: deleted. It had no archive files.\n", d.Graph)
	default:
		_, err = fmt.Fprintf(c.out, "%s: deleted.\n", d.Graph)
		err = errors.Join(err, listFiles(c, "Its archive files remain until you run this again with --files", files))
	}
	return err
}

// describeRemains returns a line for each place that still has some of a deleted graph.
func describeRemains(remains bus.Remains, silentStores int) (text string) {
	if remains.Problem != "" {
		text += "Some of its bytes remain in the data folder, until a later delete erases them: " +
			display.Safe(remains.Problem) + ".\n"
	} else if !remains.IsErased {
		text += "Its bytes remain in the NATS server's files until the server drops their blocks, which is at the latest " +
			"when the messages beside them have gone too.\n" +
			"A store that is stopped keeps its copy until it runs again.\n"
	}
	if remains.Shared > 0 {
		text += fmt.Sprintf("The row history keeps %s of it in messages that other graphs share, until %s at the latest.\n",
			display.Counted(remains.Shared, "record"), remains.SharedUntil.UTC().Format(time.RFC3339))
	}
	if silentStores > 0 {
		text += fmt.Sprintf("A copy remains in %s that did not answer, for about 20 seconds more.\n",
			display.Counted(silentStores, "store"))
	}
	return text
}
