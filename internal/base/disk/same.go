package disk

import (
	"io/fs"
	"os"
	"path/filepath"
)

// Same reports whether two paths name one file, through any links. Neither need exist yet.
func Same(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	switch {
	case firstErr == nil && secondErr == nil:
		return os.SameFile(first, second)
	case firstErr == nil || secondErr == nil || filepath.Base(a) != filepath.Base(b):
		return false
	}
	first, firstErr = os.Stat(filepath.Dir(a))
	second, secondErr = os.Stat(filepath.Dir(b))
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

// Holds reports whether path is the given file, or a folder that contains it at any depth and under any name.
func Holds(path string, file fs.FileInfo) bool {
	root, _ := destination(path)
	found := false
	_ = filepath.WalkDir(root, func(member string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return nil // What cannot be listed cannot be read either.
		}
		if info, err := os.Stat(member); err == nil && os.SameFile(info, file) {
			found = true
			return filepath.SkipAll
		}
		return nil
	})
	return found
}
