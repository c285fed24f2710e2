package bus

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"
	"go.uber.org/goleak"

	"github.com/graphsaw/graphsaw/internal/bus/broker"
	"github.com/graphsaw/graphsaw/schemas"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newTestBus(t *testing.T) *Bus {
	server, err := broker.Start(broker.Embedding{}, zerolog.Nop())
	must(t, err)
	t.Cleanup(server.Close)
	b, err := Create(t.Context(), server.Conn, Config{Prefix: "test", Partitions: 3, Log: zerolog.Nop()})
	must(t, err)
	return b
}

type blobs = ByGraph[[]byte]

func own(t *testing.T, b *Bus, role, graph string, state State) *Partition {
	p := &Partition{Bus: b, Index: b.PartitionOf(graph), key: checkpointKey(role, b.PartitionOf(graph))}
	must(t, p.acquire(t.Context(), state))
	return p
}

func stored(t *testing.T, b *Bus, stream jetstream.Stream) jetstream.StreamState {
	state, err := b.state(t.Context(), stream, "")
	must(t, err)
	return state
}

// noise does not compress, so it goes to the object store.
func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func TestPartitionOfAgreesWithTheServer(t *testing.T) {
	b := newTestBus(t)
	for i := range 30 {
		graph := fmt.Sprint("graph-", i)
		must(t, b.Send(t.Context(), Control, graph, nil, nil))
		if m, err := b.last(t.Context(), b.input, b.subject("in", strconv.Itoa(b.PartitionOf(graph)), Control, graph)); err != nil || m.Sequence == 0 {
			t.Errorf("%s is not in partition %d: %v", graph, b.PartitionOf(graph), err)
		}
	}
}

func TestANewOwnerLoadsTheCheckpointAndFencesTheOld(t *testing.T) {
	b, state := newTestBus(t), noise(200_000)
	old := own(t, b, Trainer, "g", blobs{})
	must(t, old.save(t.Context(), 7, blobs{"g": &state}))
	loaded := blobs{}
	if successor := own(t, b, Trainer, "g", loaded); !bytes.Equal(*loaded.At("g"), state) || successor.saved.Position != 7 {
		t.Errorf("loaded %d bytes at position %d", len(*loaded.At("g")), successor.saved.Position)
	}
	if !errors.Is(old.Verify(t.Context()), errFenced) || !errors.Is(old.save(t.Context(), 9, blobs{"g": &state}), errFenced) {
		t.Error("the old owner is not fenced")
	}
}

func TestInputIsTrimmedOnlyBehindEveryCheckpoint(t *testing.T) {
	b := newTestBus(t)
	other := "h"
	for b.PartitionOf(other) == b.PartitionOf("g") {
		other += "h"
	}
	for _, graph := range []string{"g", "g", other, "g", other} {
		must(t, b.Send(t.Context(), Control, graph, nil, nil))
	}
	j := janitor{Bus: b}
	for _, step := range []struct {
		graph           string
		position, first uint64
	}{{other, 3, 1}, {"g", 2, 4}, {"g", 4, 5}, {other, 5, 6}} {
		must(t, own(t, b, Ingest, step.graph, blobs{}).save(t.Context(), step.position, blobs{}))
		must(t, errors.Join(j.takeMark(t.Context()), j.trim(t.Context())))
		if first := stored(t, b, b.input).FirstSeq; first != step.first {
			t.Errorf("after %+v the input begins at %d", step, first)
		}
	}
}

func TestSpentAndOrphanedObjectsAreCollected(t *testing.T) {
	b, state := newTestBus(t), noise(200_000)
	p := own(t, b, Trainer, "g", blobs{})
	must(t, p.save(t.Context(), 1, blobs{"g": &state}))
	kept := stored(t, b, b.largeCheckpoints.stream).Msgs
	_, unnamedErr := b.largeCheckpoints.put(t.Context(), p.key, state)
	_, halfWrittenErr := b.js.Publish(t.Context(), b.largeCheckpoints.prefix+"C.orphan", state)
	scored, scoredErr := b.largeSnapshots.put(t.Context(), "g/1", state)
	waiting, waitingErr := b.largeSnapshots.put(t.Context(), "g/2", state)
	window := schemas.Window{Graph: "g", Sequence: 1}
	must(t, errors.Join(unnamedErr, halfWrittenErr, scoredErr, waitingErr,
		p.PublishScore(t.Context(), window, func() (schemas.Score, error) { return schemas.Score{Window: window}, nil })))

	must(t, (&janitor{Bus: b, orphanAge: time.Hour}).pass(t.Context()))
	if left := stored(t, b, b.largeCheckpoints.stream).Msgs; left != 2*kept+1 {
		t.Errorf("%d messages are left, so one that may still be in use was removed", left)
	}
	must(t, (&janitor{Bus: b}).pass(t.Context()))
	_, scoredErr = b.largeSnapshots.get(t.Context(), scored)
	_, waitingErr = b.largeSnapshots.get(t.Context(), waiting)
	if left := stored(t, b, b.largeCheckpoints.stream).Msgs; left != kept || !errors.Is(scoredErr, ErrGone) || waitingErr != nil {
		t.Errorf("%d messages of checkpoints are left, not %d; the snapshots give %v and %v", left, kept, scoredErr, waitingErr)
	}
	own(t, b, Trainer, "g", blobs{"g": &state})
}

func TestASnapshotIsNotStoredAgainAfterItsSubjectIsTrimmed(t *testing.T) {
	b := newTestBus(t)
	publish := func(p *Partition, sequence int64) {
		must(t, p.PublishSnapshot(t.Context(), Envelope{Header: schemas.Header{Window: schemas.Window{Graph: "g", Sequence: sequence}}}, schemas.Snapshot{}))
	}
	first, window := own(t, b, Ingest, "g", blobs{}), schemas.Window{Graph: "g", Sequence: 2}
	publish(first, 1)
	publish(first, 2)
	must(t, first.PublishScore(t.Context(), window, func() (schemas.Score, error) { return schemas.Score{Window: window}, nil }))
	must(t, b.snapshots.Purge(t.Context()))
	replaying := own(t, b, Ingest, "g", blobs{})
	for sequence := range int64(3) {
		publish(replaying, sequence+1)
	}
	if state := stored(t, b, b.snapshots); state.Msgs != 1 || state.LastSeq != 3 {
		t.Errorf("the stream has %d messages, up to %d", state.Msgs, state.LastSeq)
	}
}
