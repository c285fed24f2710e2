package window

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

// MaxEmptyRun empty windows in a row are given one by one. One gap stands for the rest.
const MaxEmptyRun = 100

// The reasons for refusing a row.
var (
	ErrLate   = errors.New("its window has already closed; send rows sooner, or raise --lateness")
	ErrAhead  = errors.New("its time is far ahead of the graph's other rows; check the producer's clock")
	ErrMemory = errors.New("the graph's open windows are full; use a shorter window, or raise --max-open-bytes")
)

// A Window is one closed window. Its accounts and edges are in a canonical order.
type Window struct {
	Index int64
	// Gap is 0, or the number of empty windows, from Index on, that this record stands for.
	Gap int64
	// Rows counts repeats and self-loops too.
	Rows int64
	// IDs has each account as it was written, and Numbers the number by which every stage knows it.
	IDs     []string
	Numbers []uint64
	// Edges has one entry per ordered pair of accounts.
	Edges []graph.Row
	// Details has the attributes "recency" and "usual", besides any that the producer gave.
	Details graph.Details
	// Times, Amounts, Units and TransferIDs describe the rows of each edge in turn. Each of the last two is nil
	// if no row has one.
	Times       []int64
	Amounts     []float64
	Units       []string
	TransferIDs []string
	// Exempt has the rows that count in Rows, and are in none of the above.
	Exempt []Row
	// FirstRow and LastRow are the times of the earliest and the latest row.
	FirstRow, LastRow int64
}

// A Row is one transfer, with its ids.
type Row struct {
	Source, Target string
	Time           int64
	Weight         float64
	Unit, ID       string
}

func (r Row) fields() rows.Fields {
	return rows.Fields{
		Source: []byte(r.Source), Target: []byte(r.Target), Unit: []byte(r.Unit), ID: []byte(r.ID),
		Time: r.Time, Weight: r.Weight,
	}
}

// Graph returns the window's graph.
func (w *Window) Graph() (*graph.Graph, error) { return graph.New(len(w.IDs), w.Edges, w.Details) }

// Rules are a series' settings. A limit of 0 is no limit.
type Rules struct {
	Width Width
	// Lateness is how long a live window stays open past its end, in event time.
	Lateness int64
	// MaxOpenBytes bounds the memory of the open windows.
	MaxOpenBytes int64
	// MaxAccounts bounds the table of accounts.
	MaxAccounts int
	// MaxKnownBytes bounds the memory of the rows that were taken, by which they are known again. 0 is 16 MiB.
	MaxKnownBytes int64
	// Exempt is applied to each window as it closes. It may be nil.
	Exempt *Exemptions
	// Accounts exempts those that it tags so, too. It may be nil.
	Accounts *directory.Table
}

// Output receives a series' results. An error from Emit stops the call, and the series must then be discarded.
type Output struct {
	Emit   func(*Window) error
	Refuse func(source, target []byte, row rows.Row, reason error)
	// RefuseIn, if set, is called in place of Refuse. The row's batch gives its unit too.
	RefuseIn func(batch *rows.Batch, row rows.Row, reason error)
}

func (out Output) refuse(batch *rows.Batch, row rows.Row, reason error) {
	if out.RefuseIn != nil {
		out.RefuseIn(batch, row, reason)
		return
	}
	out.Refuse(batch.IDs.At(row.Source), batch.IDs.At(row.Target), row, reason)
}

// A Series is the windows of one graph. It closes them in order and without holes.
// Its results depend only on the calls made to it.
type Series struct {
	Rules    Rules
	open     map[int64]*builder
	accounts accounts
	closed   closedIndex
	ids      recentIDs
	position
	// parent is set in the fork that a preview closes windows in.
	parent *Series
}

// position is exported field by field for checkpoints.
type position struct {
	// Next is the first window that is not closed, once Started.
	Next    int64
	Started bool
	// EmptyRun counts the empty windows just before Next. Those past MaxEmptyRun are not yet given.
	EmptyRun int64
	// High is the latest time that is trusted, once HasHigh.
	High    int64
	HasHigh bool
	// Ahead holds rows whose leap in time is not yet confirmed.
	Ahead []heldRow
	// LongestLeaps are the two greatest advances of High, in windows, the greater first.
	// The second is what is usual, since one stray date could make the first.
	LongestLeaps [2]int64
	// Previewing is set while the last preview still holds. It ended at PreviewNext, after PreviewEmptyRun.
	Previewing                   bool
	PreviewNext, PreviewEmptyRun int64
}

