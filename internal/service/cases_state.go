package service

import (
	"cmp"
	"encoding/gob"
	"encoding/json"
	"maps"
	"slices"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

// casework is what is kept of one graph.
type casework struct {
	Graph cases.Graph
	// Early has the last state of each case that a provisional window announced, so that its closing does not again.
	Early map[string]earlyAlert
	// Provisional has the windows that fork has taken beyond those of Graph.
	Provisional []provisionalWindow
	fork        *cases.Graph
	// reported is the model that status has, if it is known.
	reported *schemas.CaseModel
}

type earlyAlert struct{ Revision, Sequence int64 }

type provisionalWindow struct {
	schemas.Header
	Snapshot []byte
}

// caseGraphs is the state of the cases stage.
type caseGraphs bus.ByGraph[bus.Logged[casework]]

// storedCasework comes before a graph in a checkpoint. The graph follows in pieces, so it is never held twice.
type storedCasework struct {
	Position bus.LogPosition
	Early    map[string]earlyAlert
	// Headers, as JSON, and Snapshots are those of the provisional windows.
	Headers, Snapshots [][]byte
}

// Encode implements bus.State.
func (s caseGraphs) Encode(out *gob.Encoder) error {
	for name, g := range s {
		stored := storedCasework{Position: g.Position, Early: g.State.Early}
		for _, window := range g.State.Provisional {
			header, err := json.Marshal(window.Header)
			if err != nil {
				return err
			}
			stored.Headers = append(stored.Headers, header)
			stored.Snapshots = append(stored.Snapshots, window.Snapshot)
		}
		if err := cmp.Or(out.Encode(name), out.Encode(stored), g.State.Graph.Encode(out)); err != nil {
			return err
		}
	}
	return nil
}

// DecodeGraph implements bus.State.
func (s caseGraphs) DecodeGraph(version int, name string, in *gob.Decoder) error {
	g := new(bus.Logged[casework])
	s[name] = g
	if version <= 2 {
		var old bus.Logged[struct {
			Graph cases.Graph
			Early map[string]earlyAlert
		}]
		err := in.Decode(&old)
		g.Position, g.State = old.Position, casework{Graph: old.State.Graph, Early: old.State.Early}
		return err
	}
	var stored storedCasework
	if err := in.Decode(&stored); err != nil {
		return err
	}
	g.Position, g.State.Early = stored.Position, stored.Early
	for i, header := range stored.Headers {
		window := provisionalWindow{Snapshot: stored.Snapshots[i]}
		if err := json.Unmarshal(header, &window.Header); err != nil {
			return err
		}
		g.State.Provisional = append(g.State.Provisional, window)
	}
	return g.State.Graph.Decode(in)
}

// freezeAbove is the size from which cloning the graphs is much quicker than encoding them.
const freezeAbove = 32 << 20

// Freeze implements bus.Freezer. The clones share the graphs' rows.
func (s caseGraphs) Freeze() bus.State {
	var largest int64
	for _, g := range s {
		largest = max(largest, g.State.Graph.Bytes())
	}
	if largest < freezeAbove {
		return nil
	}
	frozen := caseGraphs{}
	for name, g := range s {
		frozen[name] = &bus.Logged[casework]{Position: g.Position, State: casework{
			Graph: *g.State.Graph.Clone(), Early: maps.Clone(g.State.Early), Provisional: slices.Clip(g.State.Provisional),
		}}
	}
	return frozen
}
