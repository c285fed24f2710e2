package cases

import (
	"bytes"
	"cmp"
	"encoding/gob"
	"errors"
	"fmt"

	"github.com/graphsaw/graphsaw/trainer/internal/flows"
	"github.com/graphsaw/graphsaw/trainer/internal/trails"
)

// stateVersion 1 is read too: see version1.go.
const stateVersion = 2

// storedHead begins a graph's stored form, in every version.
type storedHead struct{ Version int }

// Clone returns a graph that can take other windows than this one. The two share their rows, so a clone of a large
// graph takes a small part of its memory. One may be encoded while the other goes on.
func (g *Graph) Clone() *Graph {
	g.prepare()
	clone := &Graph{index: g.index.Clone(), trails: g.trails.Clone(), state: g.state, ranker: g.ranker}
	clone.state.Memory, clone.state.Waiting = g.state.Memory.Clone(), g.state.Waiting.clone()
	clone.state.Watch = g.state.Watch.Clone()
	return clone
}

// Bytes estimates the graph's memory, as --case-memory counts it.
func (g *Graph) Bytes() int64 {
	g.prepare()
	return g.index.Bytes + g.trails.Bytes() + g.state.Watch.Bytes()
}

// Encode writes the graph in small pieces. Unlike GobEncode, it makes no copy of the whole.
func (g *Graph) Encode(out *gob.Encoder) error {
	g.prepare()
	return cmp.Or(out.Encode(storedHead{stateVersion}), out.Encode(&g.state), g.index.Encode(out), g.trails.Encode(out))
}

// Decode replaces the graph with one that Encode wrote.
func (g *Graph) Decode(in *gob.Decoder) (err error) {
	*g = Graph{}
	var head storedHead
	if err := in.Decode(&head); err != nil {
		return err
	}
	if head.Version > stateVersion {
		return fmt.Errorf("the cases were saved in format %d, and this graphsaw reads up to %d; upgrade it",
			head.Version, stateVersion)
	} else if head.Version < stateVersion {
		return errVersion1
	}
	if err := in.Decode(&g.state); err != nil {
		return err
	}
	g.state.Memory.Bind()
	if g.index, err = flows.Decode(in); err != nil {
		return err
	}
	g.trails, err = trails.Decode(in)
	return err
}

var errVersion1 = errors.New("the cases are in format 1, which only GobDecode reads")

// GobEncode implements gob.GobEncoder.
func (g Graph) GobEncode() ([]byte, error) {
	var data bytes.Buffer
	err := g.Encode(gob.NewEncoder(&data))
	return data.Bytes(), err
}

// GobDecode implements gob.GobDecoder. It reads what any release wrote.
func (g *Graph) GobDecode(data []byte) error {
	err := g.Decode(gob.NewDecoder(bytes.NewReader(data)))
	if errors.Is(err, errVersion1) {
		return g.migrate(data)
	}
	return err
}
