// Package archive keeps graphs' features in Arrow or Parquet files. A file is written anew each time that it
// changes, so it always opens, and adding the same rows again changes nothing.
package archive

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/base/disk"
)

// A Folder is where the files go.
type Folder struct {
	Path   string
	Format arrowio.Format
	// Writer tells this writer's unfinished files from those of others who share the folder.
	Writer string
	// Fence, if set, is called before each file is filled, and its error stops the write.
	Fence func() error
	// Warn, if set, is told of each damaged file that was set aside.
	Warn func(message string)
}

func unwritable(err error) error {
	return fmt.Errorf("the archive cannot be written: %w; free or repair its folder", err)
}

func (f *Folder) unfinishedPrefix() string { return ".graphsaw-" + f.Writer + "-" }

// Prepare makes the folder. It removes the unfinished files of an earlier writer of the same name,
// so that a writer that was only frozen cannot put one in place when it wakes.
func (f *Folder) Prepare() error {
	if err := os.MkdirAll(f.Path, 0o777); err != nil {
		return unwritable(err)
	}
	entries, err := os.ReadDir(f.Path)
	if err != nil {
		return unwritable(err)
	}
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), f.unfinishedPrefix()) {
			continue
		}
		if err := os.Remove(filepath.Join(f.Path, entry.Name())); err != nil && !os.IsNotExist(err) {
			return unwritable(err)
		}
	}
	return nil
}

// Sync makes the files that have been written durable.
func (f *Folder) Sync() error {
	if err := disk.SyncFolder(f.Path); err != nil {
		return unwritable(err)
	}
	return nil
}

// stem begins the names of a graph's files. Capitals add a hash, since some file systems ignore case.
func stem(graph string) string {
	if graph != strings.ToLower(graph) {
		return fmt.Sprintf("%s~%06x", graph, xxhash.Sum64String(graph)>>40)
	}
	return graph
}

var fileName = regexp.MustCompile(`^([\w-]+)(?:~[0-9a-f]{6})?\.\d{10,}\.(?:arrow|parquet)$`)

// GraphOf returns the graph whose features an archive file holds, or "" for a name that is not an archive file's.
func GraphOf(name string) string {
	if match := fileName.FindStringSubmatch(name); match != nil {
		return match[1]
	}
	return ""
}

func (f *Folder) path(graph string, first int64) string {
	return filepath.Join(f.Path, fmt.Sprintf("%s.%010d.%s", stem(graph), first, f.Format))
}

// read returns a file's rows, or none if it is missing. One that does not open, or that isOurs denies, is set aside.
func (f *Folder) read(path string, isOurs func(arrowio.Table) bool) (arrowio.Table, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return arrowio.Table{}, nil
	} else if err != nil {
		return arrowio.Table{}, unwritable(err)
	}
	if table, err := decode(data); err == nil && isOurs(table) {
		return table, nil
	}
	aside := path + "." + rand.Text()[:6] + ".damaged"
	if err := os.Rename(path, aside); err != nil {
		return arrowio.Table{}, unwritable(err)
	}
	if f.Warn != nil {
		f.Warn(fmt.Sprintf("%s is damaged or holds other data, and is now %s; graphsaw export can write its windows again",
			path, filepath.Base(aside)))
	}
	return arrowio.Table{}, nil
}

func (f *Folder) write(path string, table arrowio.Table) error {
	var fenceErr error
	unfinished := filepath.Join(f.Path, f.unfinishedPrefix()+rand.Text()+".tmp")
	err := disk.ReplaceVia(unfinished, path, func(w io.Writer) error {
		// The unfinished file exists by now, so a writer that takes over after this check will remove it.
		if fenceErr = f.checkFence(); fenceErr != nil {
			return fenceErr
		}
		return arrowio.WriteFile(w, f.Format, table)
	})
	if err != nil {
		return cmp.Or(fenceErr, unwritable(err))
	}
	return nil
}

// truncate leaves a file its first rows, and removes it if that is none.
func (f *Folder) truncate(path string, rows int) error {
	stored, err := f.read(path, func(arrowio.Table) bool { return true })
	switch {
	case err != nil || stored.Len() <= max(rows, 0):
		return err
	case rows > 0:
		return f.write(path, stored.Head(rows))
	}
	return f.remove(path)
}

func (f *Folder) remove(path string) error {
	if err := f.checkFence(); err != nil {
		return err
	}
	if err := os.Remove(path); err != nil && !os.IsNotExist(err) {
		return unwritable(err)
	}
	return nil
}

func (f *Folder) checkFence() error {
	if f.Fence == nil {
		return nil
	}
	return f.Fence()
}

func decode(data []byte) (whole arrowio.Table, err error) {
	tables, err := arrowio.Decode(data)
	if len(tables) == 1 {
		return tables[0], nil
	}
	for _, table := range tables {
		whole = whole.Append(table, 0)
	}
	return whole, err
}
