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
	// epochs has each graph whose epoch is not 0.
	epochs map[string]int64
	// lastEpoch is the partition's latest. New graphs begin in it, so a deleted graph's name need not be kept.
	lastEpoch int64
	recent    bus.DeduplicationIndex
}

// savedPartition is the stored form of the partition's entry.
type savedPartition struct {
	Epochs    map[string]int64
	LastEpoch int64
	Recent    bus.DeduplicationIndex
}

func newIngestState() ingestState {
	return ingestState{graphs: map[string]*ingest.Graph{}, epochs: map[string]int64{}}
}

func (s *ingestState) adopt(name string, g *ingest.Graph, epoch int64) {
	s.graphs[name] = g
	if epoch != 0 {
		s.epochs[name] = epoch
	}
}

func (s *ingestState) Encode(out *gob.Encoder) error {
	for name, g := range s.graphs {
		if err := errors.Join(out.Encode(name), g.Encode(out)); err != nil {
			return err
		}
	}
	return errors.Join(out.Encode(partitionEntry), out.Encode(savedPartition{s.epochs, s.lastEpoch, s.recent}))
}

func (s *ingestState) DecodeGraph(_ int, name string, in *gob.Decoder) (err error) {
	if name != partitionEntry {
		s.graphs[name], err = ingest.Decode(name, in)
		return err
	}
	saved := savedPartition{Epochs: s.epochs}
	err = in.Decode(&saved)
	s.epochs = saved.Epochs
	s.lastEpoch = saved.LastEpoch
	s.recent = saved.Recent
	return err
}
