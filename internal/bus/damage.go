package bus

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	// censusKey has the last census, and damageKey begins the key of a stream's Damage.
	censusKey, damageKey = "census", "damage."
	// retiredKey is written at the end of each retirement.
	retiredKey = "retired"
	// Status tells of damage for damageShownFor.
	damageShownFor = 7 * 24 * time.Hour
)

// Damage is a loss of stored messages that no limit or order caused.
type Damage struct {
	Stream string    `json:"stream"`
	Found  time.Time `json:"found"`
	// Advice says what is missing, and what to do.
	Advice string `json:"advice"`
}

func (d Damage) String() string {
	return fmt.Sprintf("the stream %s has lost messages, to damage or to a restore (found %s); %s",
		d.Stream, d.Found.UTC().Format(time.RFC3339), d.Advice)
}

// adviceOnDamage has the streams whose loss matters.
func (b *Bus) adviceOnDamage() map[stream]string {
	const rebuild = "graphsaw rebuild makes them again from the row history"
	const rowsAgain = "restore a backup, or delete the graph and ingest its files again"
	return map[stream]string{
		b.input:                   "the latest rows and verdicts that were sent may be missing; send them again",
		b.snapshots:               "some windows' rows are missing from the row history, and so from a rebuild; " + rowsAgain,
		b.largeSnapshots.stream:   "some large windows' rows are missing from the row history; " + rowsAgain,
		b.features:                "some windows' features are missing; " + rebuild,
		b.scores:                  "some windows' scores are missing; " + rebuild,
		b.alerts:                  "some alerts are missing; " + rebuild,
		b.cases:                   "some case alerts are missing; " + rebuild,
		b.states:                  "some cases are missing, unless a store had read them; " + rebuild,
		b.rejected:                "some rejected rows are no longer listed; there is nothing to do",
		b.settings.stream:         "the ingest role restores the graphs' settings; check them with graphsaw settings",
		b.largeCheckpoints.stream: "a stage may have lost its state, which its log then says; if so, restore a backup",
		b.checkpoints.stream: "the latest verdicts or a stage's latest state may be missing; " +
			"give those verdicts again, and run graphsaw rebuild, or restore a backup",
	}
}

// A census describes the streams at one moment. A server drops what it cannot read and goes on, and one that is
// restored from a backup knows of no loss at all, so damage shows only as a difference between two of them.
type census struct {
	Streams map[stream]streamCount `json:"streams"`
	// Retired is the revision of retiredKey, or -1 during a retirement, which makes gaps on purpose.
	Retired int64 `json:"retired"`
}

type streamCount struct {
	End sourceOffset `json:"end"`
	// Gaps counts the sequences between its first message and End that have none.
	Gaps    uint64 `json:"gaps,omitempty"`
	IsEmpty bool   `json:"empty,omitempty"`
}

func countOf(info jetstream.StreamInfo) streamCount {
	state := info.State
	count := streamCount{IsEmpty: state.Msgs == 0}
	count.End = sourceOffset{Position: state.LastSeq, Stored: info.TimeStamp.Add(clockSkew).UnixNano()}
	if !count.IsEmpty {
		count.Gaps = state.LastSeq + 1 - state.FirstSeq - state.Msgs
	}
	return count
}

// hasShrunk reports whether a stream has lost messages that retention would not take, outside a retirement.
func (b *Bus) hasShrunk(name stream, before, now streamCount) bool {
	switch name {
	case b.input, b.snapshots: // Retention may empty them.
		return now.Gaps > before.Gaps
	case b.features, b.scores, b.alerts, b.cases, b.states, b.rejected:
		return now.Gaps > before.Gaps || now.IsEmpty && !before.IsEmpty && before.End.Position > 0
	}
	return false // Buckets and object stores get gaps all the time.
}

func (b *Bus) retiredRevision(ctx context.Context) (int64, error) {
	if pending, err := b.retirementSubjects(ctx); err != nil || len(pending) > 0 {
		return -1, err
	}
	revision, err := b.checkpoints.get(ctx, retiredKey, new(bool))
	return int64(revision), err
}

// takeCensus reports what the streams have lost since the last one.
func (b *Bus) takeCensus(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, firstTimeout) // Retention must not wait for room that only it can make.
	defer cancel()
	var before census
	_, beforeErr := b.checkpoints.get(ctx, censusKey, &before)
	retired, err := b.retiredRevision(ctx)
	if err := errors.Join(beforeErr, err); err != nil {
		return err
	}
	now := census{Streams: map[stream]streamCount{}, Retired: retired}
	var cut, shrunk []stream
	for name := range b.adviceOnDamage() {
		if name == b.checkpoints.stream { // It would change with each census.
			continue
		}
		info, err := b.info(ctx, name, "")
		if err != nil {
			return err
		}
		count, old := countOf(info), before.Streams[name]
		if fits, err := b.isOffsetOf(ctx, old.End, info); err != nil {
			return err
		} else if !fits {
			cut = append(cut, name)
		} else if count.End.Position == old.End.Position {
			count.End = old.End
		}
		if before.Streams != nil && b.hasShrunk(name, old, count) {
			shrunk = append(shrunk, name)
		}
		now.Streams[name] = count
	}
	if retired, err = b.retiredRevision(ctx); err != nil {
		return err
	} else if retired >= 0 && retired == before.Retired {
		cut = append(cut, shrunk...)
	}
	if err := b.reportDamage(ctx, cut...); err != nil || reflect.DeepEqual(now, before) {
		return err
	}
	return b.checkpoints.put(ctx, censusKey, now)
}

// takeLastCensus is for a process that stops, so that what is lost while none runs is seen.
func (b *Bus) takeLastCensus(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	if b.conn.IsConnected() {
		_ = b.takeCensus(ctx) // The one before stands.
	}
}

// inspectCheckpoints finds that their bucket has lost its end. It must come before anything is written there.
func (b *Bus) inspectCheckpoints(ctx context.Context) error {
	retired, retiredErr := b.retiredRevision(ctx)
	state, stateErr := b.state(ctx, b.checkpoints.stream, "")
	last, lastErr := b.last(ctx, b.checkpoints.stream, ">")
	if err := errors.Join(retiredErr, stateErr, lastErr); err != nil || retired < 0 || last.Sequence >= state.LastSeq {
		return err
	}
	return b.reportDamage(ctx, b.checkpoints.stream)
}

func (b *Bus) reportDamage(ctx context.Context, streams ...stream) error {
	slices.Sort(streams)
	for _, name := range slices.Compact(streams) {
		damage := Damage{string(name), time.Now(), b.adviceOnDamage()[name]}
		b.Log.Warn().Msg(damage.String())
		if err := b.checkpoints.put(ctx, damageKey+damage.Stream, damage); err != nil {
			return err
		}
	}
	return nil
}

// Damages returns the damage that has been found lately.
func (b *Bus) Damages(ctx context.Context) (damages []Damage, err error) {
	filter := b.checkpoints.prefix + damageKey + "*"
	err = b.newCursor(ctx, b.checkpoints.stream, filter, 0).each(ctx, false, func(m Message) error {
		var d Damage
		err := decodeRecord(m, &d)
		if err == nil && time.Since(d.Found) < damageShownFor {
			damages = append(damages, d)
		}
		return err
	})
	return damages, err
}