// AddSorted takes rows in the order of time. A row closes every window before its own.
func (s *Series) AddSorted(batch *rows.Batch, part []rows.Row, out Output) error {
	for len(part) > 0 {
		index, count := s.Rules.Width.Leading(part)
		if err := s.closeBefore(index, out); err != nil {
			return err
		}
		s.place(index, batch, part[:count], out)
		s.trust(part[count-1].Time)
		part = part[count:]
	}
	return nil
}

// AddSnapshot takes a whole window and closes it. describe lists its vertices apart from the edges.
// The rows' own times are ignored. A refusal is ErrLate or ErrMemory, and changes nothing.
func (s *Series) AddSnapshot(
	time int64,
	batch *rows.Batch,
	describe func(vertex func(id string, attributes map[string]float64)),
	out Output,
) (refusal, err error) {
	index := s.Rules.Width.Index(time)
	refusal = s.admit(index, len(batch.Rows))
	if refusal != nil {
		return refusal, nil
	}
	b := s.builderAt(index)
	b.add(batch, batch.Rows)
	for i := len(b.times) - len(batch.Rows); i < len(b.times); i++ {
		b.times[i] = time
	}
	describe(b.describe)
	s.trust(time)
	return nil, s.closeBefore(index+1, out)
}

// Flush closes every open window, those of held rows included.
func (s *Series) Flush(out Output) error {
	for len(s.Ahead) > 0 {
		s.confirmAhead(out)
	}
	if len(s.open) == 0 {
		return nil
	}
	return s.closeBefore(s.lastOpen()+1, out)
}

// CloseThrough closes the windows up to that of a time, or of the latest trusted row if that is earlier.
func (s *Series) CloseThrough(time int64, out Output) error {
	if !s.HasHigh {
		return nil
	}
	return s.closeBefore(s.Rules.Width.Index(min(time, s.High))+1, out)
}

// IsClosed reports whether a window takes no more rows.
func (s *Series) IsClosed(index int64) bool { return s.Started && index < s.Next }

// HasSeen reports whether an account is in an open window, or is remembered from a closed one.
func (s *Series) HasSeen(number uint64) bool {
	for _, b := range s.open {
		if b.numbers.Find(number) >= 0 {
			return true
		}
	}
	return s.accounts.numbers.Find(number) >= 0
}

// OpenBytes estimates the memory of the open windows.
func (s *Series) OpenBytes() (total int64) {
	for _, b := range s.open {
		total += b.bytes()
	}
	return total
}

func (s *Series) lastOpen() int64 { return slices.Max(slices.Collect(maps.Keys(s.open))) }

func (s *Series) trust(time int64) {
	if s.HasHigh && time <= s.High {
		return
	}
	if s.HasHigh {
		leap := s.Rules.Width.Index(time) - s.Rules.Width.Index(s.High)
		longest := s.LongestLeaps
		s.LongestLeaps = [2]int64{max(longest[0], leap), max(longest[1], min(longest[0], leap))}
	}
	s.High, s.HasHigh = time, true
}

// Leading returns the first row's window and how many rows from the first are in it.
func (w Width) Leading(part []rows.Row) (index int64, count int) {
	index = w.Index(part[0].Time)
	start, end := w.Start(index), w.Start(index+1)
	for count = 1; count < len(part) && part[count].Time >= start && part[count].Time < end; {
		count++
	}
	return index, count
}

func (s *Series) admit(index int64, count int) error {
	switch {
	case s.IsClosed(index):
		return ErrLate
	case s.Rules.MaxOpenBytes > 0 && s.OpenBytes()+16*int64(count) > s.Rules.MaxOpenBytes:
		return ErrMemory
	}
	return nil
}

func (s *Series) builderAt(index int64) *builder {
	if s.open == nil {
		s.open = map[int64]*builder{}
	}
	if s.open[index] == nil {
		s.open[index] = spareBuilders.Get().(*builder)
	}
	return s.open[index]
}

