package bus

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// onFakeClock runs a test beside a real server, on a clock that jumps ahead whenever every goroutine waits.
func onFakeClock(t *testing.T, config Config, test func(t *testing.T, b *Bus)) {
	synctest.Test(t, func(t *testing.T) { test(t, newTestBus(t, config)) })
}

// pass lets time pass, and then whatever is due finish.
func pass(length time.Duration) {
	time.Sleep(length)
	synctest.Wait()
}

// background runs work until the test ends, or the result is called.
func background(t *testing.T, work func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var group sync.WaitGroup
	group.Go(func() { work(ctx) })
	stop = func() {
		cancel()
		group.Wait()
	}
	t.Cleanup(stop)
	return stop
}

func TestRetriesBackOffAndBecomeAStall(t *testing.T) {
	onFakeClock(t, Config{}, func(t *testing.T, b *Bus) {
		began := time.Now()
		var attempts []time.Duration
		background(t, func(ctx context.Context) {
			_ = b.retry(b.WithDuty(ctx, Duty{Name: "trainer"}), storeScore, func(context.Context) error {
				if len(attempts) < 8 {
					attempts = append(attempts, time.Since(began))
				}
				if time.Since(began) < time.Minute {
					return errors.New("no leader")
				}
				return nil
			})
		})
		pass(stallAfter - time.Millisecond)
		equal(t, "attempts", attempts, "[0s 20ms 60ms 140ms 300ms 620ms 1.12s 1.62s]")
		equal(t, "stalls of a short outage", b.Stalls(), "[]")
		pass(time.Millisecond)
		equal(t, "readiness", b.Ready(nil), "trainer is stalled: cannot store a score: no leader")
		pass(time.Minute)
		equal(t, "stalls after the outage", b.Stalls(), "[]")
	})
}

// A probe is a stage that counts its messages, and notes how healthy its partition was when it was last idle.
type probe struct {
	*Partition
	counts  ByGraph[int]
	handle  func(context.Context) error
	healthy atomic.Int64
}

func (p *probe) State() State { return p.counts }

func (p *probe) Handle(ctx context.Context, _ Message) error {
	*p.counts.At("g")++
	return p.handle(ctx)
}

func (p *probe) OnIdle(context.Context) error {
	p.healthy.Store(int64(p.HealthyFor()))
	return nil
}

func (p *probe) healthyFor() time.Duration { return time.Duration(p.healthy.Load()) }

// A process runs probes on its share of the input.
type process struct {
	*Bus
	stopHeartbeat, stopStage func()

	mutex  sync.Mutex
	probes map[int]*probe
}

func startProcess(t *testing.T, shared *Bus, handle func(context.Context) error) *process {
	b, err := Create(t.Context(), shared.conn, shared.Config)
	must(t, err)
	p := &process{Bus: b, probes: map[int]*probe{}}
	p.stopHeartbeat = background(t, func(ctx context.Context) { b.Heartbeat(ctx, []string{Ingest}) })
	p.stopStage = background(t, func(ctx context.Context) {
		b.RunPartitions(Shutdown{ctx, ctx}, ingestSpec, func(partition *Partition) Stage {
			p.mutex.Lock()
			defer p.mutex.Unlock()
			p.probes[partition.Index] = &probe{Partition: partition, counts: ByGraph[int]{}, handle: handle}
			return p.probes[partition.Index]
		})
	})
	return p
}

// probe returns the stage of the latest lease on the first partition.
func (p *process) probe() *probe {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.probes[0]
}

func succeed(context.Context) error { return nil }

func TestALeasePassesOnOnceItsOwnerHasBeenSilentForItsLife(t *testing.T) {
	onFakeClock(t, Config{}, func(t *testing.T, b *Bus) {
		first, second := startProcess(t, b, succeed), startProcess(t, b, succeed)
		for range 3 {
			must(t, b.Send(t.Context(), Edges, "g", nil, nil))
		}
		pass(10*time.Second + heartbeatEvery/2)
		if second.Leads(ingestSpec.checkpointKey(0), Ingest) {
			first, second = second, first
		}
		before := second.probe()
		// A process that is killed does not withdraw.
		first.stopStage()
		first.stopHeartbeat()
		must(t, first.beat(t.Context(), Member{Roles: []string{Ingest}}))

		pass(memberLife - time.Millisecond)
		if second.probe() != before {
			t.Error("the lease passed on while its owner counted as alive")
		}
		pass(heartbeatEvery)
		if second.probe() == before || *second.probe().counts.At("g") != 3 {
			t.Fatal("the successor has not loaded the checkpoint")
		}
		must(t, second.Ready([]string{Ingest}))
		pass(forgetAfter)
		equal(t, "stored heartbeats", stored(t, b, b.receipts.stream).Msgs, "1")
	})
}

func TestAnOutageDoesNotCountAsIdleTime(t *testing.T) {
	onFakeClock(t, Config{}, func(t *testing.T, b *Bus) {
		p := startProcess(t, b, succeed)
		pass(time.Minute + idleEvery)
		equal(t, "healthy time", p.probe().healthyFor().Round(time.Second), "1m0s")
		p.noteTrouble(readStream)
		pass(3 * time.Second)
		equal(t, "healthy time after a failed request", p.probe().healthyFor().Round(time.Second), "3s")
	})
}

