package bus

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nuid"

	"github.com/graphsaw/graphsaw/schemas"
)

// keyHeader has the digest of the idempotency key under which rows were posted.
const keyHeader = "Graphsaw-Key"

// The reasons for which Post stores nothing.
var (
	ErrInputFull = errors.New("the input is full, since a later stage is slow or stopped")
	ErrKeyReused = errors.New("this key was used for other rows")
)

func digestOf(data []byte) string {
	digest := sha256.Sum256(data)
	return hex.EncodeToString(digest[:16])
}

// A key has two receipts, which last as long as any: one has the digest of its rows, and the other says which
// message the graph's owner took for them.
func keyReceipts(graph, keyDigest string) (rows, taken string) {
	rows = "keys." + graph + "." + keyDigest
	return rows, rows + ".taken"
}

// MaxPostBytes returns the most that Post takes.
func (b *Bus) MaxPostBytes() int64 {
	const headerRoom = 1 << 10
	return min(int64(b.MaxPayload()-headerRoom), b.StreamBytes/2)
}

// Post stores a producer's rows, and does not wait for room. Rows with a key count once, however often they are
// posted within an hour. isRepeat reports whether they are known to be stored already.
func (b *Bus) Post(ctx context.Context, graph, key string, data []byte) (isRepeat bool, err error) {
	msg := &nats.Msg{Subject: b.Prefix.Edges(graph), Header: nats.Header{}, Data: data}
	id := nuid.Next()
	if key != "" {
		keyDigest := digestOf([]byte(key))
		if isRepeat, err = b.claimKey(ctx, graph, keyDigest, digestOf(data)); isRepeat || err != nil {
			return isRepeat, err
		}
		msg.Header.Set(keyHeader, keyDigest)
		id = graph + "." + keyDigest
	}
	return ask(ctx, b, storeInput, func(ctx context.Context) (bool, error) {
		ack, err := b.js.PublishMsg(ctx, msg, jetstream.WithMsgID(id))
		switch code := codeOf(err); {
		case err == nil && ack.Sequence != 0:
			return ack.Duplicate && key != "", nil
		case code == codeAccountFull || code == codeStoreFailed && strings.Contains(err.Error(), "maximum"):
			return false, final(ErrInputFull)
		case err == nil || code == codeIDInProcess:
			if key != "" { // A cluster may keep the id of a message that it refused. The owner goes by the key.
				id = nuid.Next()
			}
			return false, errors.New("an earlier attempt is not committed yet")
		case b.isForbidden(msg.Subject):
			return false, final(fmt.Errorf("the service's NATS user may not publish on %s; allow that", msg.Subject))
		}
		return false, err
	})
}

// claimKey binds a key to some rows, and reports whether the graph's owner has taken them.
func (b *Bus) claimKey(ctx context.Context, graph, keyDigest, rowsDigest string) (isTaken bool, err error) {
	rows, taken := keyReceipts(graph, keyDigest)
	if claimed, err := claimReceipt(ctx, b, rows, rowsDigest); err != nil {
		return false, err
	} else if claimed != rowsDigest {
		return false, ErrKeyReused
	}
	return b.Receipt(ctx, taken, new(int64))
}

// claimReceipt stores a value unless the receipt has one, and returns the one that stands.
func claimReceipt[T any](ctx context.Context, b *Bus, key string, value T) (T, error) {
	msg, err := b.receipts.message(key, value)
	if err != nil {
		return value, err
	}
	if isFirst, err := b.storeFirst(ctx, storeRecord, b.receipts.stream, msg); isFirst || err != nil {
		return value, err
	}
	_, err = b.receipts.get(ctx, key, &value)
	return value, err
}

// IsResent reports whether an earlier input message had the same idempotency key. A replay gets the same answer.
func (p *Partition) IsResent(ctx context.Context, m Message) (bool, error) {
	keyDigest := m.Header.Get(keyHeader)
	if keyDigest == "" {
		return false, nil
	}
	_, graph := m.Input()
	if schemas.CheckName(graph) != nil || schemas.CheckName(keyDigest) != nil {
		return false, nil
	}
	_, taken := keyReceipts(graph, keyDigest)
	first, err := claimReceipt(ctx, p.Bus, taken, m.Stored.UnixNano())
	return first != m.Stored.UnixNano(), err
}
