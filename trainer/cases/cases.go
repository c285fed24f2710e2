// Package cases is the step that finds small, slow schemes: connected sets of rows that may span many windows.
// It ranks them, keeps their alerts within a budget, and learns from analysts' verdicts.
// docs/cases.md has the method and the limits.
package cases

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/internal/keyed"
	"github.com/graphsaw/graphsaw/trainer/internal/rank"
	"github.com/graphsaw/graphsaw/trainer/internal/trails"
)

const (
	// maxNewCases bounds the cases that one window can open. The most promising are taken.
	maxNewCases = 1024
	// maxCompacted bounds the accounts, rows and trails of a graph that is worth packing between windows.
	maxCompacted = 1 << 16
	dayInMillis  = 24 * 60 * 60 * 1000
	stateVersion = 1
)

// A Graph is all that is kept of one graph's cases. The zero value is ready, and encoding/gob stores it exactly.
// The same windows and verdicts always give the same updates. It is not safe for concurrent use.
type Graph struct{ state state }

type state struct {
	Version int
	Finder  trails.Finder
	Memory  rank.Memory
	// Waiting has the verdicts that do not count yet.
	Waiting waitingVerdicts
	// JudgedCases has the keys of the cases that verdicts have named, whether those count yet or not.
	JudgedCases keyed.Table[bool]
}

// An Update is a new state of a case.
type Update struct {
	Case schemas.Case `json:"case"`
	// Announce is set if the case has become an alert, or is an alert that has grown, and is not dismissed.
	Announce bool `json:"announce,omitempty"`
}

// A candidate is a trail that has changed, and is or may become a case.
type candidate struct {
	trail    *trails.Trail
	strength trails.Strength
	promise  float64
}

// Observe takes the graph's next window, and returns the cases that it opened or changed, highest score first.
// It does nothing if the analysis has cases off. After an error the graph must be discarded.
func (g *Graph) Observe(ctx context.Context, header schemas.Header, snapshot schemas.Snapshot) ([]Update, error) {
	if header.Analysis.Cases == schemas.Off {
		return nil, nil
	}
	window, err := windowOf(header, snapshot)
	if err != nil {
		return nil, err
	}
	g.applyVerdicts(header.Start.Value)
	if err := g.state.Memory.Refit(ctx); err != nil {
		return nil, err
	}
	changed, err := g.state.Finder.Add(ctx, window)
	if err != nil {
		return nil, err
	}
	rate := cmp.Or(header.Analysis.CaseRate, rank.DefaultRate)
	days := float64(header.End.Value-header.Start.Value) / float64(window.Day)
	g.state.Memory.Pass(days, rate, len(window.Times) > 0)
	var reports []report
	for _, c := range g.candidates(changed, rate) {
		next, err := g.report(ctx, header, c)
		if err != nil {
			return nil, err
		}
		reports = append(reports, next)
	}
	slices.SortStableFunc(reports, func(a, b report) int { return cmp.Compare(b.Score, a.Score) })
	updates := make([]Update, len(reports))
	for i, r := range reports {
		updates[i] = g.decide(r, rate)
	}
	return updates, nil
}

func widthOf(header schemas.Header) int64 {
	return max((header.End.Value-header.Start.Value)/max(header.Gap, 1), 1)
}

// dayOf returns the length of a day on a graph's clock. In steps, one window counts as a day.
func dayOf(header schemas.Header) int64 {
	if header.Start.IsStep() {
		return widthOf(header)
	}
	return dayInMillis
}

// windowOf returns a snapshot's rows. A snapshot of format version 1 has none.
func windowOf(header schemas.Header, s schemas.Snapshot) (trails.Window, error) {
	w := trails.Window{End: header.End.Value, Width: widthOf(header), Day: dayOf(header)}
	if len(s.Times) == 0 {
		return w, nil
	}
	fits := len(s.Details.Repeats) == len(s.Edges)
	rows := 0
	for i := 0; fits && i < len(s.Edges); i++ {
		edge := s.Edges[i]
		rows += int(s.Details.Repeats[i])
		fits = min(edge.Source, edge.Target, s.Details.Repeats[i]) >= 0 && int(max(edge.Source, edge.Target)) < len(s.IDs)
	}
	if !fits || len(s.Times) != rows || len(s.Amounts) != rows || len(s.Units) != 0 && len(s.Units) != rows {
		return w, errors.New("the snapshot's lists of accounts, edges and rows do not fit together")
	}
	w.IDs = s.IDs
	w.Edges = s.Edges
	w.Repeats = s.Details.Repeats
	w.Times = s.Times
	w.Amounts = s.Amounts
	if len(s.Units) > 0 {
		w.Units = s.Units
	}
	return w, nil
}

// candidates returns the changed trails that are cases already, and then the most promising of the others.
func (g *Graph) candidates(changed []*trails.Trail, rate float64) []candidate {
	var chosen, fresh []candidate
	for _, trail := range changed {
		c := candidate{trail: trail, strength: trail.Strength()}
		c.promise = c.strength.Promise()
		if len(trail.Cases) > 0 {
			chosen = append(chosen, c)
		} else if c.promise > 0 {
			fresh = append(fresh, c)
		}
	}
	slices.SortStableFunc(fresh, func(a, b candidate) int { return cmp.Compare(b.promise, a.promise) })
	for _, c := range fresh[:min(len(fresh), maxNewCases)] {
		if !g.state.Memory.Admit(c.promise, rate) {
			break
		}
		chosen = append(chosen, c)
	}
	return chosen
}

// Compact shrinks a small graph to a fraction of its memory until the next Observe. It changes no result, and
// adds up to a millisecond or so to each window. Call it after Observe if you hold very many graphs.
func (g *Graph) Compact() {
	if g.state.Finder.Entries() <= maxCompacted {
		g.state.Finder.Pack()
	}
}

// GobEncode implements gob.GobEncoder.
func (g Graph) GobEncode() ([]byte, error) {
	var data bytes.Buffer
	g.state.Version = stateVersion
	err := gob.NewEncoder(&data).Encode(&g.state)
	return g.state.Finder.AppendBulk(data.Bytes()), err
}

// GobDecode implements gob.GobDecoder.
func (g *Graph) GobDecode(data []byte) error {
	*g = Graph{}
	rest := bytes.NewBuffer(data)
	if err := gob.NewDecoder(rest).Decode(&g.state); err != nil {
		return err
	}
	if g.state.Version > stateVersion {
		return fmt.Errorf("the cases were saved in format %d, and this graphsaw reads up to %d; upgrade it",
			g.state.Version, stateVersion)
	}
	return g.state.Finder.RestoreBulk(rest.Bytes())
}
