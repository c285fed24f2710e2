package disk

import (
	"errors"
	"fmt"
	"os"
)

// A Scratch file is removed when it is closed. Where the system allows, it has no name from the start,
// so that even a killed process leaves nothing.
type Scratch struct {
	*os.File
	unlinked bool
}

// NewScratch creates a scratch file.
func NewScratch() (*Scratch, error) {
	file, err := os.CreateTemp("", "graphsaw-*")
	if err != nil {
		return nil, fmt.Errorf("%w; set TMPDIR to a folder that can be written", err)
	}
	return &Scratch{File: file, unlinked: os.Remove(file.Name()) == nil}, nil
}

// Close closes and removes the file.
func (f *Scratch) Close() error {
	if f.unlinked {
		return f.File.Close()
	}
	return errors.Join(f.File.Close(), os.Remove(f.Name()))
}
