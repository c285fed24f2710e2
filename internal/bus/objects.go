package bus

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nuid"
)

// ErrGone is wrapped by the error for a snapshot or an object that is no longer stored.
var ErrGone = errors.New("it is no longer stored")

// objects is an object store. No name is written twice, since that would leak or purge chunks.
type objects struct {
	bus    *Bus
	store  jetstream.ObjectStore
	stream jetstream.Stream
	prefix string
}

func (o *objects) attach(ctx context.Context, b *Bus, name string, maxBytes int64, create bool) (err error) {
	o.bus, o.prefix = b, "$O."+b.name(name)+"."
	if o.stream, err = b.ensure(
		ctx,
		jetstream.StreamConfig{Name: "OBJ_" + b.name(name), MaxBytes: maxBytes},
		create,
		func() error {
			_, err := b.js.CreateObjectStore(
				ctx,
				jetstream.ObjectStoreConfig{Bucket: b.name(name), MaxBytes: maxBytes, Replicas: b.Replicas},
			)
			return err
		},
	); err == nil {
		o.store, err = b.js.ObjectStore(ctx, b.name(name))
	}
	return err
}

// put stores data under a new name that begins with stem.
func (o *objects) put(ctx context.Context, stem string, data []byte) (name string, err error) {
	err = o.bus.retryWithin(ctx, "store an object", objectTimeout, func(ctx context.Context) error {
		name = stem + "/" + nuid.Next()
		_, err := o.store.PutBytes(ctx, name, data)
		return err
	})
	return name, err
}

func (o *objects) get(ctx context.Context, name string) (data []byte, err error) {
	err = o.bus.retryWithin(ctx, "read an object", objectTimeout, func(ctx context.Context) (err error) {
		data, err = o.store.GetBytes(ctx, name)
		if errors.Is(err, jetstream.ErrObjectNotFound) { // A stale replica may have said so.
			if info, leaderErr := o.describe(ctx, o.metaSubject(name)); leaderErr == nil && info.NUID == "" {
				return final(fmt.Errorf("the object %s: %w", name, ErrGone))
			}
		}
		return err
	})
	return data, err
}

func (o *objects) metaSubject(name string) string {
	return o.prefix + "M." + base64.URLEncoding.EncodeToString([]byte(name))
}

// describe returns the zero info if there is no such object.
func (o *objects) describe(ctx context.Context, metaSubject string) (info jetstream.ObjectInfo, err error) {
	m, err := o.bus.last(ctx, o.stream, metaSubject)
	if err != nil || json.Unmarshal(m.Data, &info) != nil || info.Deleted {
		return jetstream.ObjectInfo{}, err
	}
	info.ModTime = m.Stored
	return info, nil
}

// remove leaves no tombstone. If it is cut short, sweep finds the chunks.
func (o *objects) remove(ctx context.Context, name string) error {
	info, err := o.describe(ctx, o.metaSubject(name))
	if err == nil {
		err = o.stream.Purge(ctx, jetstream.WithPurgeSubject(o.metaSubject(name)))
	}
	if err != nil || info.NUID == "" {
		return err
	}
	return o.stream.Purge(ctx, jetstream.WithPurgeSubject(o.prefix+"C."+info.NUID))
}

// sweep removes the objects that are spent, and the chunks that have belonged to none for longer than orphanAge.
func (o *objects) sweep(
	ctx context.Context,
	orphanAge time.Duration,
	spent func(jetstream.ObjectInfo) (bool, error),
) error {
	state, err := o.bus.state(ctx, o.stream, o.prefix+">")
	if err != nil {
		return err
	}
	unclaimed := map[string]bool{}
	for subject := range state.Subjects {
		unclaimed[subject] = subject[len(o.prefix)] == 'C'
	}
	for subject := range state.Subjects {
		if subject[len(o.prefix)] != 'M' {
			continue
		}
		info, err := o.describe(ctx, subject)
		if err != nil {
			return err
		}
		unclaimed[o.prefix+"C."+info.NUID] = false
		if done, err := spent(info); err != nil {
			return err
		} else if done {
			if err := o.remove(ctx, info.Name); err != nil {
				return err
			}
		}
	}
	for subject, orphan := range unclaimed {
		if !orphan {
			continue
		}
		last, err := o.bus.last(ctx, o.stream, subject)
		if err == nil && time.Since(last.Stored) > orphanAge {
			err = o.stream.Purge(ctx, jetstream.WithPurgeSubject(subject))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
