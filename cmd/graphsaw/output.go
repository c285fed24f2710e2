package main

import (
	"bufio"
	"errors"
	"io"

	"github.com/graphsaw/graphsaw/internal/base/disk"
)

// writeTo replaces the file at path with what fill writes, or with an empty path sends it to standard output.
func (c *console) writeTo(path string, fill func(io.Writer) error) error {
	if path != "" {
		return disk.Replace(path, fill)
	}
	out := bufio.NewWriterSize(c.out, 1<<16)
	return errors.Join(fill(out), out.Flush())
}
