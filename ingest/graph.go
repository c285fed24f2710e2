// Package ingest is the step that turns one graph's rows into numbered snapshots. Its results depend only on
// the calls made to it. Its subpackages read files and cut windows.
package ingest

import (
	"encoding/gob"
	"time"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// A Graph is all that ingest keeps of one graph. After an error other than a Refusal it must be discarded.
type Graph struct {
	name  string
	rules rules
	state state
	// late has the late rows that TakeLate has not yet given.
	late []*rows.Batch
	// changedAccounts has the entries that TakeAccounts has not yet given.
	changedAccounts *directory.Table
	listed          Listed
}

// state is a graph's stored form. Its field names are part of the checkpoint format.
type state struct {
	Settings schemas.Settings
	Series   *window.Series
	Overlap  overlap
	// Ledger is what format version 1 knew of the rows that commands had sent. Decode moves it into Overlap.
	Ledger      *ledgerV1
	Tally       Tally
	Losses      losses
	Provisional provisionalWindows
	// Accounts is nil until some account has a name, a tag or a column.
	Accounts *directory.Table
	Produced produced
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
	g.state.Overlap.inherit(g.state.Ledger, g.state.Series)
	g.state.Ledger = nil
	return g, g.adopt(g.state.Settings)
}

// Encode saves the graph.
func (g *Graph) Encode(out *gob.Encoder) error { return out.Encode(&g.state) }

func (g *Graph) adopt(settings schemas.Settings) (err error) {
	if g.rules, err = parse(settings); err != nil {
		return err
	}
	g.state.Settings = settings
	g.useRules()
	return nil
}

// Settings returns the graph's current settings.
func (g *Graph) Settings() schemas.Settings { return g.state.Settings }

// Progress says how far a graph has come.
type Progress struct {
	// Sequence is the last window that has closed, and ModelFrom the first since the model was last reset.
	Sequence  int64 `json:"sequence"`
	ModelFrom int64 `json:"model_from,omitempty"`
	// Order is the Header.Order of the last window that was emitted, whether closed or provisional.
	Order int64 `json:"order,omitempty"`
	Tally
	Intake schemas.Intake `json:"intake,omitzero"`
	Listed Listed         `json:"listed,omitzero"`
}

// Listed counts the accounts that lists have added since the last call of Configure, and those of them that the
// graph's rows have had.
type Listed struct {
	Accounts int `json:"accounts"`
	Seen     int `json:"seen"`
}

// Progress returns the graph's progress.
func (g *Graph) Progress() Progress {
	return Progress{
		Sequence:  g.state.Sequence,
		ModelFrom: g.state.ModelFrom,
		Order:     g.order(),
		Tally:     g.state.Tally,
		Intake:    g.Intake(),
		Listed:    g.listed,
	}
}

// A Tally counts the rows that came in batches.
type Tally struct {
	Added   int64 `json:"added"`
	Skipped int64 `json:"skipped"`
	Refused int64 `json:"refused"`
	// Unchecked counts those of Skipped whose windows are too old for their rows to be remembered.
	Unchecked int64 `json:"unchecked,omitempty"`
	// Repeats counts those that were left out because their ids had come before. They are not in Added.
	Repeats int64 `json:"repeats,omitempty"`
}

// Since returns what was counted after an earlier tally, or all of t if the graph has begun anew since.
func (t Tally) Since(earlier Tally) Tally {
	if t.Added < earlier.Added || t.Skipped < earlier.Skipped || t.Refused < earlier.Refused {
		return t
	}
	return Tally{
		Added:     t.Added - earlier.Added,
		Skipped:   t.Skipped - earlier.Skipped,
		Refused:   t.Refused - earlier.Refused,
		Unchecked: t.Unchecked - earlier.Unchecked,
		Repeats:   t.Repeats - earlier.Repeats,
	}
}

// AddSorted takes trusted rows in the order of time. A row closes every window before its own.
func (g *Graph) AddSorted(batch *rows.Batch, emit Emit) ([]schemas.Rejection, error) {
	change := g.begin(emit)
	return change.end(g.state.Series.AddSorted(batch, batch.Rows, change.output()))
}

// Flush trusts every held row, and closes every open window.
func (g *Graph) Flush(emit Emit) ([]schemas.Rejection, error) {
	g.state.LastLive = 0
	change := g.begin(emit)
	change.cut = true
	return change.end(g.state.Series.Flush(change.output()))
}
