package bus

import (
	"context"
	"fmt"
	"maps"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	// endsKey has where each stream was last seen to end, and damageKey begins the key of a stream's Damage.
	endsKey, damageKey = "ends", "damage."
	// Status tells of damage for damageShownFor.
	damageShownFor = 7 * 24 * time.Hour
)

// Damage is a loss of stored messages that no limit or order caused.
type Damage struct {
	Stream string    `json:"stream"`
	Found  time.Time `json:"found"`
	// Advice says what is missing, and what to do.
	Advice string `json:"advice"`
	// DroppedBytes is how much the server has dropped because it could not read it, if it says so.
	DroppedBytes uint64 `json:"dropped_bytes,omitempty"`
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

// An inspector finds damage. A server that recovers a stream drops what it cannot read and goes on, and one that is
// restored from a backup knows of no loss at all, so the inspector also remembers where each stream ended.
type inspector struct {
	*Bus
	// dropped has the DroppedBytes of each stream as last seen.
	dropped map[stream]uint64
}

func (i *inspector) pass(ctx context.Context) error {
	var before map[stream]sourceOffset
	if _, err := i.checkpoints.get(ctx, endsKey, &before); err != nil {
		return err
	}
	ends := map[stream]sourceOffset{}
	for name, advice := range i.adviceOnDamage() {
		info, dropped, err := i.infoWithLosses(ctx, name)
		if err != nil {
			return err
		}
		fits, err := i.isOffsetOf(ctx, before[name], info)
		if err == nil && (!fits || dropped > i.dropped[name]) {
			err = i.report(ctx, Damage{string(name), time.Now(), advice, dropped}, !fits)
		}
		if err != nil {
			return err
		}
		i.dropped[name] = dropped
		// Its own end would move with each note of it.
		if name != i.checkpoints.stream {
			ends[name] = sourceOffset{Position: info.State.LastSeq, Stored: before[name].Stored}
			if info.State.LastSeq != before[name].Position || !fits {
				ends[name] = sourceOffset{Position: info.State.LastSeq, Stored: info.TimeStamp.Add(clockSkew).UnixNano()}
			}
		}
	}
	if maps.Equal(ends, before) {
		return nil
	}
	return i.checkpoints.put(ctx, endsKey, ends)
}

// lastPass notes where the streams end when the process stops, if the server answers at once.
func (i *inspector) lastPass(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	if i.conn.IsConnected() {
		_ = i.pass(ctx)
	}
}

// infoWithLosses also returns the bytes that the server has dropped from a stream since it started.
func (b *Bus) infoWithLosses(ctx context.Context, name stream) (jetstream.StreamInfo, uint64, error) {
	var answer struct {
		jetstream.StreamInfo
		State struct {
			jetstream.StreamState
			Lost struct{ Bytes uint64 }
		} `json:"state"`
	}
	err := b.call(ctx, "STREAM.INFO", name, struct{}{}, &answer)
	if group := answer.Cluster; err == nil && group != nil && answer.Config.Replicas > 1 {
		if answer.State.Lost.Bytes = 0; group.Leader == "" { // A replica gets what it has dropped from the others.
			err = fmt.Errorf("stream %s has no leader", name)
		}
	}
	answer.StreamInfo.State = answer.State.StreamState
	return answer.StreamInfo, answer.State.Lost.Bytes, err
}

// report passes over dropped bytes that another process has reported.
func (i *inspector) report(ctx context.Context, d Damage, isCut bool) error {
	var known Damage
	if _, err := i.checkpoints.get(ctx, damageKey+d.Stream, &known); err != nil {
		return err
	} else if !isCut && known.DroppedBytes == d.DroppedBytes {
		return nil
	}
	i.Log.Warn().Msg(d.String())
	return i.checkpoints.put(ctx, damageKey+d.Stream, d)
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
