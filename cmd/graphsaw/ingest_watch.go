package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/internal/cli/watch"
	"github.com/graphsaw/graphsaw/schemas"
)

// watchFlags make ingest follow a folder.
type watchFlags struct {
	Watch      string        `group:"Watching" placeholder:"DIR" help:"Ingest each file that this folder has or gains, until Ctrl-C. The last window stays open, and --rejects names a folder."`
	Settle     time.Duration `group:"Watching" default:"3s" help:"How long a file must stay unchanged to count as whole."`
	WatchState string        `group:"Watching" placeholder:"FILE" help:"Where to note the files that are done. The default is a hidden file in the folder."`
}

// watch runs the command on each file of a folder. Ctrl-C is how it ends, so that is no failure.
func (i *ingestCommand) watch(c *console) error {
	folder, err := filepath.Abs(i.Watch)
	if err = cmp.Or(err, i.checkWatch()); err != nil {
		return usageError(err)
	}
	if i.GraphColumn == "" {
		i.Graph = cmp.Or(i.Graph, schemas.SafeName(filepath.Base(folder)))
	}
	watcher := watch.Watcher{
		Folder:   i.Watch,
		State:    cmp.Or(i.WatchState, filepath.Join(i.Watch, ".graphsaw-"+i.Prefix+"-"+i.Graph+".json")),
		Settle:   i.Settle,
		Log:      c.log,
		Earliest: func(path string) int64 { return i.earliest(c, path) },
		Send:     func(file watch.File) error { return i.sendWatched(c, file) },
	}
	err = i.withBus(c, i.Graph, func(b *bus.Bus) error {
		graphs, err := b.Graphs(c.ctx)
		watcher.Afresh = !slices.ContainsFunc(graphs, func(name string) bool {
			return name == i.Graph || i.GraphColumn != "" && strings.HasPrefix(name, i.Graph)
		})
		return err
	})
	if err == nil {
		err = watcher.Run(c.ctx)
	}
	if c.ctx.Err() != nil {
		return nil
	}
	return err
}

func (i *ingestCommand) checkWatch() error {
	isFolder := func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && info.IsDir()
	}
	switch {
	case len(i.Files) > 0:
		return errors.New("--watch takes the place of files; give one or the other")
	case !isFolder(i.Watch):
		return fmt.Errorf("--watch %s is not a folder; make it first", i.Watch)
	case i.Rejects != "" && !isFolder(i.Rejects):
		return fmt.Errorf("with --watch, --rejects names a folder, and %s is none; make it first", i.Rejects)
	case i.Settle <= 0:
		return errors.New("--settle must be a time such as 3s")
	}
	_, changeErr := i.change(i.liveFlags, i.TZ)
	_, optionsErr := i.options(read.AnyClock)
	if i.Accounts != "" { // A view may sweep one of its columns, which the first file's run checks.
		return cmp.Or(changeErr, optionsErr)
	}
	return cmp.Or(changeErr, optionsErr, i.checkFilters(nil))
}

// earliest returns the time of a file's first row, or 0 if it cannot be read.
func (i *ingestCommand) earliest(c *console, path string) int64 {
	quiet := &console{ctx: c.ctx, out: io.Discard, err: io.Discard, log: zerolog.Nop()}
	in, err := readFiles(quiet, read.Job{Paths: []string{path}}, i.inputFlags, i.Window, &rejectsFile{})
	if err != nil {
		return 0
	}
	defer func() { _ = in.Spool.Close() }()
	return in.Times.Earliest.Time
}

// sendWatched ingests one file, and says what kind of failure it met.
func (i *ingestCommand) sendWatched(c *console, file watch.File) error {
	one := *i
	one.Watch = ""
	one.Files = []string{file.Path}
	one.KeepOpen, one.NoWait = true, true
	one.Notify = i.Notify || !file.IsBacklog
	one.Rejects = filepath.Join(i.Rejects, strings.ReplaceAll(file.Name, "/", "_")+".rejects.csv")
	err := one.Run(c)
	coded, _ := errors.AsType[exitError](err)
	switch {
	case coded.code == exitInput || errors.As(err, &feed.Refusal{}):
		return watch.BadFile{Err: err}
	case coded.code == exitUsage:
		return watch.Fatal{Err: err}
	}
	return err
}
