package bus

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nuid"
)

const chunkBytes = 128 << 10

// An objectStore has the stored form of a NATS object store. It is read and written here, because the client's
// Put does not wait for the server, and so overflows its queue. No name is written twice.
type objectStore struct {
	bus    *Bus
	stream stream
	prefix string
}

func (b *Bus) newObjectStore(name string) objectStore {
	return objectStore{bus: b, stream: stream("OBJ_" + b.name(name)), prefix: "$O." + b.name(name) + "."}
}

func (o objectStore) metaSubject(name string) string {
	return o.prefix + "M." + base64.URLEncoding.EncodeToString([]byte(name))
}

func (o objectStore) chunkSubject(id string) string { return o.prefix + "C." + id }

// A chunkBuffer collects bytes without ever copying them again.
type chunkBuffer struct {
	chunks [][]byte
	size   int
}

func (c *chunkBuffer) Write(data []byte) (int, error) {
	for rest := data; len(rest) > 0; {
		if c.size%chunkBytes == 0 {
			c.chunks = append(c.chunks, make([]byte, 0, min(c.size, chunkBytes))) // Most states fit in the first.
		}
		last := &c.chunks[len(c.chunks)-1]
		part := rest[:min(len(rest), chunkBytes-len(*last))]
		*last = append(*last, part...)
		c.size += len(part)
		rest = rest[len(part):]
	}
	return len(data), nil
}

// put stores some parts as one object, under a new name that begins with stem.
func (o objectStore) put(ctx context.Context, stem string, parts [][]byte) (name string, err error) {
	err = o.bus.retry(ctx, storeObject, func(context.Context) error {
		id := nuid.Next()
		name = stem + "/" + id
		err := o.write(ctx, name, id, parts)
		if err != nil { // Its chunks may be what fills the store.
			limited, cancel := context.WithTimeout(ctx, firstTimeout)
			defer cancel()
			_ = o.purge(limited, o.chunkSubject(id)) // Otherwise retention will.
		}
		return err
	})
	return name, err
}

// write sends each chunk once the one before is stored, and makes sure of that by compare-and-set.
func (o objectStore) write(ctx context.Context, name, id string, parts [][]byte) error {
	publish := func(subject string, data []byte, previous uint64) (*jetstream.PubAck, error) {
		limited, cancel := context.WithTimeout(ctx, longestTimeout/3)
		defer cancel()
		return o.bus.js.Publish(limited, subject, data,
			jetstream.WithExpectLastSequenceForSubject(previous, o.chunkSubject(id)))
	}
	info := jetstream.ObjectInfo{Bucket: strings.TrimPrefix(string(o.stream), "OBJ_"), NUID: id}
	info.Name = name
	var previous uint64
	for _, part := range parts {
		for chunk := range slices.Chunk(part, max(min(chunkBytes, o.bus.bodyLimit()), 1<<10)) {
			ack, err := publish(o.chunkSubject(id), chunk, previous)
			if err != nil {
				return err
			}
			previous = ack.Sequence
			info.Chunks++
			info.Size += uint64(len(chunk))
		}
	}
	meta, err := json.Marshal(info)
	if err == nil {
		_, err = publish(o.metaSubject(name), meta, previous)
	}
	return err
}

// An objectReader reads an object chunk by chunk.
type objectReader struct {
	next  func() ([]byte, error)
	close func()
	chunk []byte
	left  uint64
}

func (r *objectReader) Read(into []byte) (count int, err error) {
	if r.left == 0 {
		return 0, io.EOF
	}
	if len(r.chunk) == 0 {
		if r.chunk, err = r.next(); err != nil {
			return 0, err
		}
	}
	count = copy(into, r.chunk)
	r.chunk = r.chunk[count:]
	r.left -= uint64(count)
	return count, nil
}

// open returns a reader, which the caller must close. Its errors wrap ErrGone if the object is no longer stored.
func (o objectStore) open(ctx context.Context, name string) (*objectReader, error) {
	gone := fmt.Errorf("the object %s: %w", name, ErrGone)
	info, err := o.describe(ctx, o.metaSubject(name))
	if err != nil {
		return nil, err
	} else if info.NUID == "" {
		return nil, gone
	}
	chunks := o.bus.newCursor(ctx, o.stream, o.chunkSubject(info.NUID), 0)
	next := func() ([]byte, error) {
		for {
			m, err := chunks.next(ctx, time.Second)
			if err != nil || m.Sequence != 0 {
				return m.Data, err
			}
			last, err := o.bus.last(ctx, o.stream, chunks.filter)
			if err != nil {
				return nil, err
			} else if last.Sequence <= chunks.position {
				return nil, gone
			}
		}
	}
	return &objectReader{next: next, close: chunks.close, left: info.Size}, nil
}

func (o objectStore) get(ctx context.Context, name string) ([]byte, error) {
	object, err := o.open(ctx, name)
	if err != nil {
		return nil, err
	}
	defer object.close()
	data := make([]byte, object.left)
	if _, err := io.ReadFull(object, data); err != nil {
		return nil, err
	}
	return data, nil
}

// describe returns the zero info if there is no such object.
func (o objectStore) describe(ctx context.Context, metaSubject string) (info jetstream.ObjectInfo, err error) {
	m, err := o.bus.last(ctx, o.stream, metaSubject)
	if err != nil || json.Unmarshal(m.Data, &info) != nil || info.Deleted {
		return jetstream.ObjectInfo{}, err
	}
	info.ModTime = m.Stored
	return info, nil
}

func (o objectStore) purge(ctx context.Context, subject string) error {
	return o.bus.purge(ctx, o.stream, jetstream.StreamPurgeRequest{Subject: subject})
}

// remove leaves no tombstone. If it is cut short, a sweep finds the chunks.
func (o objectStore) remove(ctx context.Context, name string) error {
	ctx, cancel := context.WithTimeout(ctx, longestTimeout)
	defer cancel()
	info, err := o.describe(ctx, o.metaSubject(name))
	if err != nil || info.NUID == "" {
		return err
	}
	if err := o.purge(ctx, o.metaSubject(name)); err != nil {
		return err
	}
	return o.purge(ctx, o.chunkSubject(info.NUID))
}

// An inventory remembers the objects of a store by their subjects. They never change, so each is read once.
type inventory struct {
	objectStore
	objects map[string]jetstream.ObjectInfo
}

// refresh lists the objects, and removes the chunks that have belonged to none for longer than orphanAge.
func (v *inventory) refresh(ctx context.Context, orphanAge time.Duration) error {
	state, err := v.bus.state(ctx, v.stream, v.prefix+">")
	if err != nil {
		return err
	}
	objects := map[string]jetstream.ObjectInfo{}
	for subject := range state.Subjects {
		if !strings.HasPrefix(subject, v.prefix+"M.") {
			continue
		}
		info, known := v.objects[subject]
		if !known {
			if info, err = v.describe(ctx, subject); err != nil {
				return err
			}
		}
		if info.NUID != "" {
			objects[subject] = info
			delete(state.Subjects, v.chunkSubject(info.NUID))
		}
	}
	v.objects = objects
	for subject := range state.Subjects {
		if strings.HasPrefix(subject, v.prefix+"C.") {
			err = errors.Join(err, v.removeOrphan(ctx, subject, orphanAge))
		}
	}
	return err
}

func (v *inventory) removeOrphan(ctx context.Context, chunks string, orphanAge time.Duration) error {
	last, err := v.bus.last(ctx, v.stream, chunks)
	if err != nil || last.Sequence == 0 || time.Since(last.Stored) <= orphanAge {
		return err
	}
	return v.purge(ctx, chunks)
}
