package bus

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/nats-io/nats.go"
)

// A bucket is a key-value store of versioned JSON. It is read through its stream, from the leader.
type bucket struct {
	bus    *Bus
	stream stream
	prefix string
}

type versioned[T any] struct {
	Version int `json:"version"`
	Value   T   `json:"value"`
}

func (b *Bus) newBucket(name string) bucket {
	return bucket{bus: b, stream: stream("KV_" + b.name(name)), prefix: "$KV." + b.name(name) + "."}
}

// get returns a key's revision, which is 0 if it has none. A deleted key leaves into alone.
func (kv bucket) get(ctx context.Context, key string, into any) (uint64, error) {
	m, err := kv.bus.last(ctx, kv.stream, kv.prefix+key)
	if err != nil || len(m.Data) == 0 {
		return m.Sequence, err
	}
	return m.Sequence, decodeRecord(m, into)
}

func decodeRecord(m Message, into any) error {
	var stored versioned[json.RawMessage]
	err := json.Unmarshal(m.Data, &stored)
	if err == nil {
		if err := CheckFormat(m.Subject, stored.Version); err != nil {
			return err
		}
		err = json.Unmarshal(stored.Value, into)
	}
	if err != nil {
		return fmt.Errorf("the record %s is damaged (%w); restore it from a backup", m.Subject, err)
	}
	return nil
}

func (kv bucket) message(key string, value any) (*nats.Msg, error) {
	data, err := json.Marshal(versioned[any]{FormatVersion, value})
	return &nats.Msg{Subject: kv.prefix + key, Data: data}, err
}

// update replaces the given revision and returns the new one, or 0 on a conflict.
func (kv bucket) update(ctx context.Context, key string, value any, revision uint64) (uint64, error) {
	msg, err := kv.message(key, value)
	if err != nil {
		return 0, err
	}
	return kv.bus.compareAndSet(ctx, storeRecord, msg, msg.Subject, revision)
}

// put replaces a key's value, whatever that is.
func (kv bucket) put(ctx context.Context, key string, value any) error {
	msg, err := kv.message(key, value)
	if err != nil {
		return err
	}
	return kv.bus.retry(ctx, storeRecord, func(ctx context.Context) error {
		_, err := kv.bus.js.PublishMsg(ctx, msg)
		return err
	})
}
