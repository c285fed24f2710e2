package bus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	// A mark is acted on once it is retentionEvery old: see trustFence.
	retentionEvery = 2 * trustFence
	// A stream is trimmed by trimStep bytes at a time, and then left alone for trimRest times as long as that took.
	trimStep, trimRest = 8 << 20, 6
	// An object that nothing names is taken for abandoned after orphanAge.
	orphanAge = 4 * time.Minute
	// A stream that has been deleted is made anew after missingFor, which leaves time to restore it.
	missingFor = 10 * time.Second
)

// A mark says that at some moment no stage needed a stream's messages before floor.
type mark struct {
	floor uint64
	// end is the stream's last message at that moment. It shows whether the stream has been replaced since.
	end sourceOffset
}

// A janitor removes what every stage is proven to be done with. One process has the duty, and two would do no harm.
type janitor struct {
	*Bus
	stages    []StageSpec
	orphanAge time.Duration
	marks     map[Source]mark
	marked    time.Time
	// unpartitioned is raised while the input holds messages that no partition reads.
	unpartitioned *Alarm

	// The log before scored has been scored. The log before vectorized had features by the time that the
	// features ended at featured, so it becomes scored once the trainers have passed that.
	vectorized, scored mark
	featured           uint64

	logObjects, checkpointObjects inventory
	references                    objectReferences
	// historyAge is the one that any process set last.
	historyAge time.Duration
}

func (b *Bus) newJanitor(stages []StageSpec) *janitor {
	return &janitor{
		Bus: b, stages: stages, orphanAge: orphanAge,
		unpartitioned:     b.NewAlarm(Duty{Name: Ingest}, 0),
		logObjects:        inventory{objectStore: b.largeSnapshots},
		checkpointObjects: inventory{objectStore: b.largeCheckpoints},
	}
}

// RunRetention keeps the streams present and bounded, and measures them, until ctx ends.
// stages must have every stage of the deployment, wherever it runs.
func (b *Bus) RunRetention(ctx context.Context, stages []StageSpec) {
	ctx = b.WithDuty(ctx, Duty{Name: "retention", Optional: true})
	trouble := b.newTrouble(ctx, trimStreams)
	defer trouble.clear()
	j := b.newJanitor(stages)
	vacancies := b.newVacancies(stages)
	defer vacancies.clear()
	allPresent := time.Now()
	defer b.takeLastCensus(ctx)
	for Pause(ctx, retentionEvery) == nil {
		pass, cancel := context.WithTimeout(ctx, time.Minute)
		err := b.measure(pass)
		if !isMissingStream(err) {
			allPresent = time.Now()
		} else if time.Since(allPresent) > missingFor {
			b.Log.Warn().Msgf("%v; making it anew", err)
			err = b.explainSetup(b.prepare(pass))
		}
		if err == nil {
			err = vacancies.check(pass)
		}
		if err == nil && b.Leads("janitor", "") {
			err = errors.Join(j.pass(pass), b.takeCensus(pass))
		}
		cancel()
		if err == nil {
			trouble.clear()
		} else if ctx.Err() == nil {
			trouble.note(err)
		}
	}
}

func (j *janitor) pass(ctx context.Context) error {
	if time.Since(j.marked) >= retentionEvery {
		if err := errors.Join(j.trim(ctx), j.takeMarks(ctx)); err != nil {
			return err
		}
	}
	return errors.Join(j.sweepLogObjects(ctx), j.sweepCheckpoints(ctx))
}

// takeMarks finds the floor of each stream that is due to be trimmed.
func (j *janitor) takeMarks(ctx context.Context) error {
	j.marks = nil
	marks := map[Source]mark{}
	for _, source := range []Source{FromInput, FromLog, FromFeatures, FromStates} {
		name, _ := j.locate(source, 0)
		info, err := j.info(ctx, name, "")
		if err != nil {
			return err
		}
		wanted, err := j.wantedStart(ctx, source, info)
		if err != nil {
			return err
		} else if wanted <= info.State.FirstSeq {
			if source == FromInput {
				j.unpartitioned.Clear()
			}
			continue
		}
		floor, err := j.sourceFloor(ctx, source, info)
		if err != nil {
			return err
		}
		marks[source] = mark{min(floor, wanted), endOf(info.State)}
	}
	j.marks = marks
	j.marked = time.Now()
	return nil
}

func endOf(state jetstream.StreamState) sourceOffset {
	return sourceOffset{Position: state.LastSeq, Stored: state.LastTime.UnixNano()}
}

// wantedStart returns where a stream should begin if no stage needed anything.
func (j *janitor) wantedStart(ctx context.Context, source Source, info jetstream.StreamInfo) (uint64, error) {
	switch {
	case info.State.Msgs == 0:
		return 0, nil
	case source == FromInput:
		return info.State.LastSeq + 1, nil
	case source == FromFeatures: // Features stay for export while they fill less than half of their stream.
		return startWithin(info.State, j.StreamBytes/2), nil
	case source == FromStates: // They stay for the inbox.
		return startWithin(info.State, j.StreamBytes/2), nil
	}
	return j.historyStart(ctx, info.State)
}

