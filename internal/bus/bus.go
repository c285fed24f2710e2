// Package bus is everything that the stages share on JetStream: the streams, publishing exactly
// once, ordered reading, the ownership of partitions, checkpoints and retention.
// docs/architecture.md explains how they hold the guarantees.
package bus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync/atomic"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nuid"
	"github.com/rs/zerolog"

	"github.com/graphsaw/graphsaw/internal/bus/metrics"
	"github.com/graphsaw/graphsaw/schemas"
)

// The defaults and limits of a new deployment.
const (
	DefaultPartitions  = 16
	MaxPartitions      = 256
	DefaultStreamBytes = 1 << 30
	// LeastStreamBytes leaves room for the largest internal message in a half-full stream.
	LeastStreamBytes = 4 << 20
)

// Config describes a deployment. A zero keeps what is stored, or takes the default if nothing is.
type Config struct {
	Prefix     schemas.Prefix
	Partitions int
	Replicas   int
	// StreamBytes bounds each stream.
	StreamBytes int64
	Log         zerolog.Logger
}

// A Bus is one process's link to a deployment. It is safe for concurrent use.
type Bus struct {
	Config
	Metrics *metrics.Set

	id   string
	conn *nats.Conn
	js   jetstream.JetStream

	input, snapshots, features, scores, alerts, rejected, members jetstream.Stream
	settings, receipts, checkpoints                               records
	largeSnapshots, largeCheckpoints                              objects

	roster roster
	// nextTurn is when each role may begin its next checkpoint, in Unix nanoseconds.
	nextTurn [4]atomic.Int64
	// troubled is the last time that a request failed, in Unix nanoseconds.
	troubled atomic.Int64
}

func newBus(conn *nats.Conn, config Config) (*Bus, error) {
	if err := checkServer(conn.ConnectedServerVersion()); err != nil {
		return nil, err
	}
	js, err := jetstream.New(conn)
	return &Bus{Config: config, Metrics: metrics.New(), id: nuid.Next(), conn: conn, js: js}, err
}

// Create makes whatever the deployment lacks, and opens it.
func Create(ctx context.Context, conn *nats.Conn, config Config) (*Bus, error) {
	b, err := newBus(conn, config)
	if err != nil {
		return nil, err
	}
	err = b.retry(ctx, "prepare the streams", func(ctx context.Context) error {
		b.Config = config
		err := b.adopt(ctx)
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			b.Partitions = cmp.Or(b.Partitions, DefaultPartitions)
			b.Replicas = cmp.Or(b.Replicas, 1)
			b.StreamBytes = cmp.Or(b.StreamBytes, DefaultStreamBytes)
			err = nil
		}
		if err == nil {
			err = b.attach(ctx, true)
		}
		return explainSetup(err)
	})
	return b, err
}

// Open opens a deployment that a service has made.
func Open(ctx context.Context, conn *nats.Conn, prefix schemas.Prefix, log zerolog.Logger) (*Bus, error) {
	b, err := newBus(conn, Config{Prefix: prefix, Log: log})
	if err != nil {
		return nil, err
	}
	err = b.retry(ctx, "open the streams", func(ctx context.Context) error {
		err := b.adopt(ctx)
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			return final(
				fmt.Errorf(
					"this server has no graphsaw streams under the prefix %s; start graphsaw serve on it, or check --prefix",
					prefix,
				),
			)
		}
		if err == nil {
			err = b.attach(ctx, false)
		}
		return explainSetup(err)
	})
	return b, err
}

// adopt fills the configuration's zeros from the input stream, which is made last and so stands for them all.
func (b *Bus) adopt(ctx context.Context) error {
	stream, err := b.js.Stream(ctx, b.name("in"))
	if err != nil {
		return err
	}
	stored := stream.CachedInfo().Config
	version, _ := strconv.Atoi(stored.Metadata[versionKey])
	partitions, _ := strconv.Atoi(stored.Metadata[partitionsKey])
	if err := schemas.CheckVersion("the stream "+stored.Name, version); err != nil {
		return final(err)
	}
	if b.Partitions != 0 && b.Partitions != partitions {
		return final(
			fmt.Errorf(
				"these streams have %d partitions, which cannot change; drop --partitions, or use another --prefix",
				partitions,
			),
		)
	}
	b.Partitions = partitions
	b.Replicas = cmp.Or(b.Replicas, stored.Replicas)
	b.StreamBytes = cmp.Or(b.StreamBytes, stored.MaxBytes)
	return nil
}

func checkServer(version string) error {
	var major, minor int
	if _, err := fmt.Sscanf(version, "%d.%d", &major, &minor); err == nil && (major < 2 || major == 2 && minor < 11) {
		return fmt.Errorf(
			"the NATS server is version %s, and graphsaw needs 2.11 or later, to compare and set on a transformed subject; upgrade the server",
			version,
		)
	}
	return nil
}

// explainSetup makes final the errors that waiting will not cure.
func explainSetup(err error) error {
	const insufficientStorage, replicasNotSupported, subjectsOverlap = 10047, 10074, 10065
	switch code := codeOf(err); {
	case errors.Is(err, jetstream.ErrJetStreamNotEnabled),
		errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount),
		errors.Is(err, nats.ErrNoResponders):
		return fmt.Errorf("%w; check that JetStream is enabled for this server and account", err)
	case code == insufficientStorage:
		return final(fmt.Errorf("%w; lower --stream-size, or raise the server's max_file_store", err))
	case code == replicasNotSupported:
		return final(fmt.Errorf("%w; drop --replicas, or give --server a cluster", err))
	case code == subjectsOverlap:
		return final(fmt.Errorf("%w; choose another --prefix", err))
	}
	return err
}

// MaxPayload returns the size limit of a message, headers included.
func (b *Bus) MaxPayload() int { return int(b.conn.MaxPayload()) }
