package archive

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/base/disk"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

// A file grows to about fileBytes. It is written anew each time that it grows, so that it always opens.
const fileBytes = 2 << 20

// rowsPerFile decides where files begin, so it must never change for the same views.
func rowsPerFile(specs []view.Spec) int64 {
	size := 256
	for _, spec := range specs {
		size += 32 * spec.Cells()
		if len(spec) == 1 {
			size += 1600
		}
	}
	return int64(max(fileBytes/size, 16))
}

// stem begins the names of a graph's files. Capitals add a hash, since some file systems ignore case.
func stem(graph string) string {
	if graph != strings.ToLower(graph) {
		return fmt.Sprintf("%s~%06x", graph, xxhash.Sum64String(graph)>>40)
	}
	return graph
}

var fileName = regexp.MustCompile(`^([\w-]+)(?:~[0-9a-f]{6})?\.\d{10,}\.(?:arrow|parquet)$`)

// GraphOf returns the graph whose features an archive file holds, or "" for a name that is not an archive file's.
func GraphOf(name string) string {
	if match := fileName.FindStringSubmatch(name); match != nil {
		return match[1]
	}
	return ""
}

// tableOf returns a row's columns. A row that cannot be decoded gives one that says so.
func tableOf(row bus.Row) (arrowio.Table, error) {
	table, err := decode(row.Data)
	if err == nil && table.Len() != 1 {
		err = errors.New("it is not one row")
	}
	if err == nil {
		return table, nil
	}
	data, err := row.Failed(fmt.Errorf("features: %w", err)).Encode()
	if err != nil {
		return table, err
	}
	return decode(data)
}

// layoutOf is equal for tables that can share a file. Checkpoints hold it, so it leaves out the legend, which may be reworded.
func layoutOf(table arrowio.Table) uint64 {
	hash := xxhash.New()
	_, _ = hash.WriteString(table.Metadata["graphsaw.views"] + table.Metadata["graphsaw.complex"])
	for _, column := range table.Columns {
		_, _ = hash.WriteString(column.Name + reflect.TypeOf(column.Values).String())
	}
	return hash.Sum64()
}

func decode(data []byte) (whole arrowio.Table, err error) {
	tables, err := arrowio.Decode(data)
	if len(tables) == 1 {
		return tables[0], nil
	}
	for _, table := range tables {
		whole = whole.Append(table, 0)
	}
	return whole, err
}

// write appends a graph's waiting rows to its newest file, apart from those that are there from before a crash.
func (s *stage) write(ctx context.Context, graph string, g *graphState) error {
	if g.waiting.Len() == 0 {
		return nil
	}
	stored, err := s.read(graph, g)
	if err == nil && int64(stored.Len()) < g.Rows { // It was taken away, or is on another machine.
		g.First, g.Rows = g.First+g.Rows, 0
		stored, err = s.read(graph, g)
	}
	if err != nil {
		return unwritable(err)
	}
	if known := stored.Len() - int(g.Rows); known < g.waiting.Len() {
		temporary := filepath.Join(s.folder, s.temporaryPrefix()+rand.Text()+".tmp")
		var fence error
		if err := disk.ReplaceVia(temporary, s.path(graph, g), func(w io.Writer) error {
			fence = s.Verify(ctx)
			if fence != nil { // Any later owner will find the temporary file, and remove it.
				return fence
			}
			file := arrowio.NewWriter(w, s.format)
			return errors.Join(file.Write(stored.Append(g.waiting, known)), file.Close())
		}); err != nil {
			return cmp.Or(fence, unwritable(err))
		}
		s.Metrics.Windows.WithLabelValues(bus.Archive).Add(float64(g.waiting.Len() - known))
	}
	g.Rows = g.Rows + int64(g.waiting.Len())
	s.waitingBytes = s.waitingBytes - g.waitingBytes
	g.waiting, g.waitingBytes = arrowio.Table{}, 0
	return nil
}

func (s *stage) path(graph string, g *graphState) string {
	return filepath.Join(s.folder, fmt.Sprintf("%s.%010d.%s", stem(graph), g.First, s.format))
}

// read returns the rows of a graph's newest file. One that is not as the archive left it is set aside, and gives none.
func (s *stage) read(graph string, g *graphState) (arrowio.Table, error) {
	path := s.path(graph, g)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return arrowio.Table{}, nil
	} else if err != nil {
		return arrowio.Table{}, err
	}
	if table, err := decode(data); err == nil && layoutOf(table) == g.Layout && agree(table, int(g.Rows), g.waiting) {
		return table, nil
	}
	aside := path + "." + rand.Text()[:6] + ".damaged"
	s.Log.Warn().
		Msgf("%s is damaged or holds other data, and is now %s; graphsaw export can write its windows again", path, filepath.Base(aside))
	return arrowio.Table{}, os.Rename(path, aside)
}

// agree reports whether the stored rows from a given one on are the waiting rows, as far as both go.
// They are not if another deployment wrote the file.
func agree(stored arrowio.Table, from int, waiting arrowio.Table) bool {
	old, _ := arrowio.Get[[]int32](stored, "fingerprint")
	fresh, _ := arrowio.Get[[]int32](waiting, "fingerprint")
	count := min(len(old)-from, len(fresh))
	return count <= 0 || slices.EqualFunc(old[from:from+count], fresh[:count], slices.Equal)
}
