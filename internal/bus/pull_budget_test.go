package bus

import (
	"fmt"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"
)

// A slowLink reads at most some hundred megabytes a second, so that the server has to hold what it owes.
type slowLink struct{ net.Conn }

func (l slowLink) Read(buffer []byte) (int, error) {
	time.Sleep(20 * time.Microsecond)
	return l.Conn.Read(buffer)
}

func (slowLink) Dial(network, address string) (net.Conn, error) {
	conn, err := net.Dial(network, address)
	return slowLink{conn}, err
}

func TestManyReadersOfLargeMessagesStayWithinTheServersMaxPending(t *testing.T) {
	const readers, messages, large = 10, 4, 7 << 20
	node, err := server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, JetStream: true, StoreDir: t.TempDir(),
		MaxPayload: 8 << 20, JetStreamMaxStore: 4 << 30,
	})
	must(t, err)
	node.Start()
	defer node.WaitForShutdown()
	defer node.Shutdown()
	node.ReadyForConnections(time.Minute)
	conn, err := nats.Connect(node.ClientURL(), nats.SetCustomDialer(slowLink{}), nats.NoReconnect())
	must(t, err)
	defer conn.Close()
	b, err := Create(t.Context(), conn, Config{Prefix: "test", Partitions: 1, StreamBytes: 64 << 20, Log: zerolog.Nop()})
	must(t, err)
	for range messages {
		must(t, b.Send(t.Context(), Edges, "g", nil, make([]byte, large)))
	}

	var done sync.WaitGroup
	for range readers {
		done.Go(func() {
			input := b.newCursor(t.Context(), b.input, "test.in.>", 0)
			defer input.close()
			for input.position < messages {
				if _, err := input.next(t.Context(), time.Second); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	done.Wait()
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
