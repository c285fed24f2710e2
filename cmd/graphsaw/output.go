package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/graphsaw/graphsaw/internal/base/disk"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
)

// An output is a file that a command will write, with the flag that named it. An empty path is no output.
type output struct{ flag, path string }

// checkOutputs refuses, before any work, an output that cannot be written or that would replace an input
// or another output. Inputs are files, folders, or - for standard input.
func (c *console) checkOutputs(inputs []string, outputs ...output) error {
	for i, out := range outputs {
		if out.path == "" {
			continue
		}
		if err := c.checkNotInput(inputs, out); err != nil {
			return err
		}
		if err := disk.CheckWritable(out.path); err != nil {
			return usageError(fmt.Errorf("%s %s: %w", out.flag, out.path, err))
		}
		for _, other := range outputs[:i] {
			if other.path != "" && other.path != os.DevNull && disk.Same(out.path, other.path) {
				return usageError(fmt.Errorf("%s and %s would both write %s; name another file", other.flag, out.flag, out.path))
			}
		}
	}
	return nil
}

func (c *console) checkNotInput(inputs []string, out output) error {
	existing, err := os.Stat(out.path)
	if err != nil || !existing.Mode().IsRegular() {
		return nil
	}
	for _, input := range inputs {
		if input == "-" && os.SameFile(c.inputFile(), existing) || input != "" && disk.Holds(input, existing) {
			return usageError(fmt.Errorf("%s would overwrite the input %s; name another place", out.flag, out.path))
		}
	}
	return nil
}

// inputFile returns the regular file that standard input reads, or nil.
func (c *console) inputFile() fs.FileInfo {
	if file, ok := c.in.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return info
		}
	}
	return nil
}

// writeTo replaces the file at path with what fill writes, or with an empty path sends it to standard output.
func (c *console) writeTo(path string, fill func(io.Writer) error) error {
	if path != "" {
		return disk.Replace(path, fill)
	}
	out := bufio.NewWriterSize(c.out, 1<<16)
	return errors.Join(fill(out), out.Flush())
}

var formatOfExtension = map[string]string{
	".json": "json", ".jsonl": "json", ".arrow": "arrow", ".feather": "arrow", ".parquet": "parquet", ".csv": "csv",
}

// chooseFormat returns the given format, or else that of the path's extension, if it is among the choices.
// Standard output, which is the empty path, gets the first choice.
func (c *console) chooseFormat(given, path string, choices ...string) (string, error) {
	format := cmp.Or(given, formatOfExtension[strings.ToLower(filepath.Ext(path))])
	switch {
	case path == "" && format == "":
		return choices[0], nil
	case !slices.Contains(choices, format):
		endings := slices.DeleteFunc(slices.Clone(choices), func(choice string) bool { return choice == "table" })
		return "", usageError(
			fmt.Errorf("--out %s: end the name in one of .%s, or give --format", path, strings.Join(endings, ", .")),
		)
	case path == "" && terminal.Is(c.out) && (format == "arrow" || format == "parquet"):
		return "", usageError(fmt.Errorf("%s is not text; give --out FILE", format))
	}
	return format, nil
}

// forgiving drops what is written once the reader of a pipe has gone, so that a command can finish its files.
type forgiving struct{ io.Writer }

func (f forgiving) Write(data []byte) (int, error) {
	n, err := f.Writer.Write(data)
	if errors.Is(err, syscall.EPIPE) {
		return len(data), nil
	}
	return n, err
}
