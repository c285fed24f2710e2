package bus

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/graphsaw/graphsaw/schemas"
)

const (
	versionKey, partitionsKey = "graphsaw.version", "graphsaw.partitions"
	receiptLife               = time.Hour
)

// The kinds of input, which are the token before the graph's name in a subject.
const (
	Edges    = "edges"
	Snapshot = "snapshot"
	Batch    = "batch"
	Control  = "control"
)

func (b *Bus) name(suffix string) string { return string(b.Prefix) + "_" + suffix }

func (b *Bus) subject(tokens ...string) string {
	return string(b.Prefix) + "." + strings.Join(tokens, ".")
}

// PartitionOf returns a graph's partition, by the same hash as the server's subject transform.
func (b *Bus) PartitionOf(graph string) int {
	hash := fnv.New32a()
	_, _ = hash.Write([]byte(graph))
	return int(hash.Sum32() % uint32(b.Partitions))
}

func (b *Bus) snapshotSubject(graph string) string {
	return b.subject("snapshots", strconv.Itoa(b.PartitionOf(graph)), graph)
}

func (b *Bus) featureSubject(graph, sequence string) string {
	return b.subject("store", "features", strconv.Itoa(b.PartitionOf(graph)), graph, sequence)
}

// storeSubject returns where to publish so that a history stores the message on the public subject.
// Subscribers then hear only what was stored, and no retry or refused write.
func (b *Bus) storeSubject(public string) string {
	return b.subject("store", strings.TrimPrefix(public, string(b.Prefix)+"."))
}

// workStream refuses new messages when it is full. Only the janitor removes any.
func (b *Bus) workStream(name string, subjects ...string) jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name: b.name(name), Subjects: subjects, Replicas: b.Replicas, MaxBytes: b.StreamBytes, Discard: jetstream.DiscardNew,
		Metadata: map[string]string{versionKey: strconv.Itoa(schemas.Version), partitionsKey: strconv.Itoa(b.Partitions)},
	}
}

// history drops its oldest messages when it is full.
func (b *Bus) history(name string) jetstream.StreamConfig {
	public := b.subject(name, ">")
	config := b.workStream(name, b.storeSubject(public))
	config.Discard = jetstream.DiscardOld
	config.SubjectTransform = &jetstream.SubjectTransformConfig{Source: config.Subjects[0], Destination: public}
	config.RePublish = &jetstream.RePublish{Source: public, Destination: public}
	return config
}

// attach opens every stream and bucket, and with create makes those that are missing.
func (b *Bus) attach(ctx context.Context, create bool) error {
	input := b.workStream(
		"in",
		b.Prefix.Edges("*"),
		b.Prefix.Snapshot("*"),
		b.subject("in", Batch, "*"),
		b.subject("in", Control, "*"),
	)
	input.SubjectTransform = &jetstream.SubjectTransformConfig{
		Source: b.subject(
			"in",
			"*",
			"*",
		),
		Destination: b.subject("in", fmt.Sprintf("{{partition(%d,2)}}", b.Partitions), "{{wildcard(1)}}", "{{wildcard(2)}}"),
	}
	features := b.workStream("features", b.subject("store", "features", "*", "*", "*"))
	features.RePublish = &jetstream.RePublish{
		Source:      features.Subjects[0],
		Destination: b.Prefix.Features("{{wildcard(2)}}"),
	}
	members := b.workStream("members", b.subject("members", "*", "*"))
	members.Storage = jetstream.MemoryStorage
	members.Discard = jetstream.DiscardOld
	members.MaxBytes = 1 << 20
	members.MaxAge = memberLife
	members.MaxMsgsPerSubject = 1

	stream := func(handle *jetstream.Stream, config jetstream.StreamConfig) func() error {
		return func() (err error) {
			*handle, err = b.ensure(ctx, config, create, func() error {
				_, err := b.js.CreateStream(ctx, config)
				return err
			})
			return err
		}
	}
	for _, step := range []func() error{
		func() error { return b.settings.attach(ctx, b, "settings", 0, create) },
		func() error { return b.receipts.attach(ctx, b, "receipts", receiptLife, create) },
		func() error { return b.checkpoints.attach(ctx, b, "checkpoints", 0, create) },
		func() error { return b.largeSnapshots.attach(ctx, b, "snapshots", b.StreamBytes, create) },
		func() error { return b.largeCheckpoints.attach(ctx, b, "checkpoints", -1, create) },
		stream(&b.members, members),
		stream(&b.rejected, b.history("rejected")),
		stream(&b.alerts, b.history("alerts")),
		stream(&b.scores, b.history("scores")),
		stream(&b.features, features),
		stream(&b.snapshots, b.workStream("snapshots", b.subject("snapshots", "*", "*"))),
		stream(&b.input, input),
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// ensure returns a handle that reads from the stream's leader. With create, it calls add if the
// stream is missing, and applies the wanted size and replicas.
func (b *Bus) ensure(
	ctx context.Context,
	wanted jetstream.StreamConfig,
	create bool,
	add func() error,
) (jetstream.Stream, error) {
	stream, err := b.js.Stream(ctx, wanted.Name)
	if create && errors.Is(err, jetstream.ErrStreamNotFound) {
		if err = add(); err == nil {
			stream, err = b.js.Stream(ctx, wanted.Name)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("stream %s: %w", wanted.Name, err)
	}
	if config := stream.CachedInfo().Config; create &&
		(config.Replicas != b.Replicas || config.MaxBytes != wanted.MaxBytes) {
		config.Replicas, config.MaxBytes = b.Replicas, wanted.MaxBytes
		if stream, err = b.js.UpdateStream(ctx, config); err != nil {
			return nil, fmt.Errorf("stream %s: %w", wanted.Name, err)
		}
	}
	// Buckets allow direct reads, which a stale replica may answer. The client decides by this cached field.
	stream.CachedInfo().Config.AllowDirect = false
	return stream, nil
}

// state returns a stream's current state, with a count for each subject that matches a filter, if one is given.
// It takes a handle of its own, since asking would refresh the cached configuration that ensure changed.
func (b *Bus) state(ctx context.Context, stream jetstream.Stream, filter string) (jetstream.StreamState, error) {
	fresh, err := b.js.Stream(ctx, stream.CachedInfo().Config.Name)
	if err != nil {
		return jetstream.StreamState{}, err
	}
	info := fresh.CachedInfo()
	if filter != "" {
		if info, err = fresh.Info(ctx, jetstream.WithSubjectFilter(filter)); err != nil {
			return jetstream.StreamState{}, err
		}
	}
	return info.State, nil
}

func (b *Bus) askState(ctx context.Context, stream jetstream.Stream, filter string) (jetstream.StreamState, error) {
	return ask(
		ctx,
		b,
		"read a stream's state",
		func(ctx context.Context) (jetstream.StreamState, error) { return b.state(ctx, stream, filter) },
	)
}
