package bus

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/graphsaw/graphsaw/schemas"
)

// records is a key-value bucket of versioned JSON. It is read through its stream, from the leader.
type records struct {
	bus    *Bus
	stream jetstream.Stream
	prefix string
}

type record[T any] struct {
	Version int `json:"version"`
	Value   T   `json:"value"`
}

func (r *records) attach(ctx context.Context, b *Bus, name string, life time.Duration, create bool) (err error) {
	r.bus, r.prefix = b, "$KV."+b.name(name)+"."
	r.stream, err = b.ensure(ctx, jetstream.StreamConfig{Name: "KV_" + b.name(name), MaxBytes: -1}, create, func() error {
		_, err := b.js.CreateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: b.name(name), TTL: life, Replicas: b.Replicas})
		return err
	})
	return err
}

// get returns a key's revision, which is 0 if it has none. A deleted key leaves into alone.
func (r *records) get(ctx context.Context, key string, into any) (uint64, error) {
	m, err := r.bus.last(ctx, r.stream, r.prefix+key)
	if err != nil || len(m.Data) == 0 {
		return m.Sequence, err
	}
	return m.Sequence, decodeRecord(m, into)
}

func decodeRecord(m Message, into any) error {
	var stored record[json.RawMessage]
	err := json.Unmarshal(m.Data, &stored)
	if err == nil {
		if err := schemas.CheckVersion(m.Subject, stored.Version); err != nil {
			return err
		}
		err = json.Unmarshal(stored.Value, into)
	}
	if err != nil {
		return fmt.Errorf("the record %s is damaged (%w); restore it from a backup", m.Subject, err)
	}
	return nil
}

func (r *records) message(key string, value any) (*nats.Msg, error) {
	data, err := json.Marshal(record[any]{schemas.Version, value})
	return &nats.Msg{Subject: r.prefix + key, Data: data}, err
}

// update replaces the given revision and returns the new one, or 0 on a conflict.
func (r *records) update(ctx context.Context, key string, value any, revision uint64) (uint64, error) {
	msg, err := r.message(key, value)
	if err != nil {
		return 0, err
	}
	ack, err := r.bus.compareAndSet(ctx, "store a record", msg, msg.Subject, revision)
	if ack == nil {
		return 0, err
	}
	return ack.Sequence, nil
}

// A GraphRecord holds a graph's settings.
type GraphRecord struct {
	// First is what the graph began with, so that a replay begins alike whatever the defaults are by then.
	First   schemas.Settings `json:"first"`
	Current schemas.Settings `json:"current"`
	// Since is the input message that made Current.
	Since uint64 `json:"since"`
	// ModelFrom is the first window after the last reset or change of views.
	ModelFrom int64 `json:"model_from,omitempty"`
}

// Graph returns a graph's record, or nil if it has none.
func (b *Bus) Graph(ctx context.Context, graph string) (stored *GraphRecord, err error) {
	_, err = b.settings.get(ctx, graph, &stored)
	return stored, err
}

// SaveGraph stores a record, unless one is stored with the same Since or a later. It returns the one that stands.
func (b *Bus) SaveGraph(ctx context.Context, graph string, wanted GraphRecord) (GraphRecord, error) {
	for {
		var stored *GraphRecord
		revision, err := b.settings.get(ctx, graph, &stored)
		if stored != nil && stored.Since >= wanted.Since {
			return *stored, err
		} else if stored != nil {
			wanted.First = stored.First
		}
		if err == nil {
			revision, err = b.settings.update(ctx, graph, wanted, revision)
		}
		if err != nil || revision != 0 {
			return wanted, err
		}
	}
}

// Graphs returns the names of all graphs, in order.
func (b *Bus) Graphs(ctx context.Context) ([]string, error) {
	state, err := b.askState(ctx, b.settings.stream, b.settings.prefix+"*")
	names := slices.Sorted(maps.Keys(state.Subjects))
	for i := range names {
		names[i] = strings.TrimPrefix(names[i], b.settings.prefix)
	}
	return names, err
}

// CountGraphs returns the number of graphs.
func (b *Bus) CountGraphs(ctx context.Context) (int, error) {
	state, err := b.askState(ctx, b.settings.stream, "")
	return int(state.NumSubjects), err
}

// SaveReceipt answers a control message. The first answer stands.
func (b *Bus) SaveReceipt(ctx context.Context, id string, receipt any) error {
	msg, err := b.receipts.message(id, receipt)
	if err == nil {
		_, err = b.storeFirst(ctx, "store a record", b.receipts.stream, msg)
	}
	return err
}

// Receipt reads the answer to a control message, and reports whether there is one yet.
func (b *Bus) Receipt(ctx context.Context, id string, into any) (bool, error) {
	revision, err := b.receipts.get(ctx, id, into)
	return revision != 0, err
}
