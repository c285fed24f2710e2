package bus

import (
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"
)

// A stallingLink stops reading for a while once much data comes, so that the server has to hold what it owes.
type stallingLink struct {
	net.Conn
	willStall atomic.Bool
}

func (l *stallingLink) Dial(network, address string) (conn net.Conn, err error) {
	l.Conn, err = net.Dial(network, address)
	return l, err
}

func (l *stallingLink) Read(buffer []byte) (int, error) {
	count, err := l.Conn.Read(buffer)
	if count > 16<<10 && l.willStall.Swap(false) {
		time.Sleep(time.Second)
	}
	return count, err
}

func TestManyReadersOfLargeMessagesStayWithinTheServersMaxPending(t *testing.T) {
	const readers, large = 12, 7 << 20
	node, err := server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, JetStream: true, StoreDir: t.TempDir(),
		MaxPayload: 8 << 20, JetStreamMaxStore: 4 << 30,
	})
	must(t, err)
	node.Start()
	defer node.WaitForShutdown()
	defer node.Shutdown()
	node.ReadyForConnections(time.Minute)
	link := &stallingLink{}
	conn, err := nats.Connect(node.ClientURL(), nats.SetCustomDialer(link), nats.NoReconnect())
	must(t, err)
	defer conn.Close()
	b, err := Create(t.Context(), conn, Config{Prefix: "test", Partitions: 1, StreamBytes: 64 << 20, Log: zerolog.Nop()})
	must(t, err)
	must(t, b.Send(t.Context(), Edges, "g", nil, make([]byte, large)))

	var inputs []*cursor
	for range readers {
		input := b.newCursor(t.Context(), b.input, "test.in.>", 0)
		must(t, input.open(t.Context()))
		defer input.close()
		inputs = append(inputs, input)
	}
	for _, read := range []func(*cursor) (Message, error){
		func(input *cursor) (Message, error) { return input.next(t.Context(), time.Minute) },
		func(*cursor) (Message, error) { return b.last(t.Context(), b.input, "test.in.>") },
	} {
		link.willStall.Store(true)
		var done sync.WaitGroup
		for _, input := range inputs {
			done.Go(func() {
				if m, err := read(input); err != nil || len(m.Data) != large {
					t.Errorf("read %d bytes: %v", len(m.Data), err)
				}
			})
		}
		done.Wait()
	}
	equal(t, "dropped connections", node.NumSlowConsumers(), "0")
}

func TestMessagesAroundTheSizeOfAPullAllComeWithoutARetry(t *testing.T) {
	b := newTestBus(t, Config{})
	var want, got []int
	sizes := []int{1, mostPullShare / 2, mostPullShare / 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}
	// The subject and the reply count too, so one of these fills a request exactly.
	for spare := 50; spare < 100; spare++ {
		sizes = append(sizes, mostPullShare-spare)
	}
	for _, size := range sizes {
		_, err := b.js.Publish(t.Context(), "test.in.edges.g", make([]byte, size))
		must(t, err)
		want = append(want, size)
	}
	b.lastTrouble.Store(0)
	must(t, b.newCursor(t.Context(), b.input, "test.in.>", 0).each(t.Context(), false, func(m Message) error {
		got = append(got, len(m.Data))
		return nil
	}))
	equal(t, "sizes", got, fmt.Sprint(want))
	equal(t, "last failure", b.lastTrouble.Load(), "0")
}
