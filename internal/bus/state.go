package bus

import (
	"encoding/gob"
	"errors"
	"io"
)

// A State is all that a checkpoint keeps of a stage.
type State interface {
	Encode(*gob.Encoder) error
	// DecodeGraph reads the part of one graph, whose name has been read, from a checkpoint of some format version.
	DecodeGraph(version int, name string, in *gob.Decoder) error
}

// A Freezer is a State that may be too large to encode while its partition waits.
type Freezer interface {
	// Freeze returns a copy that later input does not change, or nil if the state is small.
	Freeze() State
}

// ByGraph is a State with a T for each graph. T's gob form is a stored format.
type ByGraph[T any] map[string]*T

// At returns a graph's state, which is the zero T at first.
func (s ByGraph[T]) At(graph string) *T {
	if s[graph] == nil {
		s[graph] = new(T)
	}
	return s[graph]
}

// Encode writes graph by graph, which keeps the encoder's buffer small.
func (s ByGraph[T]) Encode(out *gob.Encoder) error {
	for graph, state := range s {
		if err := errors.Join(out.Encode(graph), out.Encode(state)); err != nil {
			return err
		}
	}
	return nil
}

// DecodeGraph implements State. A T whose form has changed since version 1 has a method DecodeVersion1.
func (s ByGraph[T]) DecodeGraph(version int, name string, in *gob.Decoder) error {
	migrator, migrates := any(s.At(name)).(interface{ DecodeVersion1(*gob.Decoder) error })
	if migrates && version == 1 {
		return migrator.DecodeVersion1(in)
	}
	return in.Decode(s.At(name))
}

func decodeState(state State, version int, in *gob.Decoder) error {
	for {
		var graph string
		err := in.Decode(&graph)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err == nil {
			err = state.DecodeGraph(version, graph, in)
		}
		if err != nil {
			return err
		}
	}
}
