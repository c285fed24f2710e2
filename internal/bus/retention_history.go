package bus

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/nats-io/nats.go/jetstream"
)

// logObjectPrefix begins the names of the log's objects. In format version 1 they began with a graph's name.
const logObjectPrefix = "~log/"

// logObjectStem names an object after the checkpoint under which it is written.
func logObjectStem(checkpointKey string, revision uint64) string {
	return logObjectPrefix + checkpointKey + "/" + strconv.FormatUint(revision, 10)
}

// objectReferences lists the messages of the log whose record is in the object store, oldest first.
type objectReferences struct {
	list []objectReference
	// end is the last message of the log that has been looked at.
	end sourceOffset
}

type objectReference struct {
	sequence uint64
	object   string
}

func (j *janitor) refreshReferences(ctx context.Context) error {
	log, err := j.info(ctx, j.snapshots, "")
	if err != nil {
		return err
	}
	r := &j.references
	if current, err := j.isOffsetOf(ctx, r.end, log); err != nil {
		return err
	} else if !current {
		*r = objectReferences{}
	}
	for len(r.list) > 0 && r.list[0].sequence < log.State.FirstSeq {
		r.list = r.list[1:]
	}
	for {
		m, err := j.first(ctx, j.snapshots, j.subject("snapshots", "*", objectToken), r.end.Position+1)
		if err != nil || m.Sequence == 0 {
			return err
		}
		if entries, err := m.entries(); err == nil {
			r.list = append(r.list, objectReference{m.Sequence, entries[0].Object})
		}
		r.end.advance(m)
	}
}

// startOfSize returns where the log should begin to be within a size, objects included.
func (j *janitor) startOfSize(log jetstream.StreamState, size int64) uint64 {
	start := startWithin(log, size)
	// The newest objects stay, as far as they fit beside the messages that follow them.
	var objectBytes uint64
	for _, reference := range slices.Backward(j.references.list) {
		objectBytes += j.logObjects.objects[j.largeSnapshots.metaSubject(reference.object)].Size
		laterBytes := log.Bytes / log.Msgs * (max(log.LastSeq, reference.sequence) - reference.sequence)
		if int64(objectBytes+laterBytes) > size {
			return max(start, reference.sequence+1)
		}
	}
	return start
}

// storeFloor returns the first message of the log that the most advanced store has still to read.
func (j *janitor) storeFloor(ctx context.Context) (floor uint64, err error) {
	members, err := j.Processes(ctx)
	members = slices.DeleteFunc(members, func(m Member) bool { return m.Store == nil })
	if len(members) == 0 {
		return math.MaxUint64, err
	}
	for _, member := range members {
		floor = max(floor, member.Store.Needs)
	}
	return floor, err
}

// historyStart returns where the log should begin to be within the history's age and size.
func (j *janitor) historyStart(ctx context.Context, log jetstream.StreamState) (uint64, error) {
	input, err := j.info(ctx, j.input, "") // It has the limits that any process set last.
	if err != nil {
		return 0, err
	}
	limits := storedConfig(input.Config)
	limits.StreamBytes = j.StreamBytes
	j.historyAge = cmp.Or(limits.HistoryAge, j.HistoryAge)
	start := j.startOfSize(log, limits.historyBytes())
	if start > log.FirstSeq {
		// A store that lags gets half of the stream's spare room. The other half keeps it from holding up ingest.
		needed, err := j.storeFloor(ctx)
		if err != nil {
			return 0, err
		}
		start = min(start, max(needed, j.startOfSize(log, limits.historyBytes()+j.StreamBytes/4)))
	}

	// The search for the oldest message to keep waits until it will find several to remove.
	age := j.historyAge
	if time.Since(log.FirstTime) <= age+min(age/16, time.Hour) {
		return start, nil
	}
	cutoff := time.Now().Add(-age)
	kept, err := j.search(ctx, j.snapshots, ">", func(m Message) bool { return m.Stored.After(cutoff) })
	return max(start, cmp.Or(kept.Sequence, log.LastSeq+1)), err
}

// A HistoryCut says that the size of the row history has cost a graph windows that its age would have kept.
type HistoryCut struct {
	schemas.Limit
	// Until is when the last of them would have gone anyway.
	Until time.Time `json:"until"`
}

