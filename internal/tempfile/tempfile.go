// Package tempfile makes scratch files that leave nothing behind.
package tempfile

import (
	"errors"
	"fmt"
	"os"
)

// A File is removed when it is closed. Where the system allows, it has no name from the start,
// so that even a killed process leaves nothing.
type File struct {
	*os.File
	unlinked bool
}

// New creates a scratch file.
func New() (*File, error) {
	file, err := os.CreateTemp("", "graphsaw-*")
	if err != nil {
		return nil, fmt.Errorf("%w; set TMPDIR to a folder that can be written", err)
	}
	return &File{File: file, unlinked: os.Remove(file.Name()) == nil}, nil
}

// Close closes and removes the file.
func (f *File) Close() error {
	if f.unlinked {
		return f.File.Close()
	}
	return errors.Join(f.File.Close(), os.Remove(f.Name()))
}