func TestAStageThatHangsOrKeepsFailingIsStalled(t *testing.T) {
	for name, test := range map[string]struct {
		handle func(context.Context) error
		after  time.Duration
		want   string
	}{
		"hangs": {func(ctx context.Context) error { return Pause(ctx, time.Hour) }, stuckAfter, "has taken more than a minute"},
		"fails": {func(context.Context) error { return errors.New("the folder is gone") }, 0, "the folder is gone"},
	} {
		t.Run(name, func(t *testing.T) {
			onFakeClock(t, Config{}, func(t *testing.T, b *Bus) {
				p := startProcess(t, b, test.handle)
				pass(time.Second)
				must(t, p.Ready([]string{Ingest}))
				must(t, b.Send(t.Context(), Edges, "g", nil, nil))
				pass(test.after + heartbeatEvery)
				for range 20 { // It stays so between the attempts too.
					pass(failurePause / 4)
					members, err := b.Processes(t.Context())
					must(t, err)
					containsText(t, fmt.Sprint(members[0].Stalls), test.want)
					containsText(t, fmt.Sprint(p.Ready([]string{Ingest})), test.want)
				}
			})
		})
	}
}

func retain(t *testing.T, b *Bus, stages ...StageSpec) {
	background(t, func(ctx context.Context) { b.Heartbeat(ctx, nil) })
	background(t, func(ctx context.Context) { b.RunRetention(ctx, stages) })
}

func TestInputIsTrimmedOnlyBehindEveryCheckpoint(t *testing.T) {
	onFakeClock(t, Config{Partitions: 3}, func(t *testing.T, b *Bus) {
		other := "h"
		for b.PartitionOf(other) == b.PartitionOf("g") {
			other += "h"
		}
		for _, graph := range []string{"g", "g", other, "g", other} {
			must(t, b.Send(t.Context(), Control, graph, nil, nil))
		}
		retain(t, b, ingestSpec)
		first := uint64(1)
		for _, step := range []struct {
			graph           string
			position, first uint64
		}{{other, 3, 1}, {"g", 2, 4}, {"g", 4, 5}, {other, 5, 6}} {
			saveAt(t, own(t, b, ingestSpec, step.graph, blobs{}), step.position, blobs{})
			pass(trustFence + time.Millisecond)
			equal(t, "the start, while a replaced owner may trust its fence", stored(t, b, b.input).FirstSeq, fmt.Sprint(first))
			pass(2 * retentionEvery)
			first = step.first
			equal(t, fmt.Sprint("the start after ", step), stored(t, b, b.input).FirstSeq, fmt.Sprint(first))
		}
	})
}

func TestAReplacedInputIsNotTrimmedByTheOldCheckpoint(t *testing.T) {
	onFakeClock(t, Config{}, func(t *testing.T, b *Bus) {
		send := func(count int) {
			for range count {
				must(t, b.Send(t.Context(), Edges, "g", nil, nil))
			}
		}
		send(3)
		saveAt(t, own(t, b, ingestSpec, "g", blobs{}), 3, blobs{})
		retain(t, b, ingestSpec)
		pass(retentionEvery + time.Second) // The mark is taken, and not yet acted on.
		must(t, b.js.DeleteStream(t.Context(), string(b.input)))
		must(t, b.prepare(t.Context()))
		send(5)
		pass(time.Minute)
		equal(t, "messages", stored(t, b, b.input).Msgs, "5")

		must(t, b.js.DeleteStream(t.Context(), string(b.input)))
		pass(missingFor + 2*retentionEvery)
		equal(t, "messages of the stream that the service made", stored(t, b, b.input).LastSeq, "0")
	})
}

func TestInputThatNoPartitionReadsIsKeptAndReported(t *testing.T) {
	onFakeClock(t, Config{}, func(t *testing.T, b *Bus) {
		must(t, b.js.DeleteStream(t.Context(), string(b.input)))
		_, err := b.js.CreateStream(t.Context(), jetstream.StreamConfig{Name: string(b.input), Subjects: []string{"test.in.>"}})
		must(t, err)
		must(t, b.Send(t.Context(), Edges, "g", nil, nil))
		retain(t, b, ingestSpec)
		pass(5 * retentionEvery)
		equal(t, "messages", stored(t, b, b.input).Msgs, "1")
		containsText(t, fmt.Sprint(b.Ready(nil)), "lacked its subject transform")

		_, err = Create(t.Context(), b.conn, b.Config)
		must(t, err)
		must(t, b.purge(t.Context(), b.input, jetstream.StreamPurgeRequest{Subject: "test.in.*.*"}))
		must(t, b.Send(t.Context(), Edges, "g", nil, nil))
		pass(2 * retentionEvery)
		must(t, b.Ready(nil))
	})
}

