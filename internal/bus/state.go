package bus

import (
	"encoding/gob"
	"errors"
	"io"
)

// A State is all that a checkpoint keeps of a stage.
type State interface {
	encode(*gob.Encoder) error
	decode(*gob.Decoder) error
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

// encode writes graph by graph, which keeps the encoder's buffer small.
func (s ByGraph[T]) encode(out *gob.Encoder) error {
	for graph, state := range s {
		if err := errors.Join(out.Encode(graph), out.Encode(state)); err != nil {
			return err
		}
	}
	return nil
}

func (s ByGraph[T]) decode(in *gob.Decoder) error {
	for {
		var graph string
		err := in.Decode(&graph)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err == nil {
			err = in.Decode(s.At(graph))
		}
		if err != nil {
			return err
		}
	}
}
