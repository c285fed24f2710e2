package ingest

import (
	"time"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/schemas"
)

// provisionalWindows keeps track of what silence has emitted. Its exported fields are part of the checkpoint format.
type provisionalWindows struct {
	// Total counts all that were ever emitted, and Count those of the last preview.
	Total int64
	Count int
	// Forms has, by sequence, the form in which each one that has not closed was last emitted.
	Forms map[int64]windowForm
	// ClosedRows counts the rows of all closed windows.
	ClosedRows int64
	// Resumed is a time up to which every silence is over, once HasResumed.
	Resumed    int64
	HasResumed bool
	// EmptyThrough is the end of the last empty window that silence has emitted, while HasEmpty and no row has come.
	EmptyThrough int64
	HasEmpty     bool
	// NotifiedThrough is the end of the last window that was emitted before a rebuild, once HasNotified.
	NotifiedThrough int64
	HasNotified     bool
}

// resume ends the silence behind the empty windows so far, although they may not close for a while.
func (s *provisionalWindows) resume() {
	if s.HasEmpty {
		s.resumeThrough(s.EmptyThrough)
		s.HasEmpty = false
	}
}

func (s *provisionalWindows) resumeThrough(time int64) {
	if !s.HasResumed || time > s.Resumed {
		s.Resumed, s.HasResumed = time, true
	}
}

// wasNotified reports whether people have had their chance to hear of a window before a rebuild.
func (s *provisionalWindows) wasNotified(header schemas.Header) bool {
	return s.HasNotified && header.End.Value <= s.NotifiedThrough
}

func (s *provisionalWindows) notifiedThrough(end int64) {
	if !s.HasNotified || end > s.NotifiedThrough {
		s.NotifiedThrough, s.HasNotified = end, true
	}
}

// A windowForm tells whether a window has changed. Windows only gain rows, so counts are enough.
// RowsBefore matters since the accounts' past is part of a snapshot.
type windowForm struct{ Start, End, Rows, RowsBefore int64 }

func formOf(header schemas.Header, rowsBefore int64) windowForm {
	if header.Vertices == 0 {
		rowsBefore = 0
	}
	return windowForm{header.Start.Value, header.End.Value, header.Rows, rowsBefore}
}

// closed takes note of a closed window, and reports whether it has been emitted in this form.
func (s *provisionalWindows) closed(header schemas.Header) (unchanged bool) {
	earlier, wasEmitted := s.Forms[header.Sequence]
	unchanged = wasEmitted && earlier == formOf(header, s.ClosedRows)
	delete(s.Forms, header.Sequence)
	s.ClosedRows += header.Rows
	return unchanged
}

// Resumed returns a time up to which every silence is over, because rows have come since. It may be nil.
func (g *Graph) Resumed() *int64 {
	if !g.state.Provisional.HasResumed {
		return nil
	}
	return new(g.state.Provisional.Resumed)
}

// order returns the Header.Order of the last window that was emitted.
func (g *Graph) order() int64 { return g.state.Sequence + g.state.Provisional.Total }

// IdleSince returns the number of the last input if a silence until now would give a window, and otherwise 0.
// Only the last healthyFor of the silence counts, since the rest may be an outage's and not the producer's.
func (g *Graph) IdleSince(now time.Time, healthyFor time.Duration) uint64 {
	silence := min(now.Sub(time.UnixMilli(g.state.Arrival)), healthyFor)
	if g.rules.idle == 0 || silence < g.rules.idle || !g.state.Series.Due(g.idleness(now)) {
		return 0
	}
	return g.state.LastLive
}

// Idle takes note of a silence from an input until now, unless other input has come since. It emits the windows
// that are over as provisional, and closes none, so that a producer which catches up loses no row.
//
// Provisional windows come in runs. A run begins at the first window that is not closed, and later calls
// extend it, until rows change one of its windows or close one.
func (g *Graph) Idle(since uint64, now time.Time, emit Emit) ([]schemas.Rejection, error) {
	if since != g.state.LastLive {
		return nil, nil
	}
	change := g.begin(emit)
	windows, extends := g.state.Series.Preview(g.idleness(now), change.output())
	emitted := &g.state.Provisional
	if !extends {
		emitted.Count = 0
	}
	if emitted.Forms == nil {
		emitted.Forms = map[int64]windowForm{}
	}
	rowsBefore := emitted.ClosedRows
	for i, w := range windows {
		header := g.header(g.state.Sequence+1+int64(i), w)
		form := formOf(header, rowsBefore)
		rowsBefore += w.Rows
		if i < emitted.Count {
			continue
		}
		if w.Rows == 0 {
			emitted.EmptyThrough, emitted.HasEmpty = header.End.Value, true
		}
		emitted.Count++
		emitted.Total++
		header.Number = g.order()
		header.Provisional = true
		header.Backfill = emitted.wasNotified(header)
		header.Unchanged = emitted.Forms[header.Sequence] == form
		emitted.Forms[header.Sequence] = form
		if err := emit(header, g.snapshotOf(w)); err != nil {
			return nil, err
		}
	}
	return change.end(nil)
}

// IdleAsVersion1 is Idle as format version 1 had it, which closes the windows. It replays that version's input.
func (g *Graph) IdleAsVersion1(since uint64, now time.Time, emit Emit) ([]schemas.Rejection, error) {
	if since != g.state.LastLive {
		return nil, nil
	}
	change := g.begin(emit)
	return change.end(g.state.Series.Idle(g.idleness(now), change.output()))
}

// withdrawPreview makes the next silence emit the provisional windows again, under new settings.
func (g *Graph) withdrawPreview() {
	g.state.Series.Previewing = false
	g.state.Provisional.Forms = nil
}

func (g *Graph) idleness(now time.Time) window.Idleness {
	return window.Idleness{Since: g.state.Arrival, Now: now.UnixMilli()}
}
