package bus

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graphsaw/graphsaw/schemas"
)

// EpochKind is the kind of the side record that begins an epoch in a graph's log.
const EpochKind = "epoch"

// retireEvery is how often a process looks for retirements.
const retireEvery = time.Second

// A Retirement is the end of a graph's earlier epochs, by a delete or a rebuild. It is stored until they are scrubbed.
type Retirement struct {
	Graph string `json:"graph"`
	// Epoch is the first that stays. It is the sequence of the order in the input.
	Epoch int64 `json:"epoch"`
	// Deleted is set if the graph's verdicts and rejections go too, and RemoveFiles if its archive files do.
	Deleted     bool `json:"deleted,omitempty"`
	RemoveFiles bool `json:"remove_files,omitempty"`
	// Receipt is the order's.
	Receipt string `json:"receipt,omitempty"`
	// Copies names the objects that a rebuild reads, so that a replay reads the same whatever retention has done.
	Copies []string `json:"copies,omitempty"`
}

func retirementKey(graph, epoch string) string { return "retire." + graph + "." + epoch }

func (r Retirement) key() string { return retirementKey(r.Graph, strconv.FormatInt(r.Epoch, 10)) }

// Retirement returns the stored retirement of a graph's epochs before one, or nil once that is finished.
func (b *Bus) Retirement(ctx context.Context, graph string, epoch int64) (stored *Retirement, err error) {
	_, err = b.checkpoints.get(ctx, Retirement{Graph: graph, Epoch: epoch}.key(), &stored)
	return stored, err
}

// BeginEpoch stores a retirement, unless it is stored, and begins its epoch in the log. It returns the one that stands.
func (p *Partition) BeginEpoch(ctx context.Context, cause Message, r Retirement) (Retirement, error) {
	msg, err := p.checkpoints.message(r.key(), r)
	if err != nil {
		return r, err
	}
	if _, err := p.storeFirst(ctx, storeRecord, p.checkpoints.stream, msg); err != nil {
		return r, err
	}
	if _, err := p.checkpoints.get(ctx, r.key(), &r); err != nil {
		return r, err
	}
	// The record has a message to itself, so that no message has both epochs.
	if err := p.FlushLog(ctx); err != nil {
		return r, err
	}
	if err := p.AppendSide(ctx, cause, r.Epoch, r.Graph, EpochKind, nil); err != nil {
		return r, err
	}
	p.SaveSoon()
	return r, p.FlushLog(ctx)
}

// SaveCopy stores a part of what a rebuild reads, until its retirement is finished. It returns a name for Copies.
func (p *Partition) SaveCopy(ctx context.Context, r Retirement, data []byte) (string, error) {
	p.NoteProgress()
	return p.largeCheckpoints.put(ctx, r.key(), [][]byte{data})
}

// ReadCopy returns what SaveCopy stored.
func (p *Partition) ReadCopy(ctx context.Context, name string) ([]byte, error) {
	p.NoteProgress()
	return p.largeCheckpoints.get(ctx, name)
}

// retirementSubjects lists the unfinished retirements.
func (b *Bus) retirementSubjects(ctx context.Context) ([]string, error) {
	state, err := b.state(ctx, b.checkpoints.stream, b.checkpoints.prefix+retirementKey("*", "*"))
	return slices.Collect(maps.Keys(state.Subjects)), err
}

// Retiring returns the first epoch that counts, for each graph whose earlier ones are not yet scrubbed.
func (b *Bus) Retiring(ctx context.Context) (map[string]int64, error) {
	subjects, err := b.retirementSubjects(ctx)
	ended := map[string]int64{}
	for _, subject := range subjects {
		tokens := strings.Split(subject, ".")
		graph := tokens[len(tokens)-2]
		ended[graph] = max(ended[graph], int64(lastNumber(subject)))
	}
	return ended, err
}

// RunRetirements finishes each retirement, until ctx ends. One process has the duty, and two would do no harm.
// stages must have every stage of the deployment, wherever it runs.
func (b *Bus) RunRetirements(ctx context.Context, stages []StageSpec) {
	ctx = b.WithDuty(ctx, Duty{Name: "retirement", Optional: true})
	trouble := b.newTrouble(ctx, trimStreams)
	defer trouble.clear()
	for Pause(ctx, retireEvery) == nil {
		if !b.Leads("retirement", "") {
			continue
		}
		if err := b.finishRetirements(ctx, stages); err == nil {
			trouble.clear()
		} else if ctx.Err() == nil {
			trouble.note(err)
		}
	}
}

