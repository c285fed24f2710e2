// Package watch follows a folder that gains files, and hands over each one once it is whole.
// It lists the folder again and again, since network file systems send no events.
package watch

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/internal/base/disk"
	"github.com/graphsaw/graphsaw/internal/base/display"
)

const (
	longestInterval = time.Second
	// A file waits up to orderPatience for one with an earlier name that is still being written.
	orderPatience = 5 * time.Minute
)

// A File is one that is whole.
type File struct {
	// Name is its path within the folder, with forward slashes.
	Name, Path string
	// IsBacklog is set if it was there when the folder was first watched.
	IsBacklog bool
}

// A BadFile is a fault of one file. It is reported, and the file is tried again once it changes, or at the next start.
type BadFile struct{ Err error }

func (e BadFile) Error() string { return e.Err.Error() }

// Fatal is a fault that no file can escape.
type Fatal struct{ Err error }

func (e Fatal) Error() string { return e.Err.Error() }

// A Watcher follows one folder and those inside it.
type Watcher struct {
	// State is the file that notes what is done. With Afresh, what it has noted so far is void.
	Folder, State string
	Afresh        bool
	// Settle is how long a file must stay unchanged.
	Settle time.Duration
	Log    zerolog.Logger
	// Earliest gives the order of files that are whole at the same time.
	Earliest func(path string) int64
	// Send must be safe to repeat. After an error that is neither a BadFile nor Fatal, it is repeated.
	Send func(File) error

	state   state
	waiting map[string]waitingFile
	bad     map[string]version
	// troubles has what was last logged about each thing that keeps failing.
	troubles map[string]string
}

// A waitingFile has had one version since some time.
type waitingFile struct {
	version
	since time.Time
	// earliest is set once it is known.
	earliest *int64
}

// Run returns when ctx ends, or with the error inside a Fatal.
func (w *Watcher) Run(ctx context.Context) error {
	w.start()
	w.Log.Info().Msgf("watching %s, of which %s done", w.Folder, display.Counted(len(w.state.Done), "file"))
	for {
		if err := w.step(ctx, time.Now()); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(min(w.Settle/2, longestInterval)):
		}
	}
}

func (w *Watcher) start() {
	w.waiting, w.bad, w.troubles = map[string]waitingFile{}, map[string]version{}, map[string]string{}
	isNew := w.Afresh
	if !isNew {
		var err error
		w.state, isNew, err = loadState(w.State)
		w.trouble("every file will be read again", err)
	}
	if isNew {
		found, _ := list(w.Folder) // The first step reports the error.
		w.state = newState(found)
		w.save()
	}
}

func (w *Watcher) save() {
	w.trouble("a restart will read every file again, unless --watch-state names a place to write", w.state.save(w.State))
}

// trouble logs an error with what follows from it, unless it is the same as last time.
func (w *Watcher) trouble(consequence string, err error) {
	if err == nil {
		delete(w.troubles, consequence)
	} else if w.troubles[consequence] != err.Error() {
		w.troubles[consequence] = err.Error()
		w.Log.Warn().Msgf("%v; %s", err, consequence)
	}
}

// step looks at the folder once, and sends the files that are whole.
func (w *Watcher) step(ctx context.Context, now time.Time) error {
	w.look(now)
	for _, name := range w.inOrder(w.wholeFiles(now)) {
		sent := w.waiting[name].version
		if current, err := versionAt(w.path(name)); ctx.Err() != nil || err != nil || current != sent {
			return nil // The files before it took a while.
		}
		err := w.Send(File{Name: name, Path: w.path(name), IsBacklog: w.state.Backlog[name]})
		if fatal, isFatal := errors.AsType[Fatal](err); isFatal {
			return fatal.Err
		}
		switch {
		case ctx.Err() != nil:
			return nil
		case errors.As(err, &BadFile{}):
			w.bad[name] = sent
			w.Log.Error().Str("file", name).Msgf("%v. The file is set aside until it changes, and the others go on", err)
			continue
		}
		w.trouble("the file will be sent again", err)
		if err != nil {
			return nil
		}
		w.state.Done[name] = sent
		delete(w.state.Backlog, name)
		w.save()
	}
	return nil
}

func (w *Watcher) path(name string) string { return filepath.Join(w.Folder, filepath.FromSlash(name)) }

// look finds the files that are new or changed, and forgets those that are gone.
func (w *Watcher) look(now time.Time) {
	found, err := list(w.Folder)
	w.trouble("the rest of the folder is still watched", err)
	waiting := map[string]waitingFile{}
	for name, current := range found {
		switch known := w.waiting[name]; {
		case current == w.state.Done[name] || current == w.bad[name] || disk.Same(w.path(name), w.State):
		case current == known.version:
			waiting[name] = known
		default:
			waiting[name] = waitingFile{version: current, since: now}
		}
	}
	w.waiting = waiting
	if err == nil {
		isGone := func(name string, _ version) bool { return found[name] == version{} }
		maps.DeleteFunc(w.state.Done, isGone)
		maps.DeleteFunc(w.bad, isGone)
	}
}

// wholeFiles leaves out those that should wait for an earlier one, whose rows would otherwise be late.
func (w *Watcher) wholeFiles(now time.Time) (names []string) {
	isHeldUp := false
	for _, name := range slices.SortedFunc(maps.Keys(w.waiting), read.CompareNames) {
		file := w.waiting[name]
		switch unchangedFor := now.Sub(file.since); {
		case !isWhole(w.path(name), unchangedFor, w.Settle):
			isHeldUp = true
		case file.Size == 0: // It is a marker, or its writer has not begun.
		case !isHeldUp || unchangedFor >= orderPatience:
			names = append(names, name)
		}
	}
	return names
}

func (w *Watcher) inOrder(names []string) []string {
	if len(names) < 2 {
		return names
	}
	for _, name := range names {
		if file := w.waiting[name]; file.earliest == nil {
			file.earliest = new(w.Earliest(w.path(name)))
			w.waiting[name] = file
		}
	}
	slices.SortStableFunc(names, func(a, b string) int {
		return cmp.Compare(*w.waiting[a].earliest, *w.waiting[b].earliest)
	})
	return names
}