func (s *Series) place(index int64, batch *rows.Batch, part []rows.Row, out Output) {
	refusal := s.admit(index, len(part))
	isFromCommand := part[0].Copy != 0
	part = s.withoutRepeats(index, batch, part)
	if refusal == nil {
		b := s.builderAt(index)
		b.add(batch, part)
		b.fromCommand = b.fromCommand || isFromCommand
		s.Previewing = s.Previewing && index >= s.PreviewNext
		return
	}
	for _, row := range part {
		out.refuse(batch, row, refusal)
	}
}

func (s *Series) closeBefore(end int64, out Output) error {
	s.Ahead = slices.DeleteFunc(s.Ahead, func(held heldRow) bool {
		due := s.Rules.Width.Index(held.Time) < end
		if due {
			s.placeHeld(held, out)
		}
		return due
	})
	for _, index := range slices.Sorted(maps.Keys(s.open)) {
		if index >= end {
			break
		}
		if !s.Started {
			s.Started, s.Next = true, index
		}
		if err := s.passEmpty(index, out); err != nil {
			return err
		}
		if err := s.closeNext(out); err != nil {
			return err
		}
	}
	return s.passEmpty(end, out)
}

func (s *Series) passEmpty(end int64, out Output) error {
	for ; s.Started && s.Next < end && s.EmptyRun < MaxEmptyRun; s.Next, s.EmptyRun = s.Next+1, s.EmptyRun+1 {
		s.Previewing = false
		if err := out.Emit(&Window{Index: s.Next}); err != nil {
			return err
		}
	}
	if s.Started && s.Next < end {
		s.Next, s.EmptyRun = end, s.EmptyRun+end-s.Next
	}
	return nil
}

func (s *Series) closeNext(out Output) error {
	if gap := s.EmptyRun - MaxEmptyRun; gap > 0 {
		if err := out.Emit(&Window{Index: s.Next - gap, Gap: gap}); err != nil {
			return err
		}
	}
	all := s.open[s.Next]
	delete(s.open, s.Next)
	w := s.windowOf(s.Next, all)
	if s.parent != nil {
		s.accounts.borrow(&s.parent.accounts, w.Numbers)
	} else {
		if all.fromCommand {
			s.closed.add(s.Next, all, s.Rules.knownBytes()/wordBytes)
		}
		all.recycle()
	}
	s.Previewing = false
	s.accounts.attach(w, cmp.Or(s.Rules.MaxAccounts, math.MaxInt))
	s.Next, s.EmptyRun = s.Next+1, 0
	return out.Emit(w)
}

// windowOf returns a window without its accounts' past.
func (s *Series) windowOf(index int64, all *builder) *Window {
	w := &Window{Index: index, Rows: int64(len(all.edges))}
	kept, exempt := s.Rules.split(all)
	w.Exempt = exempt
	kept.finish(w)
	if w.Rows == 0 {
		return w
	}
	w.FirstRow, w.LastRow = slices.Min(all.times), slices.Max(all.times)
	if w.FirstRow == unknownTime {
		w.FirstRow, w.LastRow = s.Rules.Width.Start(index), s.Rules.Width.Start(index+1)-1
		for i := range w.Times {
			w.Times[i] = max(w.Times[i], w.FirstRow)
		}
		for i := range w.Exempt {
			w.Exempt[i].Time = max(w.Exempt[i].Time, w.FirstRow)
		}
	}
	return w
}

// A Reach says how far back a series still knows something that a limit has cut short.
type Reach struct {
	// IsCut is set if a limit has made the series forget. All that it had from the window From on is still known.
	IsCut bool
	From  int64
}

// AccountsReach says how far back the table of accounts is whole.
func (s *Series) AccountsReach() Reach {
	a := &s.accounts
	return Reach{IsCut: a.hasForgotten && a.last-a.forgotten < filter.NeverSeen, From: a.forgotten + a.clock.Skipped + 1}
}

// RowsReach says how far back rows that are sent again are known.
func (s *Series) RowsReach() Reach {
	return Reach{IsCut: s.closed.HasForgotten, From: s.closed.Forgotten + 1}
}

// IDsReach says how far back transfers are known by their ids, if that is less than the usual week.
func (s *Series) IDsReach() Reach { return Reach{IsCut: s.ids.IsCut, From: s.ids.PreviousFrom + 1} }
