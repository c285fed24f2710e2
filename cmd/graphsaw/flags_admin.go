package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/schemas"
)

const (
	// A command says that it is waiting for old data to be removed after scrubNotice, and stops after scrubPatience.
	scrubNotice, scrubPatience = 10 * time.Second, 2 * time.Minute
	shownFiles                 = 20
)

// adminFlags are those of the commands that destroy data. No variable sets them.
type adminFlags struct {
	Graph string `env:"-" placeholder:"NAME" help:"The graph."`
	Yes   bool   `env:"-" short:"y" help:"Do not ask first."`
}

func (f adminFlags) choose(c *console, b *bus.Bus) (schemas.Status, error) {
	if f.Graph == "" {
		return schemas.Status{}, usageError(errors.New("name the graph with --graph; graphsaw status lists them"))
	}
	return chooseGraph(c, b, f.Graph)
}

// confirm fails unless --yes was given, or the answer to a question is yes.
func (f adminFlags) confirm(c *console, question string) error {
	if f.Yes {
		return nil
	}
	if _, err := fmt.Fprint(c.err, question+" [y/N] "); err != nil {
		return err
	}
	answers := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(c.in).ReadString('\n') // No answer is a no.
		answers <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case answer := <-answers:
		if answer == "y" || answer == "yes" {
			return nil
		}
	case <-c.ctx.Done():
	}
	_, _ = fmt.Fprintln(c.err)
	return usageError(errors.New("nothing was changed; answer y, or give --yes"))
}

// awaitScrub waits for the service to remove a graph's old data, and reports whether it has.
func awaitScrub(c *console, outcome feed.Outcome) (files feed.Files, isScrubbed bool, err error) {
	slow := time.AfterFunc(scrubNotice, func() {
		c.log.Info().Msg("waiting for every stage to finish with the old data; it is safe to stop waiting")
	})
	defer slow.Stop()
	ctx, cancel := context.WithTimeout(c.ctx, scrubPatience)
	defer cancel()
	files, err = outcome.Await(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		c.log.Warn().Msg("the old data no longer counts, and goes once every role has caught up; see graphsaw status")
		return files, false, nil
	}
	return files, true, err
}

func listFiles(c *console, heading string, files feed.Files) error {
	if files.Count == 0 {
		return nil
	}
	text := heading + ":\n"
	shown := files.Paths[:min(len(files.Paths), shownFiles)]
	for _, path := range shown {
		text += "    " + display.Safe(path) + "\n"
	}
	if files.Count > len(shown) {
		text += fmt.Sprintf("    and %s more\n", display.Count(files.Count-len(shown)))
	}
	_, err := fmt.Fprint(c.out, text)
	return err
}
