package ingest

import (
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/internal/rows"
)

const (
	maxOpenings = 16
	// Fewer than overlapRows different rows in common never show an overlap.
	overlapRows = 3
	// A source overlaps if it has nearlyAll of the graph's latest rows, or begins with known rows that are less
	// likely than unlikely.
	nearlyAll, unlikely = 0.9, 1e-4
)

// An opening is a source's rows of its first time, where the graph had no later ones. If the graph had rows of that
// very time, the source may overlap them, or may continue an earlier source with rows that only look alike.
// Its exported fields are part of the checkpoint format.
type opening struct {
	Time int64
	// FirstRow is the hash by which the source is known if it is sent again, and SourceID its latest sending.
	FirstRow uint64
	SourceID string
	// Rows counts those that any sending has offered. From the offset NewFrom on, they are new even if they look known.
	Rows, NewFrom int64
}

// latestRows counts the rows of the latest time that commands have added. Repeats counts those that equal an earlier one.
type latestRows struct{ Time, Rows, Repeats int64 }

// add counts the rows of a batch that were not known, unless they are past the graph's latest trusted time.
func (l *latestRows) add(fresh []rows.Row, high int64) {
	if l.Time != high {
		*l = latestRows{Time: high}
	}
	for _, row := range fresh {
		if row.Time == high {
			l.Rows++
			if row.Copy > 1 {
				l.Repeats++
			}
		}
	}
}

// openingOf returns the source's opening, or nil if the plain rule decides all of its rows. Its first batch settles that.
func (g *Graph) openingOf(source rows.Source, batch *rows.Batch, hashes []uint64) *opening {
	o := &g.state.Overlap
	if source.Offset > 0 || len(batch.Rows) == 0 {
		return o.findOpening(func(other opening) bool { return other.SourceID == source.ID })
	}
	series := g.state.Series
	time := batch.Rows[0].Time
	isAtLatest := series.HasHigh && time == series.High
	if source.ID == "" || series.HasHigh && time < series.High || isAtLatest && g.overlapsAtStart(batch, hashes) {
		return nil
	}
	found := o.findOpening(func(other opening) bool { return other.FirstRow == hashes[0] })
	if found == nil {
		o.Openings = append(o.Openings[max(len(o.Openings)+1-maxOpenings, 0):], opening{Time: time, FirstRow: hashes[0]})
		found = &o.Openings[len(o.Openings)-1]
	}
	found.SourceID = source.ID
	found.NewFrom = math.MaxInt64
	if isAtLatest {
		found.NewFrom = found.Rows
	}
	return found
}

func (o *overlap) findOpening(match func(opening) bool) *opening {
	if i := slices.IndexFunc(o.Openings, match); i >= 0 {
		return &o.Openings[i]
	}
	return nil
}

// overlapsAtStart reports whether a source that begins at the graph's latest time has more in common with the
// graph's rows of that time than chance explains.
func (g *Graph) overlapsAtStart(batch *rows.Batch, hashes []uint64) bool {
	time := batch.Rows[0].Time
	var offered, known, knownAtStart float64
	differentKnown := map[uint64]bool{}
	for i, row := range batch.Rows {
		if row.Time != time {
			continue
		}
		offered++
		if copies, _ := g.copies(batch, row, hashes[i]); copies >= int(row.Copy) {
			known++
			differentKnown[hashes[i]] = true
		}
		if known == offered {
			knownAtStart = float64(len(differentKnown))
		}
	}
	if known == offered && g.state.Series.IsClosed(g.rules.Width.Index(time)) {
		return true
	}
	if len(differentKnown) < overlapRows {
		return false
	}
	latest := g.state.Overlap.Latest
	if latest.Time != time || latest.Rows == 0 { // The rows are a producer's, or from before a migration.
		return true
	}
	// The chance that a new row equals an earlier one is about the share of rows that have a twin (Good, 1953).
	chance := min(float64(2*latest.Repeats+1)/float64(latest.Rows+1), 1)
	isWholeBatch := batch.Full() && int(known) == len(batch.Rows)
	return known >= nearlyAll*float64(latest.Rows) || isWholeBatch ||
		known > 2*chance*offered+overlapRows || math.Pow(chance, knownAtStart) < unlikely
}