// finishRetirements takes the oldest first, since those of one graph must go in order.
func (b *Bus) finishRetirements(ctx context.Context, stages []StageSpec) error {
	subjects, err := b.retirementSubjects(ctx)
	if err != nil {
		return err
	}
	slices.SortFunc(subjects, func(x, y string) int { return cmp.Compare(lastNumber(x), lastNumber(y)) })
	for _, subject := range subjects {
		var r Retirement
		revision, err := b.checkpoints.get(ctx, strings.TrimPrefix(subject, b.checkpoints.prefix), &r)
		if err != nil || revision == 0 {
			return err
		}
		if err := b.settle(ctx, r, stages); err != nil {
			return err
		}
		if err := b.scrub(ctx, r); err != nil {
			return err
		}
		if r.Deleted {
			if err := b.erase(ctx, r, stages); err != nil {
				return err
			}
		}
		if err := b.checkpoints.put(ctx, retiredKey, true); err != nil {
			return err
		}
		if err := b.purgeThrough(ctx, b.checkpoints.stream, subject, revision); err != nil {
			return err
		}
	}
	return nil
}

// settle returns once no stage can write anything of the ended epochs, even in a replay, and each has forgotten them.
// It follows the pipeline, and waits at each stream until its readers have saved their way past the epochs' end.
func (b *Bus) settle(ctx context.Context, r Retirement, stages []StageSpec) error {
	partition := b.PartitionOf(r.Graph)
	for _, source := range []Source{FromInput, FromLog, FromFeatures, FromStates} {
		end, err := b.endIn(ctx, source, r)
		if err != nil {
			return err
		}
		for _, stage := range stages {
			if stage.Reads != source {
				continue
			}
			if err := Poll(ctx, func() (bool, error) { return b.hasSaved(ctx, stage, partition, end) }); err != nil {
				return err
			}
		}
		if notice := b.noticeSubject(source, partition); notice != "" {
			name, _ := b.locate(source, partition)
			if err := b.purgeThrough(ctx, name, notice, end.Sequence); err != nil {
				return err
			}
		}
	}
	return nil
}

// endIn returns the message that ends a retirement's epochs in a source: the order, the record that begins the new
// epoch, or a notice that it publishes now. It returns the zero Message if retention has removed that.
func (b *Bus) endIn(ctx context.Context, source Source, r Retirement) (Message, error) {
	partition := b.PartitionOf(r.Graph)
	switch source {
	case FromInput:
		return b.last(ctx, b.input, b.subject("in", strconv.Itoa(partition), Admin, r.Graph))
	case FromLog:
		return b.search(ctx, b.snapshots, b.logSubject(partition, r.Graph), func(m Message) bool {
			entries, _ := m.entries()
			return len(entries) > 0 && entries[0].Epoch >= r.Epoch
		})
	}
	notice := b.noticeSubject(source, partition)
	if err := b.publishNotice(ctx, notice, r); err != nil {
		return Message{}, err
	}
	name, _ := b.locate(source, partition)
	return b.last(ctx, name, notice)
}

// hasSaved reports whether a stage will never read a message of a partition again.
func (b *Bus) hasSaved(ctx context.Context, stage StageSpec, partition int, m Message) (bool, error) {
	if m.Sequence == 0 {
		return true, nil
	}
	if stage.Queued {
		queue, err := b.queueInfo(ctx)
		isEmpty := queue.NumPending == 0 && queue.NumAckPending == 0
		return isEmpty || queue.AckFloor.Stream >= m.Sequence, err
	}
	saved, _, err := b.readCheckpoint(ctx, stage.checkpointKey(partition))
	return saved.Position >= m.Sequence && saved.Stored >= m.Stored.UnixNano(), err
}

// noticeSubject returns where a source's readers are told of a retirement, or "" if their own messages tell them.
func (b *Bus) noticeSubject(source Source, partition int) string {
	switch source {
	case FromFeatures:
		return b.subject("store", "features", strconv.Itoa(partition), retiredToken, "0", unchangedToken)
	case FromStates:
		return b.stateSubject(partition, retiredToken)
	}
	return ""
}

func (b *Bus) publishNotice(ctx context.Context, subject string, r Retirement) error {
	r.Copies = nil
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return b.retry(ctx, storeRecord, func(ctx context.Context) error {
		_, err := b.js.PublishMsg(ctx, &nats.Msg{Subject: subject, Data: data})
		return err
	})
}

func (p *Partition) retirementIn(m Message) (r Retirement, isNotice bool) {
	if !strings.Contains(m.Subject, retiredToken) || m.Subject != p.noticeSubject(p.spec.Reads, p.Index) {
		return r, false
	}
	err := json.Unmarshal(m.Data, &r)
	return r, errors.Join(err, schemas.CheckName(r.Graph)) == nil
}
