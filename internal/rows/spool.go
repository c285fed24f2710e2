package rows

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/disk"
)

const (
	// waitingRows bounds the rows in the unfinished batches of all graphs together.
	waitingRows = 1 << 18
)

// A Spool keeps the rows of one or more graphs in a temporary file and gives them back by time.
// Its memory does not depend on the number of rows if they come in order, and barely otherwise.
type Spool struct {
	file    *disk.Scratch
	size    int64
	graphs  map[string]*Series
	waiting int
	// plain is room for one block's bytes.
	plain []byte
}

// A Series is the rows of one graph in a spool.
type Series struct {
	spool  *Spool
	open   Batch
	blocks []block
	count  int64
	// hasRuns is set once the blocks have been merged into long sorted runs.
	hasRuns bool
}

// A block is a batch in the file, whose rows are in the order of time.
type block struct {
	offset  int64
	size    int
	version byte
	// first and last are the times of its first and last rows.
	first, last int64
}

// NewSpool returns an empty spool, which the caller must Close.
func NewSpool() (*Spool, error) {
	file, err := disk.NewScratch()
	return &Spool{file: file, graphs: map[string]*Series{}}, err
}

// Close removes the temporary file.
func (s *Spool) Close() error { return s.file.Close() }

// Graphs returns the graphs' names in alphabetical order.
func (s *Spool) Graphs() []string { return slices.Sorted(maps.Keys(s.graphs)) }

// Series returns the rows of a graph, adding the graph if it is new.
func (s *Spool) Series(graph string) *Series {
	if s.graphs[graph] == nil {
		s.graphs[graph] = &Series{spool: s}
	}
	return s.graphs[graph]
}

// Len returns the number of rows.
func (s *Series) Len() int64 { return s.count }

// Add appends a row whose weight has no unit.
func (s *Series) Add(source, target []byte, time int64, weight float64) error {
	return s.AddIn(nil, source, target, time, weight)
}

// AddIn appends a row whose weight is in a currency or token, unless unit is empty.
func (s *Series) AddIn(unit, source, target []byte, time int64, weight float64) error {
	return s.Append(Fields{Source: source, Target: target, Unit: unit, Time: time, Weight: weight})
}

// Append appends a row.
func (s *Series) Append(row Fields) error {
	s.open.Append(row)
	return s.added()
}

// AddFrom appends a row of a batch.
func (s *Series) AddFrom(batch *Batch, row Row) error {
	s.open.AddFrom(batch, row)
	return s.added()
}

func (s *Series) added() error {
	s.count++
	s.spool.waiting++
	if s.open.Full() {
		return s.flush()
	}
	if s.spool.waiting < waitingRows {
		return nil
	}
	for _, series := range s.spool.graphs {
		if err := series.flush(); err != nil {
			return err
		}
		series.open = Batch{}
	}
	return nil
}

func (s *Series) flush() (err error) {
	s.spool.waiting -= len(s.open.Rows)
	s.blocks, err = s.spool.write(s.blocks, &s.open)
	return err
}

// write sorts a batch, moves it into the file and appends its place to blocks.
func (s *Spool) write(blocks []block, batch *Batch) ([]block, error) {
	if len(batch.Rows) == 0 {
		return blocks, nil
	}
	SortByTime(batch.Rows)
	place := block{offset: s.size, first: batch.Rows[0].Time, last: batch.Rows[len(batch.Rows)-1].Time}
	place.version, s.plain = batch.appendPlain(s.plain[:0])
	place.size = len(s.plain)
	batch.Reset()
	if _, err := s.file.WriteAt(s.plain, s.size); err != nil {
		return nil, fmt.Errorf("spooling rows: %w; free some space or set TMPDIR", err)
	}
	s.size += int64(place.size)
	return append(blocks, place), nil
}

// SortByTime keeps the order of rows whose times are equal.
func SortByTime(list []Row) {
	byTime := func(a, b Row) int { return cmp.Compare(a.Time, b.Time) }
	if !slices.IsSortedFunc(list, byTime) {
		slices.SortStableFunc(list, byTime)
	}
}

func (s *Spool) read(ctx context.Context, place block, into *Batch) error {
	s.plain = slices.Grow(s.plain[:0], place.size)[:place.size]
	if _, err := s.file.ReadAt(s.plain, place.offset); err != nil {
		return err
	}
	into.Reset()
	return errors.Join(into.readPlain(place.version, s.plain), ctx.Err())
}
