package arrowio

import (
	"encoding/binary"
	"sync"
)

// The pipeline's messages are streams of one small batch with dozens of columns, under a few
// schemas. The library spends most of its time on the schema and on an object per column, so such
// plain streams are written and read here. It still makes each schema once, and reads all else.

const (
	metadataV5 = 4
	maxSchemas = 256
)

var (
	endMarker = []byte{0xff, 0xff, 0xff, 0xff, 0, 0, 0, 0}
	little    = binary.LittleEndian
)

// A schemaCache is bounded by forgetting everything.
type schemaCache[K comparable, V any] struct {
	mutex sync.RWMutex
	known map[K]V
}

func (c *schemaCache[K, V]) get(key K) (V, bool) {
	c.mutex.RLock()
	defer c.mutex.RUnlock()
	value, ok := c.known[key]
	return value, ok
}

func (c *schemaCache[K, V]) put(key K, value V) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.known == nil || len(c.known) >= maxSchemas {
		c.known = map[K]V{}
	}
	c.known[key] = value
}

// splitMessage returns a stream's first message up to its body, and what follows. Both are nil if it is cut.
func splitMessage(stream []byte) (message, rest []byte) {
	if len(stream) < 8 || little.Uint32(stream) != continuation ||
		int64(little.Uint32(stream[4:])) > int64(len(stream)-8) {
		return nil, nil
	}
	end := 8 + int(little.Uint32(stream[4:]))
	return stream[:end], stream[end:]
}
