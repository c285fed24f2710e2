package read

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/klauspost/compress/zip"
)

// A member is one file in an archive.
type member struct {
	name string
	open func() (io.ReadCloser, error)
}

func isZip(start []byte) bool {
	return bytes.HasPrefix(start, []byte("PK\x03\x04")) || bytes.HasPrefix(start, []byte("PK\x05\x06"))
}

func (u *unpacker) openZip(name string, form []string, data io.ReaderAt, size int64) error {
	archive, err := zip.NewReader(data, size)
	if err != nil {
		return damaged(err)
	}
	var total uint64
	var members []member
	for _, file := range archive.File {
		total += file.UncompressedSize64
		if max(total, file.UncompressedSize64) > uint64(u.limit) {
			return u.tooLarge()
		}
		if !file.FileInfo().IsDir() {
			members = append(members, member{file.Name, file.Open})
		}
	}
	if slices.ContainsFunc(members, func(m member) bool { return m.name == workbookPart }) {
		return u.openWorkbook(&table{name: name, form: form}, archive)
	}
	return u.openMembers(name, append(form, "zip"), members)
}

const (
	tarBlock   = 512
	tarMagicAt = 257
)

func isTar(start []byte) bool {
	magic := start[min(tarMagicAt, len(start)):]
	return bytes.HasPrefix(magic, []byte("ustar\x00")) || bytes.HasPrefix(magic, []byte("ustar  \x00"))
}

// openTar lists the archive first, so that its files are read in the same order as a folder's.
func (u *unpacker) openTar(name string, form []string, data io.ReaderAt, size int64) error {
	source := io.NewSectionReader(data, 0, size)
	archive := tar.NewReader(source)
	var members []member
	var end int64
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return damaged(err)
		}
		start, _ := source.Seek(0, io.SeekCurrent) // Asking for the position cannot fail.
		end = start + header.Size
		switch {
		case header.Typeflag == tar.TypeDir || header.Typeflag == tar.TypeXGlobalHeader:
		case header.Typeflag == tar.TypeReg && !isSparse(header):
			open := func() (io.ReadCloser, error) { return io.NopCloser(io.NewSectionReader(data, start, header.Size)), nil }
			members = append(members, member{header.Name, open})
		case !isClutter(header.Name):
			return fmt.Errorf("%s is a link or a sparse file; unpack the archive and give the folder", header.Name)
		}
	}
	// Empty blocks close an archive. Without them, it was cut between two files.
	if size-end < tarBlock {
		return damaged(io.ErrUnexpectedEOF)
	}
	return u.openMembers(name, append(form, "tar"), members)
}

func isSparse(header *tar.Header) bool {
	return header.PAXRecords["GNU.sparse.major"] != "" || header.PAXRecords["GNU.sparse.size"] != ""
}

func (u *unpacker) openMembers(name string, form []string, members []member) error {
	for _, m := range members {
		if err := checkTableFormat(m.name); err != nil {
			return err
		}
	}
	members = slices.DeleteFunc(members, func(m member) bool { return isInClutter(m.name) })
	slices.SortFunc(members, func(a, b member) int { return naturalOrder(a.name, b.name) })
	for _, m := range members {
		if err := u.ctx.Err(); err != nil {
			return err
		}
		content, err := m.open()
		if err != nil {
			return damaged(err)
		}
		inner := name
		if len(members) > 1 {
			inner += "/" + m.name
		}
		if err := errors.Join(u.openLayer(inner, slices.Clone(form), content), content.Close()); err != nil {
			return fmt.Errorf("%s: %w", m.name, err)
		}
	}
	return nil
}
