package rows

import (
	"cmp"
	"container/heap"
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
	// runBlocks full batches are sorted together in memory.
	runBlocks = 32
	// runBlockRows keeps the blocks of a sorted run small, for a merge holds one of each run.
	runBlockRows = 2048
)

// A Spool keeps the rows of one or more graphs in a temporary file and gives them back by time.
// Its memory does not depend on the number of rows if they come in order, and barely otherwise.
type Spool struct {
	file    *disk.Scratch
	size    int64
	graphs  map[string]*Series
	waiting int
}

// A Series is the rows of one graph in a spool.
type Series struct {
	spool    *Spool
	open     Batch
	blocks   []block
	count    int64
	latest   int64
	unsorted bool
}

type block struct {
	offset int64
	size   int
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
		s.graphs[graph] = &Series{spool: s, latest: -MaxTime}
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
	s.open.AddIn(unit, source, target, time, weight)
	return s.added(time)
}

// AddFrom appends a row of a batch.
func (s *Series) AddFrom(batch *Batch, row Row) error {
	s.open.AddFrom(batch, row)
	return s.added(row.Time)
}

func (s *Series) added(time int64) error {
	s.count++
	s.unsorted = s.unsorted || time < s.latest
	s.latest = time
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

// write moves a batch into the file and appends its place to blocks.
func (s *Spool) write(blocks []block, batch *Batch) ([]block, error) {
	if len(batch.Rows) == 0 {
		return blocks, nil
	}
	packed := batch.Pack()
	batch.Reset()
	if _, err := s.file.WriteAt(packed, s.size); err != nil {
		return nil, fmt.Errorf("spooling rows: %w; free some space or set TMPDIR", err)
	}
	s.size += int64(len(packed))
	return append(blocks, block{s.size - int64(len(packed)), len(packed)}), nil
}

func (s *Spool) read(ctx context.Context, place block, into *Batch) error {
	packed := make([]byte, place.size)
	if _, err := s.file.ReadAt(packed, place.offset); err != nil {
		return err
	}
	return errors.Join(into.Unpack(packed), ctx.Err())
}

// Each visits the rows in batches, by time, and in their first order where times are equal.
// The batch is reused. Each may be called again, but not at the same time as another call on the spool.
func (s *Series) Each(ctx context.Context, visit func(*Batch) error) error {
	if err := s.flush(); err != nil {
		return err
	}
	s.open = (Batch{})
	if s.unsorted {
		if err := s.sort(ctx); err != nil {
			return err
		}
	}
	var batch Batch
	for _, place := range s.blocks {
		if err := s.spool.read(ctx, place, &batch); err != nil {
			return err
		}
		if err := visit(&batch); err != nil {
			return err
		}
	}
	return nil
}

// sort is an external merge sort.
func (s *Series) sort(ctx context.Context) (err error) {
	var runs cursors
	for group := range slices.Chunk(s.blocks, runBlocks) {
		run := &cursor{rank: len(runs)}
		if run.blocks, err = s.spool.sortRun(ctx, group); err != nil {
			return err
		}
		if err := s.spool.read(ctx, run.blocks[0], &run.batch); err != nil {
			return err
		}
		runs = append(runs, run)
	}
	heap.Init(&runs)
	var merged Batch
	s.blocks, s.unsorted = nil, false
	for len(runs) > 0 && err == nil {
		run := runs[0]
		merged.AddFrom(&run.batch, run.batch.Rows[run.row])
		run.row++
		if run.row < len(run.batch.Rows) {
			heap.Fix(&runs, 0)
		} else if run.blocks, run.row = run.blocks[1:], 0; len(run.blocks) == 0 {
			heap.Pop(&runs)
		} else if err = s.spool.read(ctx, run.blocks[0], &run.batch); err == nil {
			heap.Fix(&runs, 0)
		}
		if err == nil && (merged.Full() || len(runs) == 0) {
			s.blocks, err = s.spool.write(s.blocks, &merged)
		}
	}
	return err
}

func (s *Spool) sortRun(ctx context.Context, group []block) (run []block, err error) {
	type entry struct {
		time       int64
		batch, row int32
	}
	batches := make([]Batch, len(group))
	var entries []entry
	for i, place := range group {
		if err := s.read(ctx, place, &batches[i]); err != nil {
			return nil, err
		}
		for j, row := range batches[i].Rows {
			entries = append(entries, entry{row.Time, int32(i), int32(j)})
		}
	}
	slices.SortFunc(entries, func(a, b entry) int {
		return cmp.Or(cmp.Compare(a.time, b.time), int(a.batch-b.batch), int(a.row-b.row))
	})
	var out Batch
	for part := range slices.Chunk(entries, runBlockRows) {
		for _, e := range part {
			out.AddFrom(&batches[e.batch], batches[e.batch].Rows[e.row])
		}
		if run, err = s.write(run, &out); err != nil {
			return nil, err
		}
	}
	return run, nil
}

type cursor struct {
	blocks    []block // the first is in batch
	batch     Batch
	row, rank int
}

type cursors []*cursor

func (c cursors) Len() int      { return len(c) }
func (c cursors) Swap(i, j int) { c[i], c[j] = c[j], c[i] }
func (c cursors) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(c[i].batch.Rows[c[i].row].Time, c[j].batch.Rows[c[j].row].Time), c[i].rank-c[j].rank) < 0
}
func (c *cursors) Push(x any) { *c = append(*c, x.(*cursor)) }
func (c *cursors) Pop() any {
	last := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return last
}
