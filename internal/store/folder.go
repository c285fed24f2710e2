package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/gofrs/flock"
)

// maxOpen bounds the files of one kind that stay open while nobody uses them.
const maxOpen = 32

// A Folder holds the files of every graph, for one process.
type Folder struct {
	Path      string
	Casebooks *Shelf[*Casebook]
	Ledgers   *Shelf[*Ledger]
	lock      *flock.Flock
}

// OpenFolder locks a folder, or if another process has that, the first free one of path-2, path-3 and so on.
// The caller must Close it.
func OpenFolder(path string) (*Folder, error) {
	for number := 1; ; number++ {
		if folder, err := tryFolder(numbered(path, number)); folder != nil || err != nil {
			return folder, err
		}
	}
}

func numbered(path string, number int) string {
	if number == 1 {
		return path
	}
	return fmt.Sprint(path, "-", number)
}

// tryFolder returns nil if the folder is locked.
func tryFolder(path string) (*Folder, error) {
	if err := os.MkdirAll(path, 0o700); err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(path, "lock"))
	if locked, err := lock.TryLock(); !locked {
		return nil, err
	}
	return &Folder{path, newShelf(path, "cases", OpenCasebook), newShelf(path, "transfers", OpenLedger), lock}, nil
}

// EachIdleFolder visits the folders that OpenFolder has made for a path, and that no process has now.
func EachIdleFolder(path string, visit func(*Folder) error) error {
	for number := 1; ; number++ {
		if !exists(numbered(path, number)) {
			return nil
		}
		folder, err := tryFolder(numbered(path, number))
		if folder != nil {
			err = errors.Join(visit(folder), folder.Close())
		}
		if err != nil {
			return err
		}
	}
}

// Close closes every file. None may be in use.
func (f *Folder) Close() error {
	return errors.Join(f.Casebooks.closeIdle(0), f.Ledgers.closeIdle(0), f.lock.Close())
}

// A document is a Casebook or a Ledger.
type document interface {
	io.Closer
	epoch(context.Context) (int64, error)
}

// A Shelf holds one kind of file for each graph. It is safe for concurrent use.
type Shelf[T document] struct {
	folder, suffix string
	open           func(path string) (T, error)

	mutex sync.Mutex
	files map[string]*shelved[T]
	// recent has the open files, the last used at the end.
	recent []*shelved[T]
}

// A shelved file is read-locked while it is in use, and locked to open, close or remove it.
type shelved[T document] struct {
	sync.RWMutex
	path   string
	value  T
	isOpen bool
}

func newShelf[T document](folder, kind string, open func(string) (T, error)) *Shelf[T] {
	return &Shelf[T]{folder: folder, suffix: "." + kind + ".sqlite", open: open, files: map[string]*shelved[T]{}}
}

// A file's name has a + before each capital, since some file systems would take two graphs for one.
var capital = regexp.MustCompile("[A-Z]")

func (s *Shelf[T]) file(graph string) *shelved[T] {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.files[graph] == nil {
		s.files[graph] = &shelved[T]{path: filepath.Join(s.folder, capital.ReplaceAllString(graph, "+$0")+s.suffix)}
	}
	return s.files[graph]
}

// ErrRemoved is wrapped by the error for a file that could not be used, and will be new at the next try.
var ErrRemoved = errors.New("it is being made again")

// Use calls a function with a graph's file, which it makes if there is none. The function must not use the shelf.
func (s *Shelf[T]) Use(graph string, use func(T) error) error {
	file := s.file(graph)
	err := s.use(file, use)
	if isUnusable(err) {
		return errors.Join(fmt.Errorf("%s cannot be used (%w); %w", file.path, err, ErrRemoved), s.Remove(graph))
	}
	return errors.Join(err, s.closeIdle(maxOpen))
}

func (s *Shelf[T]) use(file *shelved[T], use func(T) error) error {
	for file.RLock(); !file.isOpen || !exists(file.path); file.RLock() {
		file.RUnlock()
		if err := s.reopen(file); err != nil {
			return err
		}
	}
	defer file.RUnlock()
	s.mutex.Lock()
	s.recent = append(slices.DeleteFunc(s.recent, func(other *shelved[T]) bool { return other == file }), file)
	s.mutex.Unlock()
	return use(file.value)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

func (s *Shelf[T]) reopen(file *shelved[T]) (err error) {
	file.Lock()
	defer file.Unlock()
	if !exists(file.path) { // Someone may have deleted it, and left its journal.
		if err := errors.Join(file.remove(), os.MkdirAll(s.folder, 0o700)); err != nil {
			return err
		}
	}
	if !file.isOpen {
		file.value, err = s.open(file.path)
		file.isOpen = err == nil
	}
	return err
}

func (f *shelved[T]) close() error {
	if !f.isOpen {
		return nil
	}
	f.isOpen = false
	return f.value.Close()
}

func (f *shelved[T]) remove() error {
	_ = f.close() // Whatever it failed to write is about to go.
	for _, suffix := range []string{"-wal", "-shm", ""} {
		if err := os.Remove(f.path + suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// closeIdle closes the files that were used longest ago and are not in use, until only some are open.
func (s *Shelf[T]) closeIdle(keep int) (err error) {
	s.mutex.Lock()
	var idle []*shelved[T]
	excess := len(s.recent) - keep
	s.recent = slices.DeleteFunc(s.recent, func(file *shelved[T]) bool {
		isClosed := len(idle) < excess && file.TryLock()
		if isClosed {
			idle = append(idle, file)
		}
		return isClosed
	})
	s.mutex.Unlock()
	for _, file := range idle {
		err = errors.Join(err, file.close())
		file.Unlock()
	}
	return err
}

// Remove deletes a graph's file, once nobody uses it.
func (s *Shelf[T]) Remove(graph string) error {
	file := s.file(graph)
	file.Lock()
	defer file.Unlock()
	return file.remove()
}

// RemoveBefore deletes a graph's file if it is of an epoch before one.
func (s *Shelf[T]) RemoveBefore(ctx context.Context, graph string, first int64) error {
	if !s.Has(graph) {
		return nil
	}
	var epoch int64
	err := s.Use(graph, func(value T) (err error) {
		epoch, err = value.epoch(ctx)
		return err
	})
	if err != nil || epoch >= first {
		return err
	}
	return s.Remove(graph)
}

// Size returns the bytes of a graph's file.
func (s *Shelf[T]) Size(graph string) int64 {
	if info, err := os.Stat(s.file(graph).path); err == nil {
		return info.Size()
	}
	return 0
}

// Has reports whether a graph has a file.
func (s *Shelf[T]) Has(graph string) bool { return exists(s.file(graph).path) }

// Sizes returns the bytes of each graph's file.
func (s *Shelf[T]) Sizes() (map[string]int64, error) {
	entries, err := os.ReadDir(s.folder)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	sizes := map[string]int64{}
	for _, entry := range entries {
		name, isOurs := strings.CutSuffix(entry.Name(), s.suffix)
		if !isOurs {
			continue
		}
		if info, err := entry.Info(); err == nil {
			sizes[strings.ReplaceAll(name, "+", "")] = info.Size()
		}
	}
	return sizes, err
}
