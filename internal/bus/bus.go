// Package bus is everything that the stages share on JetStream: the streams, publishing exactly
// once, ordered reading, the ownership of partitions, checkpoints and retention.
// docs/architecture.md explains how they hold the guarantees.
package bus

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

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
	LeastStreamBytes  = 4 << 20
	DefaultHistoryAge = 90 * 24 * time.Hour
)

const (
	// openTimeout is how long a command waits for JetStream to answer its first request.
	openTimeout = 20 * time.Second
	// nodePatience is how long a cluster that is too small for the replicas may take to grow, as when it is starting.
	nodePatience = 20 * time.Second
)

// Config describes a deployment. A zero keeps what is stored, or takes the default if nothing is.
type Config struct {
	Prefix     schemas.Prefix
	Partitions int
	Replicas   int
	// StreamBytes bounds each stream.
	StreamBytes int64
	// HistoryBytes and HistoryAge bound the row history. The default size is half of StreamBytes.
	HistoryBytes int64
	HistoryAge   time.Duration
	Log          zerolog.Logger
}

// A Bus is one process's link to a deployment. It is safe for concurrent use.
type Bus struct {
	Config
	Metrics *metrics.Set

	id   string
	conn *nats.Conn
	js   jetstream.JetStream

	input, snapshots, features, scores, alerts, cases, states, rejected stream
	settings, receipts, checkpoints                                     bucket
	largeSnapshots, largeCheckpoints                                    objectStore

	// answerers has this process's Answerer for each topic, and store describes its store, if it has one.
	answerers sync.Map
	store     atomic.Pointer[func() StoreState]

	roster roster
	health health
	// lastTrouble is the last time that a request failed, in Unix nanoseconds.
	lastTrouble atomic.Int64
}

func newBus(conn *nats.Conn, config Config) (*Bus, error) {
	if err := checkServer(conn.ConnectedServerVersion()); err != nil {
		return nil, err
	}
	js, err := jetstream.New(conn)
	b := &Bus{Config: config, Metrics: metrics.New(requestNames()), id: nuid.Next(), conn: conn, js: js}
	b.nameStreams()
	return b, err
}

// Create makes whatever the deployment lacks, migrates what an earlier release made, and opens it.
func Create(ctx context.Context, conn *nats.Conn, config Config) (*Bus, error) {
	b, err := newBus(conn, config)
	if err != nil {
		return nil, err
	}
	var shortOfNodes time.Time
	return b, b.retry(ctx, prepareStreams, func(ctx context.Context) error {
		b.Config = config
		_, err := b.adopt(ctx)
		if isMissingStream(err) {
			err = b.chooseDefaults(ctx)
		}
		if err == nil {
			err = b.prepare(ctx)
		}
		if err == nil {
			err = b.inspectCheckpoints(ctx)
		}
		if codeOf(err) == codeNoPeers && shortOfNodes.IsZero() {
			shortOfNodes = time.Now()
		} else if codeOf(err) == codeNoPeers && time.Since(shortOfNodes) > nodePatience {
			return final(b.explainSetup(err))
		}
		return b.explainSetup(err)
	})
}

// Open opens a deployment that a service has made.
func Open(ctx context.Context, conn *nats.Conn, prefix schemas.Prefix, log zerolog.Logger) (*Bus, error) {
	b, err := newBus(conn, Config{Prefix: prefix, Log: log})
	if err != nil {
		return nil, err
	}
	limited, cancel := context.WithTimeout(ctx, openTimeout)
	defer cancel()
	err = b.retry(limited, prepareStreams, func(ctx context.Context) error {
		version, err := b.adopt(ctx)
		switch {
		case isMissingStream(err):
			return final(fmt.Errorf("this server has no graphsaw streams under the prefix %s; "+
				"start graphsaw serve on it, or check --prefix", prefix))
		case err == nil && version < FormatVersion:
			return final(fmt.Errorf("the streams have format version %d; "+
				"start this release's graphsaw serve, which migrates them", version))
		}
		return b.explainSetup(err)
	})
	if err != nil && limited.Err() != nil && ctx.Err() == nil {
		return nil, fmt.Errorf("JetStream has not answered for %v; see the log of the NATS server", openTimeout)
	}
	return b, err
}

func checkServer(version string) error {
	var major, minor int
	_, err := fmt.Sscanf(version, "%d.%d", &major, &minor)
	if err == nil && (major < 2 || major == 2 && minor < 11) {
		return fmt.Errorf("the NATS server is version %s, and graphsaw needs 2.11 or later, "+
			"to compare and set across subjects; upgrade the server", version)
	}
	return nil
}

// Connections counts the times that the connection has been made again.
func (b *Bus) Connections() uint64 { return b.conn.Stats().Reconnects }

// MaxPayload returns the size limit of a message, headers included.
func (b *Bus) MaxPayload() int { return int(b.conn.MaxPayload()) }

// bodyLimit returns the most that graphsaw puts in the body of a message, even where the server allows more.
func (b *Bus) bodyLimit() int {
	const usualPayload, headerRoom = 1 << 20, 64 << 10
	return min(usualPayload, b.MaxPayload()) - headerRoom
}
