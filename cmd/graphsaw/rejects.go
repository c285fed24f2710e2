package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/cli/present"
)

// reportedRejects bad rows are logged one by one. The file has them all.
const reportedRejects = 5

// A rejectsFile keeps bad rows. It is created only when there is one. Without a path, it only counts them.
type rejectsFile struct {
	path string
	// harm, if set, says why the path must not be written.
	harm   error
	file   *os.File
	writer *csv.Writer
	first  []read.BadRow
	count  int64
}

func (r *rejectsFile) add(bad read.BadRow) (err error) {
	r.count++
	if len(r.first) < reportedRejects {
		r.first = append(r.first, bad)
	}
	if r.path == "" {
		return nil
	}
	if r.harm != nil {
		return fmt.Errorf("%s; it cannot be kept: %w", bad, r.harm)
	}
	if r.file == nil {
		if r.file, err = os.Create(r.path); err != nil {
			return fmt.Errorf("%s; it cannot be kept: %w; choose a place with --rejects", bad, err)
		}
		r.writer = csv.NewWriter(r.file)
		_ = r.writer.Write(strings.Split(present.RejectsHeader, ",")) // The error stays in the writer.
	}
	line := strconv.FormatInt(bad.Line, 10)
	return r.writer.Write([]string{display.Cell(bad.File), line, display.Cell(bad.Reason), display.Cell(bad.Original)})
}

func (r *rejectsFile) close() error {
	if r.file == nil {
		return nil
	}
	return errors.Join(r.flush(), r.file.Close())
}

// flush may be called once a row has been added.
func (r *rejectsFile) flush() error {
	r.writer.Flush()
	return r.writer.Error()
}

// discard removes what an unfinished pass wrote.
func (r *rejectsFile) discard() {
	if r.file != nil {
		_ = r.file.Close()
		if info, err := os.Lstat(r.path); err == nil && info.Mode().IsRegular() {
			_ = os.Remove(r.path)
		}
	}
	*r = rejectsFile{path: r.path, harm: r.harm}
}

// judge closes the file, reports the bad rows, and fails if there are too many beside the good ones.
func (r *rejectsFile) judge(c *console, good int64, strict bool) error {
	if err := r.close(); err != nil || r.count == 0 {
		return err
	}
	for _, bad := range r.first {
		c.log.Warn().Msg(bad.String())
	}
	found := fmt.Sprintf("%s of %s could not be used", display.Count(r.count), display.Counted(good+r.count, "row"))
	if r.path != "" {
		found += "; see " + r.path
	}
	switch {
	case strict:
		return inputError(fmt.Errorf("%s. --strict allows none; the first is %s", found, r.first[0]))
	case 100*r.count > good+r.count:
		const remedy = "repair them, or check the columns with graphsaw inspect FILE " +
			"and choose others with --source, --target, --time and --weight"
		return inputError(fmt.Errorf("%s. That is more than 1%%, so %s; the first is %s", found, remedy, r.first[0]))
	}
	c.log.Warn().Int64("rejected", r.count).Msg(found)
	return nil
}
