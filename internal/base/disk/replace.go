// Package disk replaces files atomically, compares paths, and makes scratch files that remove themselves.
package disk

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// Replace replaces the file at path with what fill writes. A reader, or a crash, sees the old content or the new.
func Replace(path string, fill func(io.Writer) error) error {
	path, special := destination(path)
	if special {
		return writeInto(path, fill)
	}
	if err := ReplaceVia(filepath.Join(filepath.Dir(path), ".graphsaw-"+rand.Text()+".tmp"), path, fill); err != nil {
		return err
	}
	return SyncFolder(filepath.Dir(path))
}

// ReplaceVia is Replace with a chosen temporary file, which must be new and on the same file system.
// If that file is removed while fill runs, path is left alone. The replacement is durable after SyncFolder.
func ReplaceVia(temporary, path string, fill func(io.Writer) error) error {
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return &os.PathError{Op: "write", Path: path, Err: errors.Unwrap(err)}
	}
	buffer := bufio.NewWriterSize(file, 1<<16)
	if err = fill(buffer); err == nil {
		err = errors.Join(buffer.Flush(), file.Sync())
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary)
	}
	return err
}

// SyncFolder makes the names in a folder durable.
func SyncFolder(path string) error {
	if runtime.GOOS == "windows" { // Windows cannot sync a folder.
		return nil
	}
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

// destination follows the links in a path that exists. It also reports whether that is a device or a pipe,
// which must be written to and not replaced.
func destination(path string) (resolved string, special bool) {
	info, err := os.Stat(path)
	if err != nil {
		return path, false
	}
	if !info.Mode().IsRegular() && !info.IsDir() {
		return path, true
	}
	if resolved, err = filepath.EvalSymlinks(path); err != nil {
		return path, false
	}
	return resolved, false
}

func writeInto(path string, fill func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	buffer := bufio.NewWriter(file)
	return errors.Join(fill(buffer), buffer.Flush(), file.Close())
}

// CheckWritable says why Replace would fail on a path, without changing what is there.
func CheckWritable(path string) error {
	path, special := destination(path)
	if special {
		return nil
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return errors.New("it is a folder; name a file")
	}
	folder := filepath.Dir(path)
	if info, err := os.Stat(folder); err != nil || !info.IsDir() {
		return fmt.Errorf("there is no folder %s; make it first", folder)
	}
	if _, err := os.Lstat(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w; choose another name", errors.Unwrap(err))
	}
	probe, err := os.CreateTemp(folder, ".graphsaw-")
	if err != nil {
		return fmt.Errorf("the folder %s cannot be written (%w); choose another", folder, errors.Unwrap(err))
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}
