package rows

import (
	"cmp"
	"container/heap"
	"context"
	"slices"
)

const (
	// A merge holds the blocks whose times overlap. If they are more than maxOverlap, they are first merged in
	// groups of that many, into runs of blocks that have runBlockRows.
	maxOverlap   = 64
	runBlockRows = 2048
)

// Each visits the rows in batches, by time, and in their first order where times are equal. The batch is reused.
// Each may be called again, but not at the same time as another call on the spool.
//
// Blocks that overlap no others are passed on as they are, so a file that is almost in order costs no sorting.
func (s *Series) Each(ctx context.Context, visit func(*Batch) error) error {
	if err := s.flush(); err != nil {
		return err
	}
	s.open = Batch{}
	if !s.hasRuns && overlapOf(s.blocks) > maxOverlap {
		if err := s.makeRuns(ctx); err != nil {
			return err
		}
	}
	return s.spool.merge(ctx, s.blocks, fullRows, visit)
}

// overlapOf returns the most blocks that a merge would hold at once.
func overlapOf(blocks []block) (most int) {
	firsts, lasts := make([]int64, len(blocks)), make([]int64, len(blocks))
	for i, b := range blocks {
		firsts[i], lasts[i] = b.first, b.last
	}
	slices.Sort(firsts)
	slices.Sort(lasts)
	ended := 0
	for begun, first := range firsts {
		for ended < begun && lasts[ended] <= first {
			ended++
		}
		most = max(most, begun+1-ended)
	}
	return most
}

func (s *Series) makeRuns(ctx context.Context) error {
	var runs []block
	for group := range slices.Chunk(s.blocks, maxOverlap) {
		err := s.spool.merge(ctx, group, runBlockRows, func(batch *Batch) (err error) {
			runs, err = s.spool.write(runs, batch)
			return err
		})
		if err != nil {
			return err
		}
	}
	s.blocks, s.hasRuns = runs, true
	return nil
}

// merge visits the rows of some blocks by time. It gathers those of overlapping blocks in batches of up to batchRows.
func (s *Spool) merge(ctx context.Context, blocks []block, batchRows int, visit func(*Batch) error) error {
	m := merger{spool: s, batchRows: batchRows, visit: visit}
	for rank, place := range blocks {
		m.waiting = append(m.waiting, &cursor{place: place, rank: rank, time: place.first})
	}
	slices.SortFunc(m.waiting, compareCursors)
	for len(m.waiting)+len(m.open) > 0 {
		var err error
		if len(m.waiting) > 0 && (len(m.open) == 0 || compareCursors(m.waiting[0], m.open[0]) < 0) {
			err = m.openNext(ctx)
		} else {
			err = m.takeRow()
		}
		if err != nil {
			return err
		}
	}
	return m.flush()
}

type merger struct {
	spool *Spool
	// waiting has the blocks that are not read yet, and open those that are being merged.
	waiting   []*cursor
	open      cursors
	spare     []*Batch
	merged    Batch
	batchRows int
	visit     func(*Batch) error
}

// openNext reads the next block, and passes it on whole if no other row belongs among its own.
func (m *merger) openNext(ctx context.Context) error {
	next := m.waiting[0]
	m.waiting = m.waiting[1:]
	if len(m.spare) == 0 {
		m.spare = append(m.spare, new(Batch))
	}
	next.batch = m.spare[len(m.spare)-1]
	if err := m.spool.read(ctx, next.place, next.batch); err != nil {
		return err
	}
	end := &cursor{rank: next.rank, time: next.place.last}
	isBefore := func(others []*cursor) bool { return len(others) == 0 || compareCursors(end, others[0]) < 0 }
	if isBefore(m.waiting) && isBefore(m.open) {
		if err := m.flush(); err != nil {
			return err
		}
		return m.visit(next.batch)
	}
	m.spare = m.spare[:len(m.spare)-1]
	heap.Push(&m.open, next)
	return nil
}

func (m *merger) takeRow() error {
	c := m.open[0]
	m.merged.AddFrom(c.batch, c.batch.Rows[c.row])
	c.row++
	if c.row < len(c.batch.Rows) {
		c.time = c.batch.Rows[c.row].Time
		heap.Fix(&m.open, 0)
	} else {
		m.spare = append(m.spare, c.batch)
		heap.Pop(&m.open)
	}
	if len(m.merged.Rows) >= m.batchRows || m.merged.Full() {
		return m.flush()
	}
	return nil
}

func (m *merger) flush() error {
	if len(m.merged.Rows) == 0 {
		return nil
	}
	defer m.merged.Reset()
	return m.visit(&m.merged)
}

// A cursor is the next row of a block, which has some time. Blocks of lower rank were added earlier.
type cursor struct {
	place     block
	batch     *Batch
	row, rank int
	time      int64
}

func compareCursors(a, b *cursor) int {
	if a.time != b.time {
		return cmp.Compare(a.time, b.time)
	}
	return a.rank - b.rank
}

// cursors is a heap.
type cursors []*cursor

func (c cursors) Len() int           { return len(c) }
func (c cursors) Swap(i, j int)      { c[i], c[j] = c[j], c[i] }
func (c cursors) Less(i, j int) bool { return compareCursors(c[i], c[j]) < 0 }
func (c *cursors) Push(x any)        { *c = append(*c, x.(*cursor)) }

func (c *cursors) Pop() any {
	last := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return last
}
