// Package ingest is the step that turns one graph's rows into numbered snapshots. Its results depend only on
// the calls made to it. Its subpackages read files and cut windows.
package ingest

import (
	"encoding/gob"
	"time"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// A Graph is all that ingest keeps of one graph. After an error other than a Refusal it must be discarded.
type Graph struct {
	name  string
	rules rules
	state state
}

// state is a graph's stored form. Its field names are part of the checkpoint format.
type state struct {
	Settings schemas.Settings
	Series   *window.Series
	Ledger   ledger
	Tally    Tally
	// Sequence is the last snapshot's, and ModelFrom the first since the model was last reset.
	Sequence, ModelFrom int64
	// LastLive is the input message that last fed the graph, or 0 if that was a backfill.
	// Arrival is when it was stored, in Unix milliseconds.
	LastLive uint64
	Arrival  int64
}

// An Arrival says when input came. The graph has no clock of its own.
type Arrival struct {
	// Number is greater for each later input, and never 0.
	Number uint64
	Time   time.Time
}

// Emit receives each window as it closes.
type Emit func(schemas.Header, schemas.Snapshot) error

// A Refusal is a fault of the input or of an order. It leaves the graph as it was.
type Refusal struct{ error }

// Refuse marks an error as a Refusal.
func Refuse(err error) error { return Refusal{err} }

// New returns a graph without rows. Its error is a Refusal of the settings.
func New(name string, settings schemas.Settings) (*Graph, error) {
	g := &Graph{name: name, state: state{Series: &window.Series{}}}
	if err := g.adopt(settings); err != nil {
		return nil, Refusal{err}
	}
	return g, nil
}

// Decode reads a graph that Encode wrote, in this release or an earlier one.
func Decode(name string, in *gob.Decoder) (*Graph, error) {
	g := &Graph{name: name, state: state{Series: &window.Series{}}}
	if err := in.Decode(&g.state); err != nil {
		return nil, err
	}
	return g, g.adopt(g.state.Settings)
}

// Encode saves the graph.
func (g *Graph) Encode(out *gob.Encoder) error { return out.Encode(&g.state) }

func (g *Graph) adopt(settings schemas.Settings) (err error) {
	if g.rules, err = parse(settings); err != nil {
		return err
	}
	g.state.Settings = settings
	g.state.Series.Rules = g.rules.Rules
	return nil
}

// Settings returns the graph's current settings.
func (g *Graph) Settings() schemas.Settings { return g.state.Settings }

// Progress says how far a graph has come.
type Progress struct {
	// Sequence is the last window that was emitted, and ModelFrom the first since the model was last reset.
	Sequence  int64 `json:"sequence"`
	ModelFrom int64 `json:"model_from,omitempty"`
	Tally
}

// Progress returns the graph's progress.
func (g *Graph) Progress() Progress {
	return Progress{Sequence: g.state.Sequence, ModelFrom: g.state.ModelFrom, Tally: g.state.Tally}
}

// A Tally counts the rows that came in batches.
type Tally struct {
	Added   int64 `json:"added"`
	Skipped int64 `json:"skipped"`
	Refused int64 `json:"refused"`
}

// Since returns what was counted after an earlier tally.
func (t Tally) Since(earlier Tally) Tally {
	return Tally{t.Added - earlier.Added, t.Skipped - earlier.Skipped, t.Refused - earlier.Refused}
}

// change runs one change of the series, numbers the windows that it closes, and returns the rows that it refuses.
func (g *Graph) change(emit Emit, apply func(window.Output) error) (refused refusedRows, err error) {
	err = apply(window.Output{Refuse: refused.add, Emit: func(w *window.Window) error {
		g.state.Sequence++
		header := schemas.Header{
			Window:    Describe(g.name, g.state.Sequence, g.rules.Width, w),
			Analysis:  g.state.Settings.Analysis,
			ModelFrom: g.state.ModelFrom,
		}
		header.Season, header.Week = g.rules.Width.Season(w.Index)
		return emit(header, schemas.Snapshot{IDs: w.IDs, Edges: w.Edges, Details: w.Details})
	}})
	return refused, err
}

// rejecting is change for rows whose text is not at hand.
func (g *Graph) rejecting(emit Emit, apply func(window.Output) error) ([]schemas.Rejection, error) {
	refused, err := g.change(emit, apply)
	return refused.appendTo(&rejectedLines{}, g.rules.Width), err
}

// AddSorted takes trusted rows in the order of time. A row closes every window before its own.
func (g *Graph) AddSorted(batch *rows.Batch, emit Emit) ([]schemas.Rejection, error) {
	return g.rejecting(emit, func(out window.Output) error { return g.state.Series.AddSorted(batch, batch.Rows, out) })
}

// Flush closes every open window.
func (g *Graph) Flush(emit Emit) ([]schemas.Rejection, error) {
	g.state.LastLive = 0
	return g.rejecting(emit, g.state.Series.Flush)
}

// CloseThrough closes the windows up to that of a time.
func (g *Graph) CloseThrough(time int64, emit Emit) ([]schemas.Rejection, error) {
	return g.rejecting(emit, func(out window.Output) error { return g.state.Series.CloseThrough(time, out) })
}

// IdleSince returns the number of the last input if a silence until now would close a window, and otherwise 0.
// Only the last healthyFor of the silence counts, since the rest may be an outage's and not the producer's.
func (g *Graph) IdleSince(now time.Time, healthyFor time.Duration) uint64 {
	silence := min(now.Sub(time.UnixMilli(g.state.Arrival)), healthyFor)
	if g.rules.idle == 0 || silence < g.rules.idle || !g.state.Series.Due(g.idleness(now)) {
		return 0
	}
	return g.state.LastLive
}

// Idle takes note of a silence from an input until now. It does nothing if other input has come since.
func (g *Graph) Idle(since uint64, now time.Time, emit Emit) ([]schemas.Rejection, error) {
	if since != g.state.LastLive {
		return nil, nil
	}
	return g.rejecting(emit, func(out window.Output) error { return g.state.Series.Idle(g.idleness(now), out) })
}

func (g *Graph) idleness(now time.Time) window.Idleness {
	return window.Idleness{Since: g.state.Arrival, Now: now.UnixMilli()}
}