// noteCuts tells the graphs whose windows are about to go before their time, with the log before a message.
func (j *janitor) noteCuts(ctx context.Context, floor uint64) error {
	ctx, cancel := context.WithTimeout(ctx, longestTimeout/3) // The trim must not wait for room that only it can make.
	defer cancel()
	latest := map[string]Envelope{}
	errDone := errors.New("the rest of the log stays")
	headers := j.newCursor(ctx, j.snapshots, ">", 0)
	headers.headersOnly = true
	err := headers.each(ctx, false, func(m Message) error {
		if m.Sequence >= floor {
			return errDone
		}
		for _, e := range m.Envelopes() {
			if e.IsWindow() && !e.Provisional && time.Since(m.Stored) < j.historyAge {
				latest[e.Graph] = e
			}
		}
		return nil
	})
	if errors.Is(err, errDone) {
		err = nil
	}
	for _, e := range latest {
		if err == nil {
			err = j.noteCut(ctx, e)
		}
	}
	return err
}

func (j *janitor) noteCut(ctx context.Context, last Envelope) error {
	record, err := j.Graph(ctx, last.Graph)
	if record == nil || record.Epoch != last.Epoch {
		return err
	}
	before, err := HistoryCuts.Load(ctx, j.Bus, last.Graph, last.Epoch)
	if err != nil {
		return err
	}
	const missing = "the row history is full, so a rebuild or a new store would lack the oldest rows"
	since := schemas.Time{Value: last.End.Value, Zone: last.Clock()}
	cut := HistoryCut{
		Limit: schemas.NewLimit(schemas.LimitRowHistory, "--history-size", since, missing),
		Until: time.UnixMicro(last.Closed).Add(j.historyAge),
	}
	if before == nil {
		j.Log.Warn().Str("graph", last.Graph).Msg(cut.Message)
	}
	return HistoryCuts.put(ctx, j.Bus, last.Graph, last.Epoch, &cut)
}

// sweepLogObjects removes the objects that the log no longer refers to, and never will.
func (j *janitor) sweepLogObjects(ctx context.Context) error {
	if err := j.logObjects.refresh(ctx, j.orphanAge); err != nil || len(j.logObjects.objects) == 0 {
		return err
	}
	// The revisions are read before the references, so that no reference can come between the two.
	revisions := map[string]uint64{}
	settled := map[string]bool{}
	for _, object := range j.logObjects.objects {
		var err error
		if settled[object.Name], err = j.isSettled(ctx, object, revisions); err != nil {
			return err
		}
	}
	if err := j.refreshReferences(ctx); err != nil {
		return err
	}
	for _, reference := range j.references.list {
		delete(settled, reference.object)
	}
	for name, removable := range settled {
		if !removable {
			continue
		}
		if err := j.largeSnapshots.remove(ctx, name); err != nil {
			return err
		}
	}
	return nil
}

// isSettled reports whether an object is needed only if the log already refers to it.
func (j *janitor) isSettled(
	ctx context.Context,
	object jetstream.ObjectInfo,
	revisions map[string]uint64,
) (bool, error) {
	parts := strings.Split(strings.TrimPrefix(object.Name, logObjectPrefix), "/")
	if len(parts) != 3 {
		return false, nil
	}
	owner := parts[0]
	number, _ := strconv.ParseUint(parts[1], 10, 64)
	if !strings.HasPrefix(object.Name, logObjectPrefix) { // It names a graph and a window, and has no rows to keep.
		scored, err := j.scoredPosition(ctx, owner)
		return scored.Epoch > 0 || uint64(scored.Order) >= number, err
	}
	if _, known := revisions[owner]; !known {
		var err error
		if _, revisions[owner], err = j.readCheckpoint(ctx, owner); err != nil {
			return false, err
		}
	}
	return revisions[owner] > number && time.Since(object.ModTime) > min(j.orphanAge, 2*retentionEvery), nil
}

// sweepCheckpoints removes the states that an owner stored and never committed, or replaced and did not remove.
func (j *janitor) sweepCheckpoints(ctx context.Context) error {
	if err := j.checkpointObjects.refresh(ctx, j.orphanAge); err != nil {
		return err
	}
	for _, object := range j.checkpointObjects.objects {
		if time.Since(object.ModTime) <= j.orphanAge {
			continue
		}
		key, _, _ := strings.Cut(object.Name, "/")
		current, revision, err := j.readCheckpoint(ctx, key)
		if err == nil && revision != 0 && current.Object != object.Name {
			err = j.largeCheckpoints.remove(ctx, object.Name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