// startWithin estimates where a stream must begin to be a tenth below a size. It returns 0 if it is within that size.
func startWithin(state jetstream.StreamState, size int64) uint64 {
	if int64(state.Bytes) <= size {
		return 0
	}
	excess := 1 - 0.9*float64(size)/float64(state.Bytes)
	return min(state.FirstSeq+1+uint64(excess*float64(state.Msgs)), state.LastSeq+1)
}

// sourceFloor returns the first message of a stream that any stage may still need.
func (j *janitor) sourceFloor(ctx context.Context, source Source, info jetstream.StreamInfo) (uint64, error) {
	floor := info.State.LastSeq + 1
	if source == FromInput {
		unreadable, err := j.firstUnpartitioned(ctx)
		if err != nil {
			return 0, err
		}
		floor = cmp.Or(unreadable, floor)
	}
	for _, stage := range j.stages {
		if stage.Reads != source {
			continue
		}
		needs, err := j.stageFloor(ctx, stage, info)
		if stage.Queued && err == nil {
			needs, err = j.scoredFloor(ctx, info, needs)
		}
		if err != nil {
			return 0, err
		}
		floor = min(floor, needs)
	}
	return floor, nil
}

// firstUnpartitioned returns the first input message that no partition will read, or 0. Only a stream that was made
// by hand, without the subject transform, takes such messages.
func (j *janitor) firstUnpartitioned(ctx context.Context) (uint64, error) {
	filter := j.subject("in", "*", "*")
	m, err := j.first(ctx, j.input, filter, 1)
	if m.Sequence != 0 {
		j.unpartitioned.Raise(fmt.Sprintf("the stream %s took messages while it lacked its subject transform; "+
			"start serve again to restore that, publish them again, and purge the subject %s", j.input, filter))
	} else if err == nil {
		j.unpartitioned.Clear()
	}
	return m.Sequence, err
}

// stageFloor returns the first message of a stage's source that it has not finished with.
func (b *Bus) stageFloor(ctx context.Context, stage StageSpec, source jetstream.StreamInfo) (uint64, error) {
	if stage.Queued {
		queue, err := b.queueInfo(ctx)
		if errors.Is(err, jetstream.ErrConsumerNotFound) {
			return 0, nil
		}
		return queue.AckFloor.Stream + 1, err
	}
	floor := source.State.LastSeq + 1
	for partition := 0; partition < b.Partitions && floor > source.State.FirstSeq; partition++ {
		saved, _, err := b.readCheckpoint(ctx, stage.checkpointKey(partition))
		if err != nil {
			return 0, err
		}
		if current, err := b.isOffsetOf(ctx, saved.sourceOffset, source); err != nil {
			return 0, err
		} else if !current {
			saved.Position = 0
		}
		if saved.Position+1 >= floor {
			continue
		}
		name, filter := b.locate(stage.Reads, partition)
		next, err := b.first(ctx, name, filter, saved.Position+1)
		if err != nil {
			return 0, err
		} else if next.Sequence != 0 {
			floor = min(floor, next.Sequence)
		}
	}
	return floor, nil
}

// scoredFloor returns the first message of the log with a window that a trainer may still look up.
// vectorized is the first that the vectorizers have not finished.
func (j *janitor) scoredFloor(ctx context.Context, log jetstream.StreamInfo, vectorized uint64) (uint64, error) {
	features, err := j.info(ctx, j.features, "")
	if err != nil {
		return 0, err
	}
	passed := true
	for _, stage := range j.stages {
		if !stage.ReadsSnapshots {
			continue
		}
		floor, err := j.stageFloor(ctx, stage, features)
		if err != nil {
			return 0, err
		}
		passed = passed && floor > min(j.featured, features.State.LastSeq)
	}
	if passed {
		j.scored = j.vectorized
		j.vectorized = mark{vectorized, endOf(log.State)}
		j.featured = features.State.LastSeq
	}
	if current, err := j.isOffsetOf(ctx, j.scored.end, log); err != nil || !current {
		return 0, err
	}
	return j.scored.floor, nil
}

func (j *janitor) trim(ctx context.Context) (err error) {
	for source, mark := range j.marks {
		name, _ := j.locate(source, 0)
		if source == FromLog {
			err = errors.Join(err, j.noteCuts(ctx, mark.floor))
		}
		if failure := j.trimTo(ctx, name, mark); failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", name, failure))
		}
	}
	return err
}

// trimTo purges in steps, between which the writers have their turn, since a purge locks its stream.
func (j *janitor) trimTo(ctx context.Context, name stream, mark mark) error {
	for {
		info, err := j.info(ctx, name, "")
		state := info.State
		if err != nil || state.Msgs == 0 || state.FirstSeq >= mark.floor {
			return err
		}
		if current, err := j.isOffsetOf(ctx, mark.end, info); err != nil || !current {
			return err
		}
		next := min(state.FirstSeq+max(trimStep*state.Msgs/max(state.Bytes, 1), 1), mark.floor)
		began := time.Now()
		if err := j.purge(ctx, name, jetstream.StreamPurgeRequest{Sequence: next}); err != nil || next == mark.floor {
			return err
		}
		if err := Pause(ctx, trimRest*time.Since(began)); err != nil {
			return err
		}
	}
}
