package watch

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/ingest/read"
)

// A version tells a file from what it was before a change.
type version struct {
	Size int64 `json:"size"`
	// Modified is in Unix nanoseconds.
	Modified int64 `json:"modified"`
}

// versionAt returns the zero version for anything but a regular file, or a link to one.
func versionAt(path string) (version, error) {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return version{}, err
	}
	return version{info.Size(), info.ModTime().UnixNano()}, nil
}

// unfinished matches the names that programs give a file until it is whole, and those of their own books.
var unfinished = regexp.MustCompile(
	`(?i)(\.(te?mp|part|partial|filepart|crdownload|download|inprogress|_copying_|lock|swp)|~)$|^_delta_log$`)

// list returns the files that may hold rows, by name. With an error it still returns all that it could find.
func list(folder string) (found map[string]version, failure error) {
	found = map[string]version{}
	_ = fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		isSkipped := err == nil && name != "." && (read.IsClutter(name) || unfinished.MatchString(entry.Name()))
		if isSkipped && entry.IsDir() {
			return fs.SkipDir
		}
		if err == nil && !isSkipped && !entry.IsDir() {
			var current version
			if current, err = versionAt(filepath.Join(folder, name)); current != (version{}) {
				found[name] = current
			}
		}
		if name == "." || !errors.Is(err, fs.ErrNotExist) { // A file may be renamed while the folder is listed.
			failure = cmp.Or(failure, err)
		}
		return nil
	})
	return found, failure
}

// cutPatience is how many times longer a file must stay unchanged if it seems to end inside a row.
const cutPatience = 10

// isWhole reports whether a file's writer seems to have finished. One that cannot be read counts as whole,
// so that it is reported.
func isWhole(path string, unchangedFor, settle time.Duration) bool {
	if unchangedFor < settle {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return true
	}
	defer func() { _ = file.Close() }()
	return !hasWriter(file) && (unchangedFor >= cutPatience*settle || !endsInsideRow(file))
}

// endsInsideRow reports whether a file is text, and ends with neither a line nor a value of JSON.
// Other formats say themselves that they are cut.
func endsInsideRow(file *os.File) bool {
	head := make([]byte, 512)
	count, _ := file.Read(head)
	if count == 0 || !strings.HasPrefix(http.DetectContentType(head[:count]), "text/plain") {
		return false
	}
	end := make([]byte, 2) // A line of UTF-16 ends in two bytes.
	if _, err := file.Seek(-2, io.SeekEnd); err != nil {
		return true
	}
	_, _ = file.Read(end)
	return !strings.ContainsAny(string(end[1:]), "\n\r]}") && string(end) != "\n\x00"
}
