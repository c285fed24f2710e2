package read

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/graphsaw/graphsaw/internal/base/disk"
)

// An input is a file that can be read more than once. A pipe is copied to a scratch file first.
type input struct {
	name string
	// given is the path that the user gave: the file's own, or a folder above it.
	given string
	size  int64
	copy  *disk.Scratch
}

type inputs []input

func (all inputs) close() {
	for _, in := range all {
		if in.copy != nil {
			_ = in.copy.Close()
		}
	}
}

func findInputs(ctx context.Context, paths []string, stdin io.Reader) (all inputs, err error) {
	for _, path := range paths {
		found, err := inputsAt(ctx, path, stdin)
		for i := range found {
			found[i].given = path
		}
		all = append(all, found...)
		if errors.Is(err, fs.ErrNotExist) {
			err = fmt.Errorf("%s does not exist; check the name, or give - for standard input", path)
		}
		if err != nil {
			all.close()
			return nil, err
		}
	}
	return all, nil
}

func inputsAt(ctx context.Context, path string, stdin io.Reader) (inputs, error) {
	if path == "-" {
		return copyInput(ctx, "stdin", stdin)
	}
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return inputsInFolder(path)
	case info.Mode().IsRegular():
		return inputs{{name: path, size: info.Size()}}, nil
	}
	pipe, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = pipe.Close() }()
	return copyInput(ctx, path, pipe)
}

func copyInput(ctx context.Context, name string, source io.Reader) (inputs, error) {
	file, err := disk.NewScratch()
	if err != nil {
		return nil, err
	}
	size, err := io.Copy(file, newLiveReader(ctx, source, nil))
	return inputs{{name: name, size: size, copy: file}}, err
}

// eachTable visits the tables of every input in order, and tells progress of the bytes read.
func (all inputs) eachTable(
	ctx context.Context,
	options Options,
	progress func(int64),
	visit func(*table) error,
) error {
	for _, in := range all {
		u := &unpacker{ctx: ctx, options: options, sampleSize: 1000}
		u.visit = func(t *table) error {
			t.given = in.given
			return visit(t)
		}
		u.limit = cmp.Or(options.MaxUnpacked, max(unpackedFloor, unpackedRatio*in.size))
		if err := in.open(u, progress); err != nil {
			return fmt.Errorf("%s: %w", in.name, err)
		}
	}
	return nil
}

func (in input) open(u *unpacker, progress func(int64)) error {
	if in.copy != nil {
		return u.openFile(in.name, nil, countedReader{in.copy, progress}, in.size)
	}
	file, err := os.Open(in.name)
	if err != nil {
		return errors.Unwrap(err)
	}
	defer func() { _ = file.Close() }()
	return u.openFile(in.name, nil, countedReader{file, progress}, in.size)
}

type countedReader struct {
	io.ReaderAt
	progress func(int64)
}

func (c countedReader) ReadAt(buffer []byte, offset int64) (int, error) {
	n, err := c.ReaderAt.ReadAt(buffer, offset)
	c.progress(int64(n))
	return n, err
}
