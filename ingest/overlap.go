package ingest

import (
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/rows"
)

// overlap is what tells a command's new rows from known ones, besides the rows that the windows hold.
//
// The rule is that the nth copy of a row in a source is known if the graph has n copies of it. The one exception is
// a source that continues an earlier one within a single time: see opening.
// Its exported fields are part of the checkpoint format.
type overlap struct {
	Openings []opening
	Latest   latestRows
	Version1 version1Rows
}

// version1Rows is what is known of the rows that commands sent before the graph was migrated from format version 1.
type version1Rows struct {
	// Hashes has the latest of them, sorted. It is consulted for times from From through High.
	Hashes     []uint32
	From, High int64
	// If there were more, IsIncomplete is set, and the windows before Next cannot be checked.
	IsIncomplete bool
	Next         int64
	// Copies numbers the rows of batches that were still in the input at the migration, which have no numbers.
	Copies rows.CopyCounter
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
	o.Version1 = version1Rows{
		Hashes:       slices.Sorted(slices.Values(ledger.Recent)),
		From:         -rows.MaxTime,
		High:         series.High,
		IsIncomplete: ledger.Dropped > 0 && series.Started,
		Next:         series.Next,
	}
}

// withoutKnown returns the batch's rows that the graph has not taken before.
func (g *Graph) withoutKnown(source rows.Source, batch *rows.Batch) (fresh []rows.Row) {
	o := &g.state.Overlap
	if source.ID == "" {
		if source.Offset == 0 {
			o.Version1.Copies = rows.CopyCounter{}
		}
		o.Version1.Copies.Number(batch, source.Live)
	}
	hashes := batch.Hashes()
	opening := g.openingOf(source, batch, hashes)
	for i, row := range batch.Rows {
		copies, remembered := g.copies(batch, row, hashes[i])
		known := copies >= int(row.Copy)
		if opening != nil && row.Time == opening.Time && row.ID == 0 {
			offset := source.Offset + int64(i)
			opening.Rows = max(opening.Rows, offset+1)
			if offset >= opening.NewFrom {
				known = false
				row.Copy += int32(copies) // If it is late, a rebuild must not take it for one of the graph's own.
			}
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
	if row.ID != 0 && copies == 0 { // It may have been taken before its id was read.
		copies, _ = g.state.Series.Copies(row.Time, batch.Fields(row).Hash(row.Time))
	}
	old := &g.state.Overlap.Version1
	if len(old.Hashes) == 0 || row.Time < old.From || row.Time > old.High {
		return copies, remembered
	}
	// That version knew no units, and hashed ids as they were spelled.
	source := xxhash.Sum64(batch.IDs.At(row.Source))
	target := xxhash.Sum64(batch.IDs.At(row.Target))
	copies += rows.CountHash(old.Hashes, rows.Hash(source, target, 0, row.Time, row.Weight))
	tooOld := old.IsIncomplete && g.rules.Width.Index(row.Time) < old.Next
	return copies, remembered && !tooOld
}
