package ingest

import (
	"slices"
	"sort"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/rows"
)

const (
	// At a seam, overlapRows different rows in common show an overlap. Fewer may be a coincidence.
	overlapRows = 3
	maxSeams    = 16
)

// overlap is what tells a command's new rows from known ones, besides the rows that the windows hold.
//
// The rule is that the nth copy of a row in a source is known if the graph has n copies of it. The one exception is
// a seam: a source that begins at the graph's latest time may continue an earlier one, with rows that only look alike.
// Its exported fields are part of the checkpoint format.
type overlap struct {
	Seams []seam
	// Version1 has the sorted hashes of the last rows that were sent before the graph was migrated from that format.
	// If it lacks earlier ones, so that windows before Version1Next cannot be checked, Version1Short is set.
	Version1      []uint32
	Version1Short bool
	Version1Next  int64
	// Version1High is the latest time of those rows.
	Version1High int64
	// Version1Copies numbers the rows of a command of that release, which does not do so itself.
	Version1Copies rows.CopyCounter
}

// A seam is the start of a source whose rows of that Time are new, even if the graph has equal ones.
type seam struct {
	Time int64
	// FirstRow is the hash by which the source is known if it is sent again, and SourceID its latest sending.
	FirstRow uint64
	SourceID string
	// Rows counts its rows that have been offered. Resent counts those that were before its latest sending.
	Rows, Resent int64
}

// ledgerV1 has the fields of format version 1 that are still of use.
type ledgerV1 struct {
	Recent  []uint32
	Dropped int64
}

func (o *overlap) inherit(ledger *ledgerV1, series *window.Series) {
	if ledger == nil {
		return
	}
	o.Version1 = slices.Sorted(slices.Values(ledger.Recent))
	o.Version1Short = ledger.Dropped > 0 && series.Started
	o.Version1Next = series.Next
	o.Version1High = series.High
}

// withoutKnown returns the batch's rows that the graph has not taken before.
func (g *Graph) withoutKnown(source rows.Source, batch *rows.Batch) (fresh []rows.Row) {
	o := &g.state.Overlap
	if source.ID == "" {
		if source.Offset == 0 {
			o.Version1Copies = rows.CopyCounter{}
		}
		o.Version1Copies.Number(batch, source.Live)
	}
	hashes := batch.Hashes()
	seam := g.seamOf(source, batch, hashes)
	for i, row := range batch.Rows {
		copies, remembered := g.copies(batch, row, hashes[i])
		known := copies >= int(row.Copy)
		if seam != nil && row.Time == seam.Time {
			offset := source.Offset + int64(i)
			known = known && offset < seam.Resent
			seam.Rows = max(seam.Rows, offset+1)
		}
		switch {
		case known:
		case remembered:
			fresh = append(fresh, row)
		default:
			g.state.Tally.Unchecked++
		}
	}
	return fresh
}

// copies counts the graph's rows that equal one of a batch. remembered is false if it may have more.
func (g *Graph) copies(batch *rows.Batch, row rows.Row, hash uint64) (copies int, remembered bool) {
	copies, remembered = g.state.Series.Copies(row.Time, hash)
	o := &g.state.Overlap
	if len(o.Version1) == 0 || row.Time > o.Version1High {
		return copies, remembered
	}
	source := xxhash.Sum64(batch.IDs.At(row.Source))
	target := xxhash.Sum64(batch.IDs.At(row.Target))
	old := uint32(rows.Hash(source, target, 0, row.Time, row.Weight))
	first, _ := slices.BinarySearch(o.Version1, old)
	copies += sort.Search(len(o.Version1)-first, func(i int) bool { return o.Version1[first+i] > old })
	tooOld := o.Version1Short && g.rules.Width.Index(row.Time) < o.Version1Next
	return copies, remembered && !tooOld
}

// seamOf returns the source's seam, or nil if it has none. A source's first batch decides.
func (g *Graph) seamOf(source rows.Source, batch *rows.Batch, hashes []uint64) *seam {
	o := &g.state.Overlap
	if source.Offset > 0 || len(batch.Rows) == 0 {
		return o.findSeam(func(s seam) bool { return s.SourceID == source.ID })
	}
	series := g.state.Series
	time := batch.Rows[0].Time
	isBehind := series.HasHigh && time < series.High || series.IsClosed(g.rules.Width.Index(time))
	if source.ID == "" || isBehind || g.overlapsAtStart(batch, hashes) {
		return nil
	}
	if sent := o.findSeam(func(s seam) bool { return s.FirstRow == hashes[0] }); sent != nil {
		sent.SourceID = source.ID
		sent.Resent = sent.Rows
		return sent
	}
	o.Seams = append(o.Seams, seam{Time: time, FirstRow: hashes[0], SourceID: source.ID})
	o.Seams = o.Seams[max(len(o.Seams)-maxSeams, 0):]
	return &o.Seams[len(o.Seams)-1]
}

func (o *overlap) findSeam(match func(seam) bool) *seam {
	if i := slices.IndexFunc(o.Seams, match); i >= 0 {
		return &o.Seams[i]
	}
	return nil
}

// overlapsAtStart reports whether enough different rows of a source's first time are in the graph just as often.
func (g *Graph) overlapsAtStart(batch *rows.Batch, hashes []uint64) bool {
	lastCopy := map[uint64]rows.Row{}
	for i, row := range batch.Rows {
		if row.Time == batch.Rows[0].Time {
			lastCopy[hashes[i]] = row
		}
	}
	moreMayFollow := batch.Full() && batch.Rows[len(batch.Rows)-1].Time == batch.Rows[0].Time
	inCommon := 0
	for hash, row := range lastCopy {
		copies, _ := g.copies(batch, row, hash)
		if copies == int(row.Copy) || moreMayFollow && copies > int(row.Copy) {
			inCommon++
		}
	}
	return inCommon >= overlapRows
}
