package main

import (
	"errors"
	"fmt"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
)

type deleteCommand struct {
	adminFlags
	Files bool `env:"-" help:"Remove its files from the archive too."`
	serverFlags
}

func (*deleteCommand) Help() string {
	return `This removes the graph's settings, models, rows, scores, alerts, cases, verdicts and rejections.
Rows that arrive afterwards begin a new graph. With --files, it also removes the files of a graph that was deleted before.

Examples:

	graphsaw delete --graph payments
	graphsaw delete --graph payments --files --yes`
}

func (d *deleteCommand) Run(c *console) error {
	return d.withBus(c, d.Graph, func(b *bus.Bus) error {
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
		switch {
		case err != nil:
		case !isScrubbed:
			_, err = fmt.Fprintf(c.out, "%s: deleted. The service is still removing its data.\n", d.Graph)
		case d.Files:
			_, err = fmt.Fprintf(c.out, "%s: deleted, with %s.\n", d.Graph, display.Counted(files.Count, "archive file"))
		case files.Count == 0:
			_, err = fmt.Fprintf(c.out, "%s: deleted. It had no archive files.\n", d.Graph)
		default:
			_, err = fmt.Fprintf(c.out, "%s: deleted.\n", d.Graph)
			err = errors.Join(err, listFiles(c, "Its archive files remain until you run this again with --files", files))
		}
		return err
	})
}
