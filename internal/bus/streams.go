package bus

import (
	"fmt"
	"hash/fnv"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// The keys of the streams' metadata.
const (
	versionKey      = "graphsaw.version"
	partitionsKey   = "graphsaw.partitions"
	historyBytesKey = "graphsaw.history_bytes"
	historyAgeKey   = "graphsaw.history_age"
)

const (
	receiptLife = time.Hour
	// DuplicateWindow is how long a message's Nats-Msg-Id is remembered.
	DuplicateWindow = 2 * time.Minute
)

// The kinds of input, which are the token before the graph's name in a subject.
const (
	Edges    = "edges"
	Snapshot = "snapshot"
	Batch    = "batch"
	Control  = "control"
	Verdicts = "verdicts"
	// Admin takes the orders that only an administrator may give.
	Admin = "admin"
)

// These take the place of a graph's name in the subjects of the log. No graph can have such a name.
const (
	// mixedToken marks a bundle with the records of several graphs.
	mixedToken = "~mixed"
	// objectToken marks a record whose body is in the object store.
	objectToken = "~object"
	// retiredToken marks the notice of a Retirement, in the features and the states.
	retiredToken = "~retired"
)

// unchangedToken ends the subject of features that subscribers have heard before, and which are not republished.
const unchangedToken = "unchanged"

func (b *Bus) name(suffix string) string { return string(b.Prefix) + "_" + suffix }

func (b *Bus) subject(tokens ...string) string {
	return string(b.Prefix) + "." + strings.Join(tokens, ".")
}

func (b *Bus) nameStreams() {
	b.input = stream(b.name("in"))
	b.snapshots = stream(b.name("snapshots"))
	b.features = stream(b.name("features"))
	b.scores = stream(b.Prefix.ScoreStream())
	b.alerts = stream(b.Prefix.AlertStream())
	b.cases = stream(b.Prefix.CaseStream())
	b.states = stream(b.name("states"))
	b.rejected = stream(b.name("rejected"))
	b.settings = b.newBucket("settings")
	b.receipts = b.newBucket("receipts")
	b.checkpoints = b.newBucket("checkpoints")
	b.largeSnapshots = b.newObjectStore("snapshots")
	b.largeCheckpoints = b.newObjectStore("checkpoints")
}

// PartitionOf returns a graph's partition, by the same hash as the server's subject transform.
func (b *Bus) PartitionOf(graph string) int {
	hash := fnv.New32a()
	_, _ = hash.Write([]byte(graph))
	return int(hash.Sum32() % uint32(b.Partitions))
}

func (b *Bus) logSubject(partition int, token string) string {
	return b.subject("snapshots", strconv.Itoa(partition), token)
}

// featureSubject returns the subject of one window's features, or with ">" the filter of all.
func (b *Bus) featureSubject(graph, window string) string {
	return b.subject("store", "features", strconv.Itoa(b.PartitionOf(graph)), graph, window)
}

// storeSubject returns where to publish so that an output stream stores the message on the public subject.
// Subscribers then hear only what was stored, and no retry or refused write.
func (b *Bus) storeSubject(public string) string {
	return b.subject("store", strings.TrimPrefix(public, string(b.Prefix)+"."))
}

// layout returns every stream of a deployment. The input is last, so once it exists, all do.
func (b *Bus) layout() []jetstream.StreamConfig {
	states := b.workStream(b.states, b.subject("store", "states", "*", "*"))

	features := b.workStream(b.features, b.subject("store", "features", "*", "*", "*"))
	features.Subjects = append(features.Subjects, features.Subjects[0]+"."+unchangedToken)
	features.RePublish = &jetstream.RePublish{
		Source:      features.Subjects[0],
		Destination: b.Prefix.Features("{{wildcard(2)}}"),
	}

	log := b.workStream(b.snapshots, b.subject("snapshots", "*", "*"))
	log.MaxBytes = b.historyBytes() + b.StreamBytes/2

	input := b.workStream(b.input)
	for _, kind := range []string{Edges, Snapshot, Batch, Control, Verdicts, Admin} {
		input.Subjects = append(input.Subjects, b.subject("in", kind, "*"))
	}
	input.SubjectTransform = &jetstream.SubjectTransformConfig{
		Source:      b.subject("in", "*", "*"),
		Destination: b.subject("in", fmt.Sprintf("{{partition(%d,2)}}.{{wildcard(1)}}.{{wildcard(2)}}", b.Partitions)),
	}
	input.Metadata[historyBytesKey] = strconv.FormatInt(b.HistoryBytes, 10)
	input.Metadata[historyAgeKey] = b.HistoryAge.String()

	return []jetstream.StreamConfig{
		b.bucketStream(b.settings, 0),
		b.bucketStream(b.receipts, receiptLife),
		b.bucketStream(b.checkpoints, 0),
		b.objectStream(b.largeSnapshots, b.historyBytes()+b.StreamBytes),
		b.objectStream(b.largeCheckpoints, unlimited),
		b.outputStream(b.rejected, "rejected"),
		b.outputStream(b.alerts, "alerts"),
		b.outputStream(b.scores, "scores"),
		b.outputStream(b.cases, "cases"),
		states, features, log, input,
	}
}

const unlimited = -1

func (c Config) historyBytes() int64 {
	if c.HistoryBytes > 0 {
		return c.HistoryBytes
	}
	return c.StreamBytes / 2
}

// workStream refuses new messages when it is full. Only retention removes any.
func (b *Bus) workStream(name stream, subjects ...string) jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name:     string(name),
		Subjects: subjects,
		Replicas: b.Replicas,
		MaxBytes: b.StreamBytes,
		Discard:  jetstream.DiscardNew,
		Metadata: map[string]string{versionKey: strconv.Itoa(FormatVersion), partitionsKey: strconv.Itoa(b.Partitions)},
	}
}

// outputStream republishes what it stores, and drops its oldest messages when it is full.
func (b *Bus) outputStream(name stream, token string) jetstream.StreamConfig {
	public := b.subject(token, ">")
	config := b.workStream(name, b.storeSubject(public))
	config.Discard = jetstream.DiscardOld
	config.SubjectTransform = &jetstream.SubjectTransformConfig{Source: config.Subjects[0], Destination: public}
	config.RePublish = &jetstream.RePublish{Source: public, Destination: public}
	return config
}

// bucketStream has the layout of a NATS key-value bucket, so that the NATS tools can read it.
func (b *Bus) bucketStream(kv bucket, life time.Duration) jetstream.StreamConfig {
	config := b.workStream(kv.stream, kv.prefix+">")
	config.MaxBytes = unlimited
	config.MaxAge = life
	config.MaxMsgsPerSubject = 1
	config.AllowRollup = true
	config.AllowDirect = true
	config.DenyDelete = true
	return config
}

// objectStream has the layout of a NATS object store.
func (b *Bus) objectStream(store objectStore, maxBytes int64) jetstream.StreamConfig {
	config := b.workStream(store.stream, store.prefix+"C.>", store.prefix+"M.>")
	config.MaxBytes = maxBytes
	config.AllowRollup = true
	config.AllowDirect = true
	return config
}