func TestTheHistoryKeepsWithinItsAgeAndSizeButNeverDropsWhatIsUnread(t *testing.T) {
	config := Config{HistoryAge: 3 * time.Minute, HistoryBytes: 5 << 20}
	onFakeClock(t, config, func(t *testing.T, b *Bus) {
		writer := own(t, b, ingestSpec, "g", blobs{})
		reader := own(t, b, logReaderSpec, "g", blobs{})
		held := func() (sequences []int64) {
			history, err := b.History(t.Context(), "g", 0)
			must(t, err)
			for _, e := range history.Envelopes {
				if _, err := history.Read(t.Context(), e); !errors.Is(err, ErrGone) {
					must(t, err)
					sequences = append(sequences, e.Sequence)
				}
			}
			return sequences
		}
		add := func(sequence int64, size int) {
			appendWindow(t, writer, window("g", sequence, 0), noise(size))
			must(t, writer.FlushLog(t.Context()))
		}
		retain(t, b, logReaderSpec)
		for sequence := int64(1); sequence <= 4; sequence++ {
			add(sequence, 2<<20)
		}
		pass(20 * time.Second)
		equal(t, "unread, and past the size", held(), "[1 2 3 4]")
		saveAt(t, reader, 4, blobs{})
		pass(20 * time.Second)
		equal(t, "within the size", held(), "[3 4]")
		equal(t, "mebibytes of objects", stored(t, b, b.largeSnapshots.stream).Bytes>>20, "4")

		add(5, 100)
		pass(2 * time.Minute)
		add(6, 100)
		saveAt(t, reader, 6, blobs{})
		pass(50 * time.Second)
		equal(t, "within the age", held(), "[5 6]")
		equal(t, "messages of objects", stored(t, b, b.largeSnapshots.stream).Msgs, "0")
	})
}

func TestASnapshotStaysUntilItsFeaturesHaveBeenScored(t *testing.T) {
	onFakeClock(t, Config{HistoryAge: time.Second}, func(t *testing.T, b *Bus) {
		writer := own(t, b, ingestSpec, "g", blobs{})
		appendWindow(t, writer, window("g", 1, 0), nil)
		must(t, writer.FlushLog(t.Context()))
		retain(t, b, vectorizerSpec, trainerSpec)
		pass(time.Minute)
		equal(t, "snapshots before the vectorizer", stored(t, b, b.snapshots).Msgs, "1")
		background(t, func(ctx context.Context) {
			b.ConsumeQueue(Shutdown{ctx, ctx}, vectorizerSpec, 1, func(ctx context.Context, _ Message, _ int, _ func()) error {
				return b.PublishFeatures(ctx, window("g", 1, 0), window("g", 1, 0).Blank())
			})
		})
		pass(time.Minute)
		equal(t, "snapshots before the trainer", stored(t, b, b.snapshots).Msgs, "1")
		saveAt(t, own(t, b, trainerSpec, "g", blobs{}), 1, blobs{})
		pass(time.Minute)
		equal(t, "snapshots after the trainer", stored(t, b, b.snapshots).Msgs, "0")
	})
}

func TestAbandonedObjectsAreCollectedAndTheLiveCheckpointIsNot(t *testing.T) {
	onFakeClock(t, Config{}, func(t *testing.T, b *Bus) {
		state := noise(200_000)
		p := own(t, b, trainerSpec, "g", blobs{})
		saveAt(t, p, 1, blobs{"g": &state})
		kept := stored(t, b, b.largeCheckpoints.stream).Msgs
		_, uncommittedErr := b.largeCheckpoints.put(t.Context(), p.key, [][]byte{state})
		_, halfWrittenErr := b.js.Publish(t.Context(), b.largeCheckpoints.chunkSubject("orphan"), state)
		must(t, errors.Join(uncommittedErr, halfWrittenErr))
		retain(t, b)
		pass(orphanAge - time.Second)
		equal(t, "messages that may still be in use", stored(t, b, b.largeCheckpoints.stream).Msgs, fmt.Sprint(2*kept+1))
		pass(3 * retentionEvery)
		equal(t, "messages later", stored(t, b, b.largeCheckpoints.stream).Msgs, fmt.Sprint(kept))
		own(t, b, trainerSpec, "g", blobs{})
	})
}

func TestCostlyCheckpointsAreSpacedEvenlyAndNeverLate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := &Bus{Config: Config{Partitions: 5}}
		time.Sleep(7 * time.Second)
		var waits []time.Duration
		for index := range b.Partitions {
			for _, source := range []Source{FromInput, FromLog, FromFeatures, FromStates} {
				p := Partition{Bus: b, Index: index, spec: StageSpec{Reads: source}}
				waits = append(waits, time.Until(p.saveAfter(time.Second)))
			}
		}
		slices.Sort(waits)
		if waits[0] <= 0 || slices.Max(waits) > 25*time.Second {
			t.Errorf("the checkpoints are due in %v", waits)
		}
		for i := range waits[1:] {
			equal(t, "the time between two checkpoints", waits[i+1]-waits[i], "1.25s")
		}
	})
}
