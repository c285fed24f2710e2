package archive

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/disk"
)

// replacedFolder, beside the archive's folders, has the files of graphs that were rebuilt, or deleted and made anew.
const replacedFolder = "replaced"

func (f *Folder) replaced() string {
	return filepath.Join(filepath.Dir(f.Path), replacedFolder, filepath.Base(f.Path))
}

// Files returns the paths of a graph's files, those that were set aside as damaged included.
func (f *Folder) Files(graph string) ([]string, error) { return pathsIn(f.Path, graph) }

// pathsIn returns what a folder has under a graph's name.
func pathsIn(folder, graph string) (paths []string, err error) {
	entries, err := os.ReadDir(folder)
	if err != nil && !os.IsNotExist(err) {
		return nil, unwritable(err)
	}
	for _, entry := range entries {
		rest, isOfGraph := strings.CutPrefix(entry.Name(), stem(graph)+".")
		if isOfGraph && ownName.MatchString(rest) {
			paths = append(paths, filepath.Join(folder, entry.Name()))
		}
	}
	return paths, nil
}

// ownName matches what follows the graph in the names that the archive gives. Users' own files are left alone.
var ownName = regexp.MustCompile(`^(\d{10,}\.(arrow|parquet)(\.\w+\.damaged)?|before-\d+)$`)

// SetAside moves a graph's files out of the way of a new epoch's. They are kept, since they may reach further back.
// After a crash it does nothing if it has done so for that epoch.
func (f *Folder) SetAside(graph string, epoch int64) error {
	target := filepath.Join(f.replaced(), fmt.Sprintf("%s.before-%d", stem(graph), epoch))
	if _, err := os.Stat(target); err == nil {
		return nil
	}
	paths, err := f.Files(graph)
	if err != nil {
		return err
	}
	unfinished := target + ".tmp"
	if _, err := os.Stat(unfinished); err != nil && len(paths) == 0 {
		return nil
	}
	if err := f.checkFence(); err != nil {
		return err
	}
	if err := os.MkdirAll(unfinished, 0o777); err != nil {
		return unwritable(err)
	}
	for _, path := range paths {
		if err := os.Rename(path, filepath.Join(unfinished, filepath.Base(path))); err != nil {
			return unwritable(err)
		}
	}
	err = errors.Join(disk.SyncFolder(unfinished), disk.SyncFolder(f.Path))
	if err == nil {
		err = errors.Join(os.Rename(unfinished, target), disk.SyncFolder(f.replaced()))
	}
	if err != nil {
		return unwritable(err)
	}
	return nil
}

// LastSetAside returns the latest epoch for which SetAside has moved a graph's files, or 0. It passes over those
// after the graph's current epoch, which another deployment has left.
func (f *Folder) LastSetAside(graph string, current int64) (last int64, err error) {
	if current == 0 {
		return 0, nil
	}
	folders, err := pathsIn(f.replaced(), graph)
	for _, folder := range folders {
		if epoch, _ := strconv.ParseInt(folder[strings.LastIndexByte(folder, '-')+1:], 10, 64); epoch <= current {
			last = max(last, epoch)
		}
	}
	return last, err
}

// Replaced returns the paths of all the files that SetAside has moved for a graph.
func (f *Folder) Replaced(graph string) (paths []string, err error) {
	folders, err := pathsIn(f.replaced(), graph)
	if err != nil {
		return nil, err
	}
	for _, folder := range folders {
		inside, err := pathsIn(folder, graph)
		if err != nil {
			return nil, err
		}
		paths = append(paths, inside...)
	}
	return paths, nil
}

// Remove removes files that Files or Replaced gave.
func (f *Folder) Remove(paths []string) error {
	for _, path := range paths {
		if err := f.remove(path); err != nil {
			return err
		}
		if folder := filepath.Dir(path); folder != filepath.Clean(f.Path) {
			_ = os.Remove(folder) // It goes only once it is empty.
		}
	}
	return nil
}
