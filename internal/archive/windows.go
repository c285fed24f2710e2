package archive

import (
	"errors"
	"reflect"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

// A file grows to about fileBytes.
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

// Windows is one graph's run of feature files. The zero value has none.
// Its exported fields are part of the checkpoint format.
type Windows struct {
	// Start is the latest window that began a file out of turn: the views changed, or the file before was taken away.
	Start int64
	// Layout tells which rows may share a file with that window.
	Layout uint64
	// Tail is the last provisional window that the files hold, or 0. TailFiles has the first window of each such file.
	Tail      int64
	TailFiles []int64

	// waiting has consecutive rows of one file, from the window waitingFrom on. first is that file's first window.
	graph              string
	waiting            arrowio.Table
	waitingFrom, first int64
	waitingBytes       int
	// overwrite is set if a waiting row is provisional. After a crash its file may hold a later form of it.
	overwrite bool
}

// WaitingBytes returns the size of the rows that Flush has yet to write.
func (w *Windows) WaitingBytes() int { return w.waitingBytes }

// Add takes a window's encoded features, and their blank to say what they should be.
// Files begin at places that the rows alone decide, so a replay makes the same files.
func (w *Windows) Add(folder *Folder, blank schemas.Features, features []byte) error {
	table, err := TableOf(blank, features)
	if err != nil {
		return err
	}
	layout, sequence := LayoutOf(table), blank.Sequence
	inTurn := sequence - (sequence-1)%rowsPerFile(blank.Specs)
	if layout != w.Layout || sequence == inTurn || sequence != w.waitingFrom+int64(w.waiting.Len()) {
		if err := w.Flush(folder); err != nil {
			return err
		}
	}
	if layout != w.Layout {
		w.Start, w.Layout = sequence, layout
	}
	if w.waiting.Len() == 0 {
		w.graph, w.waitingFrom, w.first = blank.Graph, sequence, max(inTurn, w.Start)
	}
	w.waiting = w.waiting.Append(table, 0)
	w.waitingBytes += len(features)
	return nil
}

// AddEmitted is Add for a live graph, whose provisional windows come again. The later form replaces the earlier.
func (w *Windows) AddEmitted(folder *Folder, header schemas.Header, features []byte) error {
	if header.Sequence <= w.Tail {
		if err := errors.Join(w.Flush(folder), w.dropTail(folder, header)); err != nil {
			return err
		}
	}
	if err := w.Add(folder, header.Blank(), features); err != nil || !header.Provisional {
		return err
	}
	w.Tail = header.Sequence
	w.overwrite = true
	return nil
}

// dropTail removes the provisional windows from the files. The header is the first of them, come again.
func (w *Windows) dropTail(folder *Folder, header schemas.Header) error {
	for _, first := range w.TailFiles {
		if err := folder.truncate(folder.path(header.Graph, first), int(header.Sequence-first)); err != nil {
			return err
		}
	}
	w.Start = min(w.Start, header.Sequence)
	w.Tail = 0
	w.TailFiles = nil
	return nil
}

// Flush writes the waiting rows, unless their file has them from before a crash.
func (w *Windows) Flush(folder *Folder) error {
	if w.waiting.Len() == 0 {
		return nil
	}
	stored, err := w.readFile(folder)
	if err == nil && stored.Len() < w.offset() { // It was taken away, or is on another machine.
		w.Start, w.first = w.waitingFrom, w.waitingFrom
		stored, err = w.readFile(folder)
	}
	if err != nil {
		return err
	}
	if w.overwrite {
		stored = stored.Head(w.offset())
		w.TailFiles = slices.Compact(append(w.TailFiles, w.first))
	}
	if known := stored.Len() - w.offset(); known < w.waiting.Len() {
		if err := folder.write(folder.path(w.graph, w.first), stored.Append(w.waiting, known)); err != nil {
			return err
		}
	}
	w.waiting = arrowio.Table{}
	w.waitingBytes = 0
	w.overwrite = false
	return nil
}

// offset returns the place of the first waiting row in its file.
func (w *Windows) offset() int { return int(w.waitingFrom - w.first) }

func (w *Windows) readFile(folder *Folder) (arrowio.Table, error) {
	return folder.read(folder.path(w.graph, w.first), func(stored arrowio.Table) bool {
		return LayoutOf(stored) == w.Layout && (w.overwrite || agree(stored, w.offset(), w.waiting))
	})
}

// agree reports whether the stored rows from a given one on are the waiting rows, as far as both go.
// They are not if another deployment wrote the file.
func agree(stored arrowio.Table, from int, waiting arrowio.Table) bool {
	old, _ := arrowio.Get[[]int32](stored, "fingerprint")
	fresh, _ := arrowio.Get[[]int32](waiting, "fingerprint")
	count := min(len(old)-from, len(fresh))
	return count <= 0 || slices.EqualFunc(old[from:from+count], fresh[:count], slices.Equal)
}

// TableOf returns the columns of a window's encoded features. If they cannot be decoded, its one row says so.
func TableOf(blank schemas.Features, features []byte) (arrowio.Table, error) {
	table, err := decode(features)
	if err == nil && table.Len() != 1 {
		err = errors.New("it is not one row")
	}
	if err == nil {
		return table, nil
	}
	blank.Error = "features: " + err.Error()
	failure, err := blank.Encode()
	if err != nil {
		return table, err
	}
	return decode(failure)
}

// LayoutOf is equal for tables that can share a file. Checkpoints hold it, so it leaves out the legend, which may be reworded.
func LayoutOf(table arrowio.Table) uint64 {
	hash := xxhash.New()
	_, _ = hash.WriteString(table.Metadata["graphsaw.views"] + table.Metadata["graphsaw.complex"])
	for _, column := range table.Columns {
		_, _ = hash.WriteString(column.Name + reflect.TypeOf(column.Values).String())
	}
	return hash.Sum64()
}
