package bus

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"testing"
)

func TestPartitionOfAgreesWithTheServer(t *testing.T) {
	b := newTestBus(t, Config{Partitions: 3})
	for i := range 30 {
		graph := fmt.Sprint("graph-", i)
		must(t, b.Send(t.Context(), Control, graph, nil, nil))
		m, err := b.last(t.Context(), b.input, b.subject("in", strconv.Itoa(b.PartitionOf(graph)), Control, graph))
		if err != nil || m.Sequence == 0 {
			t.Errorf("%s is not in partition %d: %v", graph, b.PartitionOf(graph), err)
		}
	}
}

func TestANewOwnerLoadsTheCheckpointAndFencesTheOld(t *testing.T) {
	b := newTestBus(t, Config{})
	state := noise(3*chunkBytes + 1)
	old := own(t, b, trainerSpec, "g", blobs{})
	saveAt(t, old, 7, blobs{"g": &state})
	loaded := blobs{}
	successor := own(t, b, trainerSpec, "g", loaded)
	if !bytes.Equal(*loaded.At("g"), state) || successor.saved.Position != 7 {
		t.Errorf("loaded %d bytes at position %d", len(*loaded.At("g")), successor.saved.Position)
	}
	if !errors.Is(old.Verify(t.Context()), errFenced) || !errors.Is(old.save(t.Context(), blobs{}), errFenced) {
		t.Error("the old owner is not fenced")
	}
}
