package service

import (
	"encoding/gob"
	"errors"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/internal/bus"
)

// partitionEntry names the entry of a checkpoint that is no one graph's. No graph can have this name.
const partitionEntry = "."

// ingestState is all that ingest keeps of a partition.
type ingestState struct {
	graphs map[string]*ingest.Graph
	// epochs has each name whose epoch is not 0, also after its graph has been deleted.
	epochs map[string]int64
	recent bus.DeduplicationIndex
}

// savedPartition is the stored form of the partition's entry.
type savedPartition struct {
	Epochs map[string]int64
	Recent bus.DeduplicationIndex
}

func newIngestState() ingestState {
	return ingestState{graphs: map[string]*ingest.Graph{}, epochs: map[string]int64{}}
}

func (s *ingestState) Encode(out *gob.Encoder) error {
	for name, g := range s.graphs {
		if err := errors.Join(out.Encode(name), g.Encode(out)); err != nil {
			return err
		}
	}
	return errors.Join(out.Encode(partitionEntry), out.Encode(savedPartition{s.epochs, s.recent}))
}

func (s *ingestState) DecodeGraph(_ int, name string, in *gob.Decoder) (err error) {
	if name != partitionEntry {
		s.graphs[name], err = ingest.Decode(name, in)
		return err
	}
	saved := savedPartition{Epochs: s.epochs}
	err = in.Decode(&saved)
	s.epochs, s.recent = saved.Epochs, saved.Recent
	return err
}
