// Package disk writes files without harm: whole or not at all, and leaving no scratch files behind.
package disk

import (
	"bufio"
	"crypto/rand"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
)

// Replace replaces the file at path with what fill writes. A reader, or a crash, sees the old content or the new.
func Replace(path string, fill func(io.Writer) error) error {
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
